#include "surrogates/circles.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <optional>
#include <type_traits>
#include <vector>

#include "fft/fft.hpp"
#include "kernels/api.hpp"
#include "signal/recording.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/random.hpp"

namespace cophase::detail {
namespace {

// The least-squares slope of some samples, per sample.
template <class Sample>
double slope_of(const Sample* x, size_t n) {
  const double middle = (product(n) - 1) / 2;
  double sum = 0;
  for (size_t t = 0; t < n; ++t) sum += (product(t) - middle) * (double{x[t]} - x[0]);
  return 12 * sum / (product(n) * (product(n, n) - 1));
}

}  // namespace

std::vector<Circle> circles_of(const Recording& recording, Randomising how, size_t longest) {
  const size_t n_times = recording.window_length;
  const std::vector<Window>& windows = recording.windows;
  std::vector<Circle> circles;
  const auto add = [&](const Stretch& stretch, size_t first, size_t next) {
    const size_t start = windows[first].offset;
    size_t stop = windows[next - 1].offset + n_times;
    if (stretch.length - stop < n_times) stop = stretch.length;
    // The first circle has the surrogates that surrogates() and zero_lag_surrogates() give.
    const Random random = circles.empty() ? how.random : how.random.stream(~circles.size());
    circles.push_back({{stretch.epoch, stretch.start + start, stop - start, first, next - first},
                       start,
                       {random, how.zero_lag}});
  };
  for (const Stretch& stretch : recording.stretches) {
    const size_t end = stretch.first_window + stretch.n_windows;
    for (size_t first = stretch.first_window, next = first + 1; first < end; first = next++) {
      while (next < end && windows[next].offset <= windows[next - 1].offset + n_times) ++next;
      const size_t count = next - first;
      const size_t length = windows[next - 1].offset + n_times - windows[first].offset;
      const size_t n_parts = std::min(ceil_div(length, longest), count);
      for (size_t part = 0; part < n_parts; ++part) {
        add(stretch, first + part * count / n_parts, first + (part + 1) * count / n_parts);
      }
    }
  }
  return circles;
}

bool drifts(const Recording& recording, const Stretch& stretch) {
  constexpr double kDrift = 0.5;  // the line's rise, as a share of the samples' range
  bool found = false;
  for (size_t node = 0; node < recording.n_nodes && !found; ++node) {
    found = recording.with_row(stretch, node, [&](const auto* x) {
      const auto extent = table<std::decay_t<decltype(*x)>>().panels.extent(x, stretch.length);
      const double rise = std::abs(slope_of(x, stretch.length)) * product(stretch.length);
      return rise > kDrift * (extent.max - extent.min);
    });
  }
  return found;
}

CircleSpectrum::CircleSpectrum(const Recording& recording, const Stretch& stretch, size_t node,
                               double scale, Line line)
    : bins_(stretch.length / 2 + 1) {
  const size_t n = stretch.length;
  const Buffer<double> x(n);
  recording.with_row(stretch, node, [&](const auto* samples) { std::copy_n(samples, n, x.get()); });
  mean_ = std::reduce(x.get(), x.get() + n) / product(n);
  as_array(x.get(), n) = (as_array(x.get(), n) - mean_) * scale;
  if (line != Line::kNone) {
    const double slope =
        line == Line::kLeastSquares ? slope_of(x.get(), n) : (x[n - 1] - x[0]) / product(n - 1);
    for (size_t t = 0; t < n; ++t) x[t] -= slope * (product(t) - product(n - 1) / 2);
  }
  real_fft(n, x.get(), bins_.get());
}

Seam::Seam(size_t n_times, size_t stop) : ramp_(stop) {
  for (size_t k = 1; k < stop; ++k) {
    ramp_[k] = {-0.5, 0.5 / std::tan(kPi * product(k) / product(n_times))};
  }
}

kernels::Bins Seam::around(kernels::Bins bins, size_t n_times) {
  const size_t first = std::max<size_t>(bins.first / 2, 1);
  const size_t stop = std::min(2 * (bins.first + bins.count), n_times / 2 + 1);
  return {first, std::max(stop, first) - first};
}

// Within each third of an octave the power counts as constant, and unknown.
double Seam::step(const CircleSpectrum& spectrum, kernels::Bins bins) const {
  constexpr size_t kFewestBins = 4;
  constexpr int kRounds = 12;  // each takes off most of what is left
  struct Sums {
    double count = 0;
    double power = 0;
    double product = 0;
    double ramp_power = 0;
  };
  std::vector<Sums> groups;
  const size_t end = bins.first + bins.count;
  for (size_t k = bins.first; k < end;) {
    size_t stop = k + std::max(k / 4, kFewestBins);
    if (stop + kFewestBins > end) stop = end;
    Sums sums;
    for (; k < stop; ++k) {
      sums.count += 1;
      sums.power += std::norm(spectrum[k]);
      sums.product += spectrum[k].real() * ramp_[k].real() + spectrum[k].imag() * ramp_[k].imag();
      sums.ramp_power += std::norm(ramp_[k]);
    }
    groups.push_back(sums);
  }
  double height = 0;
  for (int round = 0; round < kRounds; ++round) {
    double products = 0;
    double powers = 0;
    for (const Sums& sums : groups) {
      const double left = sums.power - height * (2 * sums.product - height * sums.ramp_power);
      if (left <= 1e-12 * sums.power) continue;  // nothing but the step, or nothing at all
      products += sums.product * sums.count / left;
      powers += sums.ramp_power * sums.count / left;
    }
    if (std::isfinite(products / powers)) height = products / powers;
  }
  return height;
}

template <class T>
Turns<T>::Turns(Randomising how, std::optional<size_t> number, size_t n_times, kernels::Bins bins)
    : cosines(round_up(bins.count, kernels::kMaxLanes)),
      sines(round_up(bins.count, kernels::kMaxLanes)),
      signs(bins.count) {
  std::fill_n(sines.get(), round_up(bins.count, kernels::kMaxLanes), T{0});
  std::fill_n(signs.get(), bins.count, T{1});
  if (number) {
    const Random phases = how.random.stream(*number);
    // The bins at 0 Hz and Nyquist are real, and stay.
    const size_t first = std::max<size_t>(bins.first, 1);
    const size_t stop = std::min(bins.first + bins.count, ceil_div(n_times, 2));
    for (size_t k = first; k < stop; ++k) sines[k - bins.first] = static_cast<T>(phases.uniform(k));
    for (size_t k = first; k < stop && how.zero_lag; ++k) {
      signs[k - bins.first] = phases.uniform(n_times / 2 + 1 + k) < 0.5 ? -1 : 1;
    }
  }
  table<T>().oscillators.sincos(sines.get(), cosines.get(), bins.count);
}

template struct Turns<float>;
template struct Turns<double>;

}  // namespace cophase::detail
