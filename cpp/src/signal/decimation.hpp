// How seldom a band's analytic signal can be sampled, once it is shifted to baseband.
#pragma once

#include <optional>
#include <vector>

#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

struct Decimation {
  size_t common = 1;  // a multiple of every step, and quick to transform
  std::vector<size_t> steps;
};

// For bands of any widths, and for a bank of narrow ones of one width.
Decimation steps_for_bands(const Recording& recording, const std::vector<Band>& bands,
                           size_t order);
Decimation steps_for_bank(const Recording& recording, const std::vector<Band>& bands, size_t order);

// The first multiple of `unit` from n on that has no prime factor above 7, as `unit` must not.
size_t smooth_length(size_t n, size_t unit);

// A band on a circle of samples: the bins that its filter passes, and the points that sample it.
struct BandGrid {
  kernels::Bins bins;
  size_t points;
};

// False if the filter passes much of 0 Hz, where the line that closes a circle would count, if it
// reaches Nyquist, or if it is so narrow that it could fall between the bins of a short circle.
bool fits_a_grid(const Recording& recording, Band band, size_t order);
BandGrid grid_for_band(const Recording& recording, Band band, size_t order, size_t n_times);

// For Welch's segments of this many seconds, or of the usual length. It is a power of two, so that
// their bins lie where they lie at the full rate.
size_t step_for_segments(const Recording& recording, const std::vector<Band>& bands,
                         std::optional<double> segment);

}  // namespace cophase::detail
