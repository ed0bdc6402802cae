// A list of pairs, and the measures of their cross-spectra, as the kernels take them.
#pragma once

#include <cmath>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// One node against a block, whose pairs are pairs[first] up to pairs[stop].
struct Strip {
  size_t row;
  size_t block;
  size_t first;
  size_t stop;
};

// Sorts the pairs by their targets' block, and then by their seed.
std::vector<Strip> sort_into_strips(std::vector<PlacedPair>& pairs, size_t n_nodes);

struct CrossMeasure {
  explicit CrossMeasure(Kind kind);

  // The exact value, where rounding has made this one of two copies.
  [[nodiscard]] double for_copies(double value) const {
    return of_copies == 0 ? 0 : std::copysign(of_copies, value);
  }
  void put(double value, const PlacedPair& pair, double* row) const {
    row[pair.at] = value;
    if (pair.mirror != kNowhere) row[pair.mirror] = mirror_sign * value;
  }

  kernels::CrossKernel kernel;
  double of_copies;
  double mirror_sign;  // what turns a pair's value into that of its other direction
};

std::vector<CrossMeasure> cross_measures(const std::vector<Kind>& kinds);
kernels::Needs needs_of(const std::vector<CrossMeasure>& measures);

}  // namespace cophase::detail
