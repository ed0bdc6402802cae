#include "cophase/graph.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "graph/graphs.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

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

Square cube_roots(const Square& w) {
  return w.unaryExpr([](double weight) { return std::cbrt(weight); });
}

double clustering_at(const Square& roots, Index i) {
  const auto neighbours = (roots.col(i) != 0).count();
  const double triangles = roots.matrix().col(i).dot(roots.matrix() * roots.matrix().col(i));
  return triangles / (neighbours < 2 ? 1 : product(neighbours, neighbours - 1));
}

// The mean clustering and the path length.
Eigen::Array2d clustering_and_paths(const Square& roots, const Square& lengths, Team& team) {
  constexpr Index kQuickNodes = 200;  // with fewer, a look at the clock costs more than it gives
  const Index n = roots.rows();
  double sum = 0;
  for (Index i = 0; i < n; ++i) {
    if (n > kQuickNodes) team.poll();
    sum += clustering_at(roots, i);
  }
  return {sum / product(n), distances(lengths, team).sum() / product(n, n - 1)};
}

}  // namespace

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

std::vector<double> graph::normalized(const Weights& weights, size_t n_surrogates,
                                      std::uint64_t seed, const Control& control) {
  require(n_surrogates >= 1 && n_surrogates <= kMaxSurrogates, "n_surrogates can be ",
          kMaxSurrogates, " at most, and not 0, got ", n_surrogates);
  return each_graph(weights, control, 3, [&](const Square& w, Values& out, Team& team) {
    Square roots = cube_roots(w);
    Square lengths = lengths_of(w);
    const Eigen::Array2d own = clustering_and_paths(roots, lengths, team);
    std::vector<std::pair<double, double>> edges;
    for (Index j = 0; j < w.rows(); ++j) {
      for (Index i = 0; i < j; ++i) edges.emplace_back(roots(i, j), lengths(i, j));
    }
    // Sorted, so that the order of the nodes has no say in the shuffles.
    std::sort(edges.begin(), edges.end());
    Eigen::Array2d sums{0, 0};
    Eigen::Array2d counts{product(n_surrogates), 0};
    for (size_t s = 0; s < n_surrogates; ++s) {
      const Random random = Random(seed).stream(s);
      size_t left = edges.size();
      for (Index j = 0; j < w.rows(); ++j) {
        for (Index i = 0; i < j; ++i, --left) {
          const auto drawn = static_cast<size_t>(random.uniform(left) * product(left));
          std::swap(edges[drawn], edges[left - 1]);
          roots(i, j) = roots(j, i) = edges[left - 1].first;
          lengths(i, j) = lengths(j, i) = edges[left - 1].second;
        }
      }
      const Eigen::Array2d found = clustering_and_paths(roots, lengths, team);
      sums[0] += found[0];
      if (found[1] == kNoPath) continue;
      sums[1] += found[1];
      ++counts[1];
    }
    out.head<2>() = own / (sums / counts);
    out[2] = own[1] == kNoPath ? std::numeric_limits<double>::quiet_NaN() : out[0] / out[1];
  });
}

}  // namespace cophase
