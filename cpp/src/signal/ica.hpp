// Independent component analysis, by the extended Picard-O algorithm (Ablin, Cardoso and Gramfort
// 2018). It starts from the data's own second-order solution, so nothing in it is random.
#pragma once

#include <vector>

#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

struct IcaOptions {
  size_t most_components;
  double least_variance;  // of a direction that counts, as a share of the largest
  double tolerance;       // for the largest entry of the relative gradient
  size_t most_iterations;
};

struct Unmixing {
  std::vector<double> weights;  // [component][channel]; the sources have unit variance
  size_t n_iterations = 0;
  double gradient = 0;
};

// `x` is [channel][time].
Unmixing ica(const double* x, size_t n_channels, size_t n_times, const IcaOptions& options,
             Team& team);

}  // namespace cophase::detail
