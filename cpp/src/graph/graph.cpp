#include "cophase/graph.hpp"

#include <Eigen/Core>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <vector>

#include "cophase/signals.hpp"
#include "graph/graphs.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase {

using namespace detail;

namespace {

using Eigen::Index;

const char* cure_for(double weight, double back) {
  if (std::isinf(weight)) return "";
  if (weight == -back) return "; this sign is a direction, so take the absolute value";
  return "; a negative PPC or other unbiased estimate means no coupling, so set it to zero, as "
         "w.clip(min=0) does. Take the absolute value only if a negative weight is coupling too, "
         "as in a correlation";
}

void check(const Square& w, size_t graph) {
  constexpr double kAsymmetry = 1e-6;  // of the largest weight: what single precision leaves
  const double slack = kAsymmetry * w.isFinite().select(w, 0).maxCoeff();
  for (Index i = 0; i < w.rows(); ++i) {
    for (Index j = 0; j < w.rows(); ++j) {
      const double weight = w(j, i);
      if (weight < 0 || std::isinf(weight)) {
        refuse("weights must be finite and not negative, but graph ", graph, " has ", weight,
               " from node ", i, " to node ", j, cure_for(weight, w(i, j)));
      }
      if (w(i, j) >= 0 && (std::isnan(weight) || std::abs(weight - w(i, j)) > slack)) {
        refuse("weights must be symmetric, but graph ", graph, " has ", weight, " from node ", i,
               " to node ", j, " and ", w(i, j), " back");
      }
    }
  }
}

}  // namespace

Square detail::cube_roots(const Square& w) {
  return w.unaryExpr([](double weight) { return std::cbrt(weight); });
}

double detail::clustering_at(const Square& roots, Index i) {
  const auto neighbours = (roots.col(i) != 0).count();
  const double triangles = roots.matrix().col(i).dot(roots.matrix() * roots.matrix().col(i));
  return triangles / (neighbours < 2 ? 1 : product(neighbours, neighbours - 1));
}

std::vector<double> detail::each_graph(const graph::Weights& weights, const Control& control,
                                       size_t width, const GraphMeasure& measure, bool takes_nan) {
  const size_t n = weights.n_nodes;
  require(n >= 2 && n <= kMaxNodes, "a graph needs between 2 and ", kMaxNodes, " nodes, got ", n);
  require(weights.values != nullptr || weights.n_graphs == 0, "the weights are missing");
  Team team(control);
  require_memory(product(weights.n_graphs, width, 8) + product(n, n, 32), "pass fewer graphs");
  std::vector<double> result(weights.n_graphs * width, std::numeric_limits<double>::quiet_NaN());
  team.expect(weights.n_graphs);
  team.for_each(weights.n_graphs, [&](size_t g) {
    const auto size = static_cast<Index>(n);
    Square w = Eigen::Map<const Square>(weights.values + g * n * n, size, size);
    w.matrix().diagonal().setZero();
    check(w, g);
    Values out(&result[g * width], static_cast<Index>(width));
    if (takes_nan || !w.isNaN().any()) measure(w, out, team);
    team.advance();
  });
  return result;
}

std::vector<double> graph::strength(const Weights& weights, const Control& control) {
  const auto sums = [](const Square& w, Values& out, Team& /*team*/) {
    out = w.colwise().sum().transpose();
  };
  return each_graph(weights, control, weights.n_nodes, sums, true);
}

std::vector<double> graph::participation(const Weights& weights, size_t n_layers,
                                         const Control& control) {
  require(n_layers >= 2 && weights.n_graphs % n_layers == 0,
          "n_layers must be 2 or more and divide the ", weights.n_graphs, " graphs, got ",
          n_layers);
  const std::vector<double> strengths = strength(weights, control);
  const size_t n = weights.n_nodes;
  std::vector<double> result(strengths.size() / n_layers);
  for (size_t at = 0; at < result.size(); ++at) {
    const Eigen::Map<const Eigen::ArrayXd, 0, Eigen::InnerStride<>> layers(
        &strengths[at / n * n_layers * n + at % n], static_cast<Index>(n_layers),
        Eigen::InnerStride<>(static_cast<Index>(n)));
    const double total = layers.sum();
    if (total == 0) continue;
    result[at] = product(n_layers) / product(n_layers - 1) * (1 - (layers / total).square().sum());
  }
  return result;
}

std::vector<double> graph::clustering(const Weights& weights, const Control& control) {
  const auto triangles = [](const Square& w, Values& out, Team& team) {
    const Square roots = cube_roots(w);
    for (Index i = 0; i < w.rows(); ++i) {
      team.poll();
      out[i] = clustering_at(roots, i);
    }
  };
  return each_graph(weights, control, weights.n_nodes, triangles, true);
}

}  // namespace cophase
