// The statistics of all features under each permutation, handed over a panel at a time.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "cophase/detail/permutations.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

constexpr size_t kPermutationsInBlock = 64;

// Some features under a block of permutations. The arrays are [permutation][kFeatures], and their
// statistics past the last feature are 0.
struct Refitted {
  const size_t* features;
  size_t n_features;
  size_t n_permutations;
  const double* statistics;   // F, which for two groups has the sign of t
  const double* per_freedom;  // 1 / the residual degrees of freedom
  const bool* as_observed;    // [permutation]: the statistics are the test's `observed` ones
};

class Refits {
 public:
  explicit Refits(const PermutationTest& test);

  [[nodiscard]] size_t n_effects() const { return n_groups_ - 1; }
  [[nodiscard]] size_t n_blocks() const {
    return ceil_div(test_.n_permutations, kPermutationsInBlock);
  }
  // From t to F with its sign, and back to the size of t. With more groups both leave F as it is.
  [[nodiscard]] double as_f(double statistic) const;
  [[nodiscard]] double size_of(double f) const;

  // The panels come in the same order in each block.
  void each_panel(size_t block, Team& team, const std::function<void(const Refitted&)>& take) const;

 private:
  // A fit as the kernels take it: its places sorted by group, and its features in panels.
  struct Packed {
    Packed(const PermutationTest& test, const Fit& source, size_t n_groups);

    const Fit* fit;
    size_t n_covariates;
    size_t panel_rows;                  // the values, and then the scales
    std::vector<size_t> starts;         // of each group's places
    std::vector<std::uint32_t> places;  // of each subject of the test, or kAbsent
    std::vector<double> columns;
    Buffer<double> panels;
  };

  bool place_subjects(const Packed& packed, size_t permutation, std::uint32_t* subjects) const;

  const PermutationTest& test_;
  size_t n_groups_;
  void (*kernel_)(const kernels::LinearModel&, const kernels::PermutedPanel&);
  std::vector<Packed> fits_;
};

}  // namespace cophase::detail
