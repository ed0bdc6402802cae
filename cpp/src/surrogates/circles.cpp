#include "surrogates/circles.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <type_traits>
#include <vector>

#include "fft/fft.hpp"
#include "kernels/api.hpp"
#include "signal/decimation.hpp"
#include "signal/recording.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/random.hpp"
#include "surrogates/bridge.hpp"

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

// A longer run of windows is divided into equal circles of about `longest` samples or fewer.
std::vector<Circle> cut_circles(const Recording& recording, Randomising how, size_t longest) {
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
                       {random, how.zero_lag},
                       stop - start});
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

}  // namespace

std::vector<Circle> circles_of(const Recording& recording, Randomising how) {
  return cut_circles(recording, how, kMaxSamples);
}

std::vector<Circle> bridged_circles_of(const Recording& recording, Randomising how,
                                       double most_share, size_t unit) {
  constexpr double kLongest = 600;  // seconds
  constexpr double kBridge = 1;
  const double sfreq = recording.signals.sfreq;
  auto circles = cut_circles(recording, how, static_cast<size_t>(std::ceil(kLongest * sfreq)));
  for (Circle& circle : circles) {
    const double gap = std::min(kBridge * sfreq, most_share * product(circle.n_times));
    circle.n_times = smooth_length(circle.n_times + static_cast<size_t>(std::ceil(gap)), unit);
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

CircleSpectrum::CircleSpectrum(const Recording& recording, const Circle& circle, size_t node,
                               double scale, bool detrend)
    : bins_(circle.n_times / 2 + 1) {
  const Stretch& stretch = circle.source;
  const size_t n = stretch.length;
  const Buffer<double> x(circle.n_times);
  recording.with_row(stretch, node, [&](const auto* samples) { std::copy_n(samples, n, x.get()); });
  mean_ = std::reduce(x.get(), x.get() + n) / product(n);
  as_array(x.get(), n) = (as_array(x.get(), n) - mean_) * scale;
  if (detrend) {
    const double slope = slope_of(x.get(), n);
    for (size_t t = 0; t < n; ++t) x[t] -= slope * (product(t) - product(n - 1) / 2);
  }
  if (circle.is_bridged()) add_bridge(x.get(), n, circle.n_times, recording.signals.sfreq);
  real_fft(circle.n_times, x.get(), bins_.get());
}

template <class T>
PhaseShifts<T>::PhaseShifts(Randomising how, std::optional<size_t> number, size_t n_times,
                            kernels::Bins bins)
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

template struct PhaseShifts<float>;
template struct PhaseShifts<double>;

}  // namespace cophase::detail
