// The symbolic mutual information of listed pairs, in samples as they are, for cophase.compat.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"

namespace cophase::detail {

// Epochs of finite samples, whose rows may lie anywhere.
struct StridedEpochs {
  const double* samples;
  std::size_t n_epochs;
  std::size_t n_nodes;
  std::size_t n_times;
  std::ptrdiff_t epoch_stride;  // in samples
  std::ptrdiff_t node_stride;
};

// The result is [epoch][pair]. It is quickest if the pairs are sorted.
std::vector<double> symbolic_information(
    const StridedEpochs& epochs, const std::vector<std::pair<std::size_t, std::size_t>>& pairs,
    const Measure& measure, const Control& control);

}  // namespace cophase::detail
