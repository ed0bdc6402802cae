// Independent component analysis, by the extended Picard-O algorithm (Ablin, Cardoso and Gramfort
// 2018). It starts from the data's own second-order solution, so nothing in it is random.
#pragma once

#include <cstddef>
#include <vector>

#include "cophase/signals.hpp"

namespace cophase::detail {

struct IcaOptions {
  std::size_t most_components;
  double least_variance;  // of a direction that counts, as a share of the largest
  double tolerance;       // for the largest entry of the relative gradient
  std::size_t most_iterations;
};

struct Unmixing {
  std::vector<double> weights;  // [component][channel]; the sources have unit variance
  std::size_t n_iterations = 0;
  double gradient = 0;
};

// `x` is [channel][time].
Unmixing ica(const double* x, std::size_t n_channels, std::size_t n_times,
             const IcaOptions& options, const Control& control);

}  // namespace cophase::detail
