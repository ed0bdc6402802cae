/// Measures of weighted, undirected graphs (Rubinov and Sporns 2010).
#pragma once

#include <cstddef>
#include <vector>

#include "cophase/signals.hpp"

namespace cophase::graph {

/// A batch of symmetric matrices, [graph][from][to]. The diagonal is ignored, a negative weight is
/// an error, and a NaN weight makes every value that depends on it NaN.
struct Weights {
  const double* values = nullptr;
  std::size_t n_graphs = 0;
  std::size_t n_nodes = 0;
};

/// [graph][node]: the sum of a node's weights.
std::vector<double> strength(const Weights& weights, const Control& control = {});
/// [graph][node]: the mean intensity of a node's triangles; 0 with fewer than two neighbours.
std::vector<double> clustering(const Weights& weights, const Control& control = {});
/// [graph]: the mean shortest path, with edge lengths 1 / w; infinite if disconnected.
std::vector<double> path_length(const Weights& weights, const Control& control = {});
/// [graph]: the mean inverse shortest path.
std::vector<double> efficiency(const Weights& weights, const Control& control = {});

}  // namespace cophase::graph
