// A vector autoregression, fitted by least squares to lagged covariances.
#pragma once

#include <optional>

#include "support/checks.hpp"
#include "support/linear.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// The covariances of some signals at the lags 0 to `order`. Signal i at lag a is row a x size + i.
struct Moments {
  Matrix sums;
  size_t size;
  size_t order;
};

struct Model {
  Matrix weights;  // [target][(lag - 1) x size + source]
  Matrix noise;    // the covariance of the residuals, up to a factor
};

// The white noise, as a sum of squares, that lifts a signal's spectrum to a millionth of its mean.
// `own` has its covariances between all lags. It is 0 unless a filter has emptied some frequencies,
// on which a model would spend its lags, and grow unstable.
double diagonal_loading(const Matrix& own, Team& team);

// Of the signals in units of their own spread, forwards or backwards in time. None if the model is
// unstable, or if rounding would decide it.
std::optional<Model> fit(const Moments& moments, bool reversed, Team& team);

// Both are 0 if not even one lag can be fitted.
struct Orders {
  size_t best = 0;     // by Schwarz's criterion
  size_t highest = 0;  // that is well conditioned
};

Orders orders(const Moments& moments, double n_rows, Team& team);

}  // namespace cophase::detail
