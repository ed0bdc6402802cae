#include "signal/decimation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/fft.hpp"
#include "kernels/api.hpp"
#include "signal/bands.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase::detail {
namespace {

double transition(const Recording& recording, size_t order) {
  return kTransitionCycles * recording.signals.sfreq / product(order);
}

// A filter that reaches 0 Hz or Nyquist passes the band's mirror image too. AEC's regression on the
// real signal then differs from the one in the baseband, so such a band keeps all its samples.
bool meets_its_mirror(const Recording& recording, Band band, size_t order) {
  const double skirt = transition(recording, order) / 2;
  return band.fmin < skirt || band.fmax + skirt > recording.signals.sfreq / 2;
}

size_t largest_step(const Recording& recording, double rate) {
  constexpr size_t kLeastSamples = 100;  // of a window, so that PLI moves in steps of 0.02 at most
  const auto step = static_cast<size_t>(recording.signals.sfreq / rate);
  return std::max<size_t>(std::min(step, recording.window_length / kLeastSamples), 1);
}

}  // namespace

// PLI errs by up to a sample wherever the phase difference changes sign, which happens in
// proportion to the band's width. Those errors add up at random, so the rate grows with the root of
// the width.
Decimation steps_for_bands(const Recording& recording, const std::vector<Band>& bands,
                           size_t order) {
  constexpr double kRatePerRoot = 38;
  constexpr double kLeastMargin = 3;  // times what the filter passes, for very wide bands
  constexpr size_t kCommon = 240;     // its divisors lie close together
  Decimation found;
  for (const Band band : bands) {
    const double width = band.fmax - band.fmin;
    const double passed = width + transition(recording, order);
    const double rate =
        std::max(kRatePerRoot * std::sqrt(std::max(width, passed / 2)), kLeastMargin * passed);
    size_t step = meets_its_mirror(recording, band, order) ? 1 : largest_step(recording, rate);
    while (kCommon % step != 0) --step;
    found.steps.push_back(step);
    found.common = std::lcm(found.common, step);
  }
  return found;
}

// A phase difference can turn as fast as the filter is wide: the band and a transition. The sign in
// PLI has harmonics beyond that, hence the margin.
Decimation steps_for_bank(const Recording& recording, const std::vector<Band>& bands,
                          size_t order) {
  constexpr double kMargin = 12;
  const double width = bands.front().fmax - bands.front().fmin;
  Decimation found{largest_step(recording, kMargin * (width + transition(recording, order))), {}};
  while (!has_only_factors(found.common, {2, 3, 5, 7, 13})) --found.common;
  for (const Band band : bands) {
    found.steps.push_back(meets_its_mirror(recording, band, order) ? 1 : found.common);
  }
  return found;
}

size_t smooth_length(size_t n, size_t unit) {
  size_t length = round_up(n, unit);
  while (!has_only_factors(length, {2, 3, 5, 7})) length += unit;
  return length;
}

bool fits_a_grid(const Recording& recording, Band band, size_t order) {
  const double skirt = transition(recording, order) / 2;
  // That the filter passes, in a circle of one window and a second.
  constexpr double kFewestBins = 4;
  const double bins =
      (band.fmax - band.fmin + 2 * skirt) * (recording.seconds(recording.window_length) + 1);
  return band.fmin >= skirt / 2 && band.fmax + skirt <= recording.signals.sfreq / 2 &&
         bins >= kFewestBins;
}

BandGrid grid_for_band(const Recording& recording, Band band, size_t order, size_t n_times) {
  constexpr double kWidths = 4;
  constexpr double kLeastMargin = 3;   // times what the filter passes, for a short one
  constexpr double kLeastRate = 24;    // Hz: below it, PLI's error in a narrow band grows quickly
  constexpr double kLeastPoints = 48;  // of a window
  constexpr double kSkirt = 0.6;       // transitions past an edge, where the gain is below 1e-5
  const double sfreq = recording.signals.sfreq;
  const double width = band.fmax - band.fmin;
  const double skirt = kSkirt * transition(recording, order);
  const kernels::Bins bins =
      bins_in({std::max(band.fmin - skirt, sfreq / product(n_times)), band.fmax + skirt}, n_times,
              sfreq, true);
  const double rate =
      std::max({kWidths * width, kLeastMargin * (width + transition(recording, order)), kLeastRate,
                kLeastPoints / recording.seconds(recording.window_length)});
  constexpr double kSlack = 0.97;  // the quick lengths lie this far apart, or a little more
  const auto wanted =
      static_cast<size_t>(std::ceil(kSlack * std::min(rate, sfreq) * recording.seconds(n_times)));
  return {bins, smooth_length(wanted, wanted < 1000 ? 4 : 16)};
}

size_t step_for_segments(const Recording& recording, const std::vector<Band>& bands,
                         std::optional<double> segment) {
  constexpr double kMargin = 2.5;  // the rate over the highest edge: room for a taper's leakage
  constexpr double kLeastSamples = 100;  // of a segment, whose length is rounded
  const double sfreq = recording.signals.sfreq;
  const double samples =
      segment ? *segment * sfreq
              : product(2, recording.window_length) / (kernels::kDefaultSegments + 1);
  double most = samples / kLeastSamples;
  for (const Band band : bands) most = std::min(most, sfreq / (kMargin * band.fmax));
  size_t step = 1;
  while (product(2, step) <= most) step *= 2;
  return step;
}

}  // namespace cophase::detail
