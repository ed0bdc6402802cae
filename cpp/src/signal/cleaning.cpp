#include "cophase/detail/cleaning.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "cophase/signals.hpp"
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

std::vector<double> amplitudes(const std::vector<Rows>& windows, const std::vector<size_t>& picks,
                               Amplitude kind, const Control& control) {
  for (const auto& window : windows) {
    require(window.n_times > 0, "a window has no samples");
    for (const size_t row : picks) require(row < window.n_rows, "there is no channel ", row);
  }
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
