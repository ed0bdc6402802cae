// A vector autoregression from autocovariances, by Whittle's recursion.
#pragma once

#include <array>
#include <optional>

#include "measures/autoregression.hpp"
#include "support/linear.hpp"

namespace cophase::detail {

// The models forwards and backwards in time; none if a covariance of residuals is singular.
// `covariances` has those of n signals with their past, one below the other, from the highest lag
// down to 0. Its columns are padded with zeros to whole vectors.
std::optional<std::array<Model, 2>> whittle(const Matrix& covariances, Eigen::Index n);

}  // namespace cophase::detail
