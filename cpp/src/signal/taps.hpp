// The taps of the band-pass filter.
#pragma once

#include <complex>
#include <vector>

#include "cophase/signals.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {

// A Hamming-windowed sinc band-pass with unit gain at the band's centre.
std::vector<double> band_pass_taps(Band band, size_t order, double sfreq);

// The bins from 0 to Nyquist of the taps, padded with zeros to this length. Taps past it go
// round, as on a circle.
Buffer<std::complex<double>> spectrum_of_taps(const std::vector<double>& taps, size_t length);

}  // namespace cophase::detail
