// Geweke's spectral Granger causality between the two sides of a model, of any sizes.
#pragma once

#include "measures/autoregression.hpp"
#include "support/checks.hpp"
#include "support/linear.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// [source][frequency], where the model's first `n_first` signals are one side. The cosines and
// sines are [lag - 1][frequency].
Matrix geweke_spectra(const Model& model, size_t n_first, const Matrix& cosines,
                      const Matrix& sines, Team& team);

}  // namespace cophase::detail
