// The taps of the band-pass filter.
#pragma once

#include <vector>

#include "cophase/signals.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// A Hamming-windowed sinc band-pass with unit gain at the band's centre.
std::vector<double> band_pass_taps(Band band, size_t order, double sfreq);

}  // namespace cophase::detail
