#include "cophase/graph.hpp"

#include <Eigen/Core>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <vector>

#include "cophase/signals.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::graph {

using namespace detail;

namespace {

using Eigen::Index;
using Matrix = Eigen::ArrayXXd;
using Values = Eigen::Map<Eigen::ArrayXd>;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

void check(const Matrix& w, size_t graph) {
  constexpr double kAsymmetry = 1e-6;  // of the largest weight: what single precision leaves
  const double slack = kAsymmetry * w.isFinite().select(w, 0).maxCoeff();
  for (Index i = 0; i < w.rows(); ++i) {
    for (Index j = 0; j < w.rows(); ++j) {
      const double weight = w(j, i);
      if (weight < 0 || std::isinf(weight)) {
        refuse("weights must be finite and not negative, but graph ", graph, " has ", weight,
               " from node ", i, " to node ", j, "; take the absolute value of a signed measure");
      }
      if (w(i, j) >= 0 && (std::isnan(weight) || std::abs(weight - w(i, j)) > slack)) {
        refuse("weights must be symmetric, but graph ", graph, " has ", weight, " from node ", i,
               " to node ", j, " and ", w(i, j), " back");
      }
    }
  }
}

// Calls measure(w, out, team) for each graph; `out` takes one value, or one for each node.
template <class Measure>
std::vector<double> each_graph(const Weights& weights, const Control& control, bool per_node,
                               const Measure& measure) {
  const size_t n = weights.n_nodes;
  require(n >= 2 && n <= kMaxNodes, "a graph needs between 2 and ", kMaxNodes, " nodes, got ", n);
  require(weights.values != nullptr || weights.n_graphs == 0, "the weights are missing");
  const size_t width = per_node ? n : 1;
  Team team(control);
  require_memory(product(weights.n_graphs, width, 8) + product(n, n, 32), "pass fewer graphs");
  std::vector<double> result(weights.n_graphs * width);
  team.expect(weights.n_graphs);
  team.for_each(weights.n_graphs, [&](size_t g) {
    const auto size = static_cast<Index>(n);
    Matrix w = Eigen::Map<const Matrix>(weights.values + g * n * n, size, size);
    w.matrix().diagonal().setZero();
    check(w, g);
    measure(w, Values(&result[g * width], static_cast<Index>(width)), team);
    team.advance();
  });
  return result;
}

// The mean of term(shortest path) over pairs, by Floyd and Warshall's method.
template <class Term>
std::vector<double> over_paths(const Weights& weights, const Control& control, const Term& term) {
  return each_graph(weights, control, false, [&](const Matrix& w, Values out, Team& team) {
    if (w.isNaN().any()) {
      out[0] = kNan;
      return;
    }
    const Index n = w.rows();
    Matrix distance = (w > 0).select(w.inverse(), kInfinity);
    distance.matrix().diagonal().setZero();
    for (Index via = 0; via < n; ++via) {
      team.poll();
      for (Index j = 0; j < n; ++j) {
        distance.col(j) = distance.col(j).min(distance.col(via) + distance(via, j));
      }
    }
    Matrix terms = term(distance);
    terms.matrix().diagonal().setZero();
    out[0] = terms.sum() / product(n, n - 1);
  });
}

}  // namespace

std::vector<double> strength(const Weights& weights, const Control& control) {
  return each_graph(weights, control, true, [](const Matrix& w, Values out, Team& /*team*/) {
    out = w.colwise().sum().transpose();
  });
}

std::vector<double> clustering(const Weights& weights, const Control& control) {
  return each_graph(weights, control, true, [](const Matrix& w, Values out, Team& team) {
    const Eigen::MatrixXd roots = w.unaryExpr([](double weight) { return std::cbrt(weight); });
    for (Index i = 0; i < w.rows(); ++i) {
      team.poll();
      const auto neighbours = (w.col(i) != 0).count();
      const double triangles = roots.col(i).dot(roots * roots.col(i));
      out[i] = triangles / (neighbours < 2 ? 1 : product(neighbours, neighbours - 1));
    }
  });
}

std::vector<double> path_length(const Weights& weights, const Control& control) {
  return over_paths(weights, control, [](const Matrix& distance) { return distance; });
}

std::vector<double> efficiency(const Weights& weights, const Control& control) {
  return over_paths(weights, control,
                    [](const Matrix& distance) -> Matrix { return distance.inverse(); });
}

}  // namespace cophase::graph
