// The measures of shortest paths.
#include <Eigen/Core>
#include <algorithm>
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

constexpr double kSameLength = 1 + 1e-12;  // sums of the same lengths in another order differ

// Lets the paths pass through one more node.
void open(Square& distance, Index via) {
  for (Index j = 0; j < distance.cols(); ++j) {
    const double last = distance(via, j);
    if (last < kNoPath) distance.col(j) = distance.col(j).min(distance.col(via) + last);
  }
}

// A node's paths may pass through its neighbours only. Those that a range of nodes has in common
// are opened once for all of it, so that a complete graph costs n^3 log n, and not n^4.
struct Neighbourhoods {
  const Square& roots;  // of the weights
  Values& out;
  Team& team;

  void share(Square distance, std::vector<Index> closed, Index first, Index count) const {
    if (count == 1) return finish(distance, closed, first);
    const auto common = std::partition(closed.begin(), closed.end(), [&](Index via) {
      return (roots.col(via).segment(first, count) == 0).any();
    });
    for (auto via = common; via != closed.end(); ++via) {
      team.poll();
      open(distance, *via);
    }
    closed.erase(common, closed.end());
    share(distance, closed, first, count / 2);
    share(std::move(distance), std::move(closed), first + count / 2, count - count / 2);
  }

  void finish(const Square& distance, const std::vector<Index>& closed, Index node) const {
    std::vector<Index> near;
    for (Index i = 0; i < roots.rows(); ++i) {
      if (roots(i, node) > 0) near.push_back(i);
    }
    Square own = distance(near, near);
    for (const Index via : closed) {
      team.poll();
      const auto place = std::lower_bound(near.begin(), near.end(), via);
      if (place != near.end() && *place == via) open(own, place - near.begin());
    }
    const Eigen::ArrayXd weights = roots(near, node);
    double sum = 0;
    for (Index j = 1; j < own.cols(); ++j) {
      sum += weights[j] * (weights.head(j) / own.col(j).head(j)).sum();
    }
    out[node] = near.size() < 2 ? 0 : 2 * sum / product(near.size(), near.size() - 1);
  }
};

}  // namespace

Square detail::lengths_of(const Square& w) {
  Square lengths = (w > 0).select(w.inverse(), kNoPath);
  lengths.matrix().diagonal().setZero();
  return lengths;
}

Square detail::distances(Square lengths, Team& team) {
  constexpr Index kBetweenPolls = 32;  // a look at the clock costs as much as a small graph's step
  for (Index via = 0; via < lengths.rows(); ++via) {
    if (via % kBetweenPolls == 0) team.poll();
    open(lengths, via);
  }
  return lengths;
}

// Brandes's (2001) accumulation, over the edges that are shortest paths themselves.
void detail::betweenness_of(const Square& lengths, const Square& distance, Values& out,
                            Team& team) {
  const auto n = static_cast<size_t>(lengths.rows());
  std::vector<std::vector<std::pair<double, size_t>>> edges(n);
  std::vector<double> shortest(n, kNoPath);
  for (size_t node = 0; node < n; ++node) {
    for (size_t other = 0; other < n; ++other) {
      const double length = lengths.data()[node * n + other];
      if (length > 0 && length < kNoPath &&
          length <= kSameLength * distance.data()[node * n + other]) {
        edges[node].emplace_back(length, other);
      }
    }
    std::sort(edges[node].begin(), edges[node].end());
    if (!edges[node].empty()) shortest[node] = edges[node].front().first;
  }
  out.setZero();
  std::vector<size_t> beyond;
  std::vector<std::pair<size_t, size_t>> steps;
  for (size_t source = 0; source < n; ++source) {
    team.poll();
    const double* far = distance.data() + source * n;
    std::vector<double> paths(n);
    std::vector<double> through(n);
    for (const auto& edge : edges[source]) paths[edge.second] = 1;
    // A path through another node is at least as long as the shortest edges of its two ends.
    beyond.clear();
    for (size_t to = 0; to < n; ++to) {
      if (far[to] < kNoPath && shortest[source] + shortest[to] <= kSameLength * far[to]) {
        beyond.push_back(to);
      }
    }
    std::sort(beyond.begin(), beyond.end(), [&](size_t a, size_t b) { return far[a] < far[b]; });
    steps.clear();
    for (const size_t to : beyond) {
      const double longest = kSameLength * far[to];
      for (const auto& [length, from] : edges[to]) {
        if (shortest[source] + length > longest) break;
        if (far[from] + length > longest || far[from] >= far[to] || paths[from] == 0) continue;
        paths[to] += paths[from];
        steps.emplace_back(from, to);
      }
    }
    for (size_t k = steps.size(); k-- > 0;) {
      const auto [from, to] = steps[k];
      through[from] += paths[from] / paths[to] * (1 + through[to]);
    }
    out += Values(through.data(), lengths.rows());
  }
  if (n > 2) out /= product(n - 1, n - 2);
}

std::vector<double> graph::path_length(const Weights& weights, const Control& control) {
  return each_graph(weights, control, 1, [](const Square& w, Values& out, Team& team) {
    out[0] = distances(lengths_of(w), team).sum() / product(w.rows(), w.rows() - 1);
  });
}

std::vector<double> graph::efficiency(const Weights& weights, const Control& control) {
  return each_graph(weights, control, 1, [](const Square& w, Values& out, Team& team) {
    Square terms = distances(lengths_of(w), team).inverse();
    terms.matrix().diagonal().setZero();
    out[0] = terms.sum() / product(w.rows(), w.rows() - 1);
  });
}

std::vector<double> graph::betweenness(const Weights& weights, const Control& control) {
  const auto count = [](const Square& w, Values& out, Team& team) {
    const Square lengths = lengths_of(w);
    betweenness_of(lengths, distances(lengths, team), out, team);
  };
  return each_graph(weights, control, weights.n_nodes, count);
}

std::vector<double> graph::local_efficiency(const Weights& weights, const Control& control) {
  const auto each_node = [](const Square& w, Values& out, Team& team) {
    const Square roots = cube_roots(w);
    std::vector<Index> closed(static_cast<size_t>(w.rows()));
    std::iota(closed.begin(), closed.end(), 0);
    Neighbourhoods{roots, out, team}.share(lengths_of(roots), closed, 0, w.rows());
  };
  return each_graph(weights, control, weights.n_nodes, each_node);
}

}  // namespace cophase
