// Closing some samples into a circle without a seam.
//
// Where the two ends of a recording meet, every rhythm and every drift breaks off at once. That is
// a click in all bands and all nodes, which the data have in one place and their surrogates
// everywhere, so that it reads as envelope coupling. A straight line removes only the drift's part.
// A bridge carries each end on as its own past predicts, and fades the one into the other.
#pragma once

#include "support/checks.hpp"

namespace cophase::detail {

// `x` has n samples, and room for `total`. The rest is filled, and a line is taken off them all so
// that the bridge is level.
void add_bridge(double* x, size_t n, size_t total, double sfreq);

}  // namespace cophase::detail
