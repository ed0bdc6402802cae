// Graphs of the strongest edges alone.
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "cophase/graph.hpp"
#include "cophase/signals.hpp"
#include "graph/graphs.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase {

using namespace detail;

namespace {

using Eigen::Index;
using Edge = std::pair<Index, Index>;

// The edges that keep(edge) wants, which sees the strongest first.
template <class Keep>
Square strongest(const Square& w, const Keep& keep) {
  std::vector<Edge> edges;
  for (Index i = 0; i < w.rows(); ++i) {
    for (Index j = i + 1; j < w.rows(); ++j) {
      if (w(j, i) > 0) edges.emplace_back(j, i);
    }
  }
  std::stable_sort(edges.begin(), edges.end(),
                   [&](Edge a, Edge b) { return w(a.first, a.second) > w(b.first, b.second); });
  Square kept = Square::Zero(w.rows(), w.rows());
  for (const auto& [j, i] : edges) {
    if (keep(i, j)) kept(i, j) = kept(j, i) = w(j, i);
  }
  return kept;
}

// Kruskal's method.
Square tree_of(const Square& w) {
  std::vector<Index> parts(static_cast<size_t>(w.rows()));
  std::iota(parts.begin(), parts.end(), 0);
  return strongest(w, [&](Index i, Index j) {
    const Index first = parts[static_cast<size_t>(i)];
    const Index second = parts[static_cast<size_t>(j)];
    if (first != second) std::replace(parts.begin(), parts.end(), first, second);
    return first != second;
  });
}

}  // namespace

std::vector<double> graph::threshold(const Weights& weights, double density,
                                     const Control& control) {
  require(density > 0 && density <= 1, "density must be above 0 and at most 1, got ", density);
  const size_t n = weights.n_nodes;
  return each_graph(weights, control, n * n, [&](const Square& w, Values& out, Team& /*team*/) {
    double left = std::round(density * product(n, n - 1) / 2 + kRatioSlack);
    out = strongest(w, [&](Index, Index) { return --left >= 0; }).reshaped();
  });
}

std::vector<double> graph::spanning_tree(const Weights& weights, const Control& control) {
  return each_graph(
      weights, control, weights.n_nodes * weights.n_nodes,
      [](const Square& w, Values& out, Team& /*team*/) { out = tree_of(w).reshaped(); });
}

std::vector<double> graph::tree_measures(const Weights& weights, const Control& control) {
  return each_graph(weights, control, 4, [](const Square& w, Values& out, Team& team) {
    const Square tree = (tree_of(w) > 0).cast<double>();
    const Square lengths = lengths_of(tree);
    const Square steps = distances(lengths, team);
    if (steps.maxCoeff() == kNoPath) return;
    const Eigen::ArrayXd degrees = tree.rowwise().sum();
    Eigen::ArrayXd central(w.rows());
    Values view(central.data(), w.rows());
    betweenness_of(lengths, steps, view, team);
    out[0] = product((degrees == 1).count()) / product(w.rows() - 1);
    out[1] = steps.maxCoeff() / product(w.rows() - 1);
    out[2] = degrees.square().sum() / degrees.sum();
    if (w.rows() > 2) out[3] = out[0] / (2 * central.maxCoeff());
  });
}

}  // namespace cophase
