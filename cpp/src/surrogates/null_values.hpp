// The values of the measures in the surrogates of a null, a part at a time.
#pragma once

#include <functional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace cophase::detail {

constexpr size_t kFewestShuffled = 4;  // epochs: three have only 6 orders, so p stays above 0.05

// Some surrogates of some edges, in each band of a job.
struct NullPart {
  const Job& job;
  const std::vector<Measure>& measures;
  PairSet pairs;  // which numbers the edges alike for all the measures
  Span edges;
  Span surrogates;
  Random random;
  double* values;  // [measure][band][surrogate][edge]; then the same of each half, if they are kept

  // The edges of a surrogate, which counts from the first of the part.
  [[nodiscard]] double* row(size_t measure, size_t band, size_t surrogate) const {
    const size_t cell = measure * job.bands.size() + band;
    return values + (cell * length_of(surrogates) + surrogate) * length_of(edges);
  }
  [[nodiscard]] double* half_row(size_t half, size_t measure, size_t band, size_t surrogate) const {
    return row((1 + half) * measures.size() + measure, band, surrogate);
  }
  // Fills the rows of a surrogate from a run on it.
  void put(size_t surrogate, const std::vector<Outcome>& outcomes) const;
  // Calls task(surrogate) for each: on a thread of its own, if these `bytes` are few.
  void for_surrogates(double bytes, const std::function<void(size_t)>& task) const;
};

// Each fills the values of a part.

// Measures each epoch of a node against each of another once; a surrogate then only adds them up.
void shuffled_by_table(const NullPart& part);
// Measures each surrogate's own pairs of epochs. The part has all edges.
void shuffled_one_by_one(const NullPart& part);

}  // namespace cophase::detail
