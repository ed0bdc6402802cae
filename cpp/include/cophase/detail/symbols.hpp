// For cophase.compat: the symbolic mutual information of listed pairs, and the filter before it.
#pragma once

#include <array>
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

  [[nodiscard]] const double* row(std::size_t epoch, std::size_t node) const {
    return samples + static_cast<std::ptrdiff_t>(epoch) * epoch_stride +
           static_cast<std::ptrdiff_t>(node) * node_stride;
  }
};

struct RecursiveFilter {
  static constexpr std::size_t kOrder = 6;

  std::array<double, kOrder + 1> b;
  std::array<double, kOrder + 1> a;   // a[0] is 1
  std::array<double, kOrder> steady;  // its state while the input stays at 1
};

// SciPy's filtfilt of the epochs joined end to end. `out` is [node][epoch][time].
void filter_joined(const StridedEpochs& epochs, const RecursiveFilter& filter, double* out,
                   const Control& control);

// The result is [epoch][pair]. It is quickest if the pairs are sorted.
std::vector<double> symbolic_information(
    const StridedEpochs& epochs, const std::vector<std::pair<std::size_t, std::size_t>>& pairs,
    const Measure& measure, const Control& control);

}  // namespace cophase::detail
