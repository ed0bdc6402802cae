#include "cophase/detail/cleaning.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>
#include <map>
#include <numeric>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/fft.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

// The mean of term(t) for t below n. Its sums are apart, so the compiler can put them in vectors.
template <class Term>
double mean_of(size_t n, const Term& term) {
  std::array<double, 8> sums{};
  size_t t = 0;
  for (; t + sums.size() <= n; t += sums.size()) {
    for (size_t i = 0; i < sums.size(); ++i) sums[i] += term(t + i);
  }
  for (; t < n; ++t) sums[0] += term(t);
  return std::accumulate(sums.begin(), sums.end(), 0.0) / product(n);
}

double square(double x) { return x * x; }

template <class Sample>
void require_rows(const std::vector<Rows<Sample>>& all, const std::vector<size_t>& picks) {
  for (const auto& rows : all) {
    require(rows.n_times > 0, "a window has no samples");
    for (const size_t row : picks) require(row < rows.n_rows, "there is no channel ", row);
  }
}

// A filter by overlap-save. Each transform takes two pieces of a row, as its real and imaginary
// parts. Both transforms are inverse ones, which leaves the result reversed in time.
class OverlapSave {
 public:
  OverlapSave(const std::vector<double>& taps, size_t length)
      : reach_(taps.size() / 2), length_(length), gains_(length) {
    const Buffer<Complex> padded(length);
    for (size_t t = 0; t < length; ++t) padded[t] = t < taps.size() ? taps[t] / product(length) : 0;
    inverse_fft(length, padded.get(), gains_.get());
  }

  // Long enough to waste little on the overlap, and short enough to stay in the cache.
  static size_t length_for(size_t n_taps, size_t n_times) {
    constexpr size_t kShortest = 1024;
    return fast_length(std::min(std::max(6 * n_taps, kShortest), ceil_div(n_times, 2) + n_taps));
  }

  void apply(const Rows<double>& run, size_t row, bool centre) const {
    const size_t n = run.n_times;
    const size_t hop = length_ - 2 * reach_;
    const Buffer<double> padded = mirrored(run, row, centre, round_up(n, 2 * hop) + 2 * reach_);
    const Buffer<Complex> pieces(length_);
    const Buffer<Complex> bins(length_);
    for (size_t at = 0; at < n; at += 2 * hop) {
      for (size_t t = 0; t < length_; ++t) pieces[t] = {padded[at + t], padded[at + hop + t]};
      inverse_fft(length_, pieces.get(), bins.get());
      for (size_t k = 0; k < length_; ++k) bins[k] = times(bins[k], gains_[k]);
      inverse_fft(length_, bins.get(), pieces.get());
      for (size_t t = 0; t < hop && at + t < n; ++t) {
        const Complex both = pieces[t == 0 && reach_ == 0 ? 0 : hop - t];
        run.at(row, at + t) = both.real();
        if (at + hop + t < n) run.at(row, at + hop + t) = both.imag();
      }
    }
  }

 private:
  using Complex = std::complex<double>;

  // The operator tests for NaN, which keeps its loop from being vectorised.
  static Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  }

  // The row between its two mirror images, and then zeros.
  [[nodiscard]] Buffer<double> mirrored(const Rows<double>& run, size_t row, bool centre,
                                        size_t size) const {
    const size_t n = run.n_times;
    Buffer<double> padded(size);
    double* x = &padded[reach_];
    for (size_t t = 0; t < n; ++t) x[t] = run.at(row, t);
    if (centre) {
      const double mean = mean_of(n, [&](size_t t) { return x[t]; });
      for (size_t t = 0; t < n; ++t) x[t] -= mean;
    }
    const size_t period = std::max(2 * (n - 1), size_t{1});
    for (size_t k = 1; k <= reach_; ++k) {
      const size_t inward = std::min(k % period, period - k % period);
      padded[reach_ - k] = x[inward];
      x[n - 1 + k] = x[n - 1 - inward];
    }
    std::fill(x + n + reach_, padded.get() + size, 0.0);
    return padded;
  }

  size_t reach_;
  size_t length_;
  Buffer<Complex> gains_;
};

double amplitude(const double* x, size_t n, Amplitude kind) {
  const kernels::Extent extent = table<double>().panels.extent(x, n);
  if (!std::isfinite(extent.sum)) return std::numeric_limits<double>::quiet_NaN();
  if (kind == Amplitude::kStepDeviation) {
    const double drift = (x[n - 1] - x[0]) / product(n - 1);
    return std::sqrt(mean_of(n - 1, [&](size_t t) { return square(x[t + 1] - x[t] - drift); }));
  }
  if (kind == Amplitude::kRange || extent.max == extent.min) return extent.max - extent.min;
  const double mean = extent.sum / product(n);
  return std::sqrt(mean_of(n, [&](size_t t) { return square(x[t] - mean); }));
}

std::vector<size_t> local_maxima(const double* x, size_t n, double height) {
  std::vector<size_t> found;
  for (size_t t = 1; t + 1 < n; ++t) {
    const double top = std::abs(x[t]);
    if (!(top >= height && top > std::abs(x[t - 1]))) continue;
    size_t last = t;
    while (last + 2 < n && std::abs(x[last + 1]) == top) ++last;
    if (std::abs(x[last + 1]) < top) found.push_back((t + last) / 2);
  }
  return found;
}

}  // namespace

void convolve(const std::vector<Rows<double>>& runs, const std::vector<size_t>& picks,
              const std::vector<double>& taps, bool centre, const Control& control) {
  require(taps.size() % 2 == 1, "the taps must be odd in number, got ", taps.size());
  require_rows(runs, picks);
  std::map<size_t, OverlapSave> by_length;
  std::vector<const OverlapSave*> filters;
  for (const auto& run : runs) {
    const size_t length = OverlapSave::length_for(taps.size(), run.n_times);
    filters.push_back(&by_length.try_emplace(length, taps, length).first->second);
  }
  Team(control).for_each(runs.size() * picks.size(), [&](size_t task) {
    const size_t run = task / picks.size();
    filters[run]->apply(runs[run], picks[task % picks.size()], centre);
  });
}

std::vector<double> amplitudes(const std::vector<Rows<const double>>& windows,
                               const std::vector<size_t>& picks, Amplitude kind,
                               const Control& control) {
  require_rows(windows, picks);
  std::vector<double> found(windows.size() * picks.size());
  Team(control).for_each(windows.size(), [&](size_t w) {
    const auto& window = windows[w];
    const Buffer<double> copy(window.n_times);
    for (size_t i = 0; i < picks.size(); ++i) {
      const double* row = &window.at(picks[i], 0);
      if (window.time_stride != 1) {
        for (size_t t = 0; t < window.n_times; ++t) copy[t] = window.at(picks[i], t);
        row = copy.get();
      }
      found[w * picks.size() + i] = amplitude(row, window.n_times, kind);
    }
  });
  return found;
}

std::vector<double> skewness_and_kurtosis(const double* x, size_t n_rows, size_t n_times) {
  std::vector<double> found(2 * n_rows);
  for (size_t i = 0; i < n_rows; ++i) {
    const double* row = x + i * n_times;
    const double mean = mean_of(n_times, [&](size_t t) { return row[t]; });
    const auto squared = [&](size_t t) { return square(row[t] - mean); };
    const double variance = mean_of(n_times, squared);
    if (variance == 0) continue;
    found[2 * i] = mean_of(n_times, [&](size_t t) { return squared(t) * (row[t] - mean); }) /
                   (variance * std::sqrt(variance));
    found[2 * i + 1] =
        mean_of(n_times, [&](size_t t) { return square(squared(t)); }) / square(variance);
  }
  return found;
}

std::vector<size_t> peaks(const double* x, size_t n_times, double height, size_t distance) {
  const std::vector<size_t> maxima = local_maxima(x, n_times, height);
  std::vector<size_t> by_height(maxima.size());
  std::iota(by_height.begin(), by_height.end(), 0);
  std::sort(by_height.begin(), by_height.end(), [&](size_t a, size_t b) {
    const double left = std::abs(x[maxima[a]]);
    const double right = std::abs(x[maxima[b]]);
    return left == right ? a > b : left > right;
  });
  std::vector<bool> hidden(maxima.size());
  for (const size_t i : by_height) {
    if (hidden[i]) continue;
    for (size_t k = i; k > 0 && maxima[i] - maxima[k - 1] < distance; --k) hidden[k - 1] = true;
    for (size_t k = i + 1; k < maxima.size() && maxima[k] - maxima[i] < distance; ++k) {
      hidden[k] = true;
    }
  }
  std::vector<size_t> kept;
  for (size_t i = 0; i < maxima.size(); ++i) {
    if (!hidden[i]) kept.push_back(maxima[i]);
  }
  return kept;
}

}  // namespace cophase::detail
