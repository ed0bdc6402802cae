// Geweke's spectral Granger causality between the two sides of a model, of any sizes.
#pragma once

#include "cophase/signals.hpp"
#include "measures/autoregression.hpp"
#include "support/linear.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// At each frequency, from the signals of `source` to the others. Those are the model's first or its
// last. The cosines and sines are [lag - 1][frequency].
Vector geweke_spectrum(const Model& model, Span source, const Matrix& cosines, const Matrix& sines,
                       Team& team);

}  // namespace cophase::detail
