// The values of the measures in the surrogates of a null, a part at a time.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "pipeline/job.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace cophase::detail {

constexpr size_t kFewestShuffled = 4;  // epochs: three have only 6 orders, so p stays above 0.05

// Edges are numbered row by row, below the diagonal.
constexpr size_t edge_number(size_t row, size_t column) { return row * (row - 1) / 2 + column; }

// Calls visit(edge - edges.start, row, column).
template <class Visit>
void for_edges(Span edges, const Visit& visit) {
  size_t row = 1;
  for (size_t edge = edges.start; edge < edges.stop; ++edge) {
    while (edge_number(row + 1, 0) <= edge) ++row;
    visit(edge - edges.start, row, edge - edge_number(row, 0));
  }
}

// The same, as visit(edge - edges.start, from, to). For a directed measure the numbers go on,
// through the other direction of each edge.
template <class Visit>
void for_directions(size_t n_nodes, Span edges, const Visit& visit) {
  const size_t n = edge_number(n_nodes, 0);
  for_edges({edges.start, std::min(edges.stop, n)}, visit);
  if (edges.stop <= n) return;
  for_edges({0, edges.stop - n},
            [&](size_t e, size_t i, size_t j) { visit(n - edges.start + e, j, i); });
}

constexpr size_t length_of(Span span) { return span.stop - span.start; }

// Some surrogates of some edges, in each band of a job.
struct NullPart {
  const Job& job;
  const std::vector<Measure>& measures;
  Span edges;
  Span surrogates;
  Random random;
  double* values;  // [measure][band][surrogate][edge]

  // The edges of a surrogate, which counts from the first of the part.
  [[nodiscard]] double* row(size_t measure, size_t band, size_t surrogate) const {
    const size_t cell = measure * job.bands.size() + band;
    return values + (cell * length_of(surrogates) + surrogate) * length_of(edges);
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
void without_lags(const NullPart& part);

}  // namespace cophase::detail
