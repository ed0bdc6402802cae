// Bands as the analyses need them.
#pragma once

#include <vector>

#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// The real edges; a band of which nothing is left is refused. No bands give one from 0 to Nyquist.
std::vector<Band> fit_bands(const std::vector<Band>& bands, double sfreq);

// The bins of an n-point transform with fmin <= f < fmax, or with fmin <= f <= fmax.
kernels::Bins bins_in(Band band, size_t n, double sfreq, bool closed);

// The smallest range that holds them all, to which `each` is then made relative.
kernels::Bins span_bins(std::vector<kernels::Bins>& each);

// Of a band's centre: in fewer, what the filter gives is mostly the epoch's own reflection.
constexpr double kFewestCycles = 2;

// False if the signals are stored epochs that are shorter than the filter, and too short for the
// band.
bool holds(const Signals& signals, Band band, size_t order);

}  // namespace cophase::detail
