// Modularity, by the Louvain method (Blondel et al. 2008).
#include <Eigen/Core>
#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "cophase/graph.hpp"
#include "cophase/signals.hpp"
#include "graph/graphs.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace cophase {

using namespace detail;

namespace {

using Labels = std::vector<size_t>;

// Every third run starts from single nodes. The others shake the best partition so far, which gets
// out of a local maximum sooner than a fresh start does.
constexpr size_t kRuns = 60;
constexpr size_t kFreshEvery = 3;
constexpr double kShaken = 0.35;      // the share of nodes that get a random community
constexpr double kLeastGain = 1e-13;  // of Q: less is rounding, and could go round in circles

// A matrix of weights that add up to 1.
struct Shares {
  size_t n;
  std::vector<double> w;
  std::vector<double> strengths;

  [[nodiscard]] Shares merged(const Labels& labels, size_t count) const {
    Shares coarse{count, std::vector<double>(count * count), std::vector<double>(count)};
    for (size_t i = 0; i < n; ++i) {
      coarse.strengths[labels[i]] += strengths[i];
      for (size_t j = 0; j < n; ++j) coarse.w[labels[i] * count + labels[j]] += w[i * n + j];
    }
    return coarse;
  }
  // With each node as a community.
  [[nodiscard]] double modularity() const {
    double q = 0;
    for (size_t i = 0; i < n; ++i) q += w[i * n + i] - strengths[i] * strengths[i];
    return q;
  }
};

Labels singles(size_t n) {
  Labels labels(n);
  std::iota(labels.begin(), labels.end(), 0);
  return labels;
}

// Numbers the labels in order of appearance, and counts them.
size_t renumber(Labels& labels) {
  Labels numbers(labels.size(), labels.size());
  size_t count = 0;
  for (size_t& label : labels) {
    if (numbers[label] == labels.size()) numbers[label] = count++;
    label = numbers[label];
  }
  return count;
}

class Search {
 public:
  Search(std::uint64_t seed, Team& team) : random_(seed), team_(team) {}

  // Q, and the partition.
  std::pair<double, Labels> best_of(const Square& w) {
    const auto n = static_cast<size_t>(w.rows());
    if (w.maxCoeff() == 0) return {0, singles(n)};
    const Square shares = (w + w.transpose()) / (2 * w.sum());
    const Eigen::ArrayXd sums = shares.rowwise().sum();
    const Shares graph{n, {shares.data(), shares.data() + n * n}, {sums.data(), sums.data() + n}};
    // One community of all has a Q of exactly 0, which a sum would give with rounding.
    std::pair<double, Labels> best{0, Labels(n)};
    for (size_t run = 0; run < kRuns; ++run) {
      Labels labels = run % kFreshEvery == 0 ? singles(n) : shaken(best.second);
      const double q = climb(graph, labels);
      if (q > best.first + kLeastGain) best = {q, labels};
    }
    // A node without edges belongs to nobody.
    Labels& labels = best.second;
    size_t unused = renumber(labels);
    for (size_t i = 0; i < n; ++i) {
      const bool shared = std::count(labels.begin(), labels.end(), labels[i]) > 1;
      if (graph.strengths[i] == 0 && shared) labels[i] = unused++;
    }
    renumber(labels);
    return best;
  }

 private:
  size_t below(size_t n) { return static_cast<size_t>(random_.uniform(drawn_++) * product(n)); }

  Labels shaken(Labels labels) {
    const size_t choices = std::min(renumber(labels) + 1, labels.size());
    for (size_t& label : labels) {
      if (random_.uniform(drawn_++) < kShaken) label = below(choices);
    }
    return labels;
  }

  // Moves single nodes while Q grows. False if none moved.
  bool move_nodes(const Shares& graph, Labels& labels) {
    const size_t n = graph.n;
    Labels order = singles(n);
    for (size_t k = 1; k < n; ++k) std::swap(order[k], order[below(k + 1)]);
    const size_t choices = std::min(*std::max_element(labels.begin(), labels.end()) + 2, n);
    // With a power of two, a node's links would lie in a few sets of the cache.
    const size_t stride = round_up(n, 8) | 8U;
    std::vector<double> totals(choices);
    std::vector<double> links(choices * stride);  // [community][node]
    const auto join = [&](size_t node, size_t community, double sign) {
      const auto size = static_cast<Eigen::Index>(n);
      const Eigen::Map<const Eigen::ArrayXd> weights(&graph.w[node * n], size);
      totals[community] += sign * graph.strengths[node];
      Values(&links[community * stride], size) += sign * weights;
      links[community * stride + node] -= sign * graph.w[node * n + node];
    };
    for (size_t i = 0; i < n; ++i) join(i, labels[i], 1);
    for (bool any = false;; any = true) {
      team_.poll();
      bool moved = false;
      for (const size_t i : order) {
        const double strength = graph.strengths[i];
        const size_t home = labels[i];
        double most = links[home * stride + i] - strength * (totals[home] - strength) + kLeastGain;
        for (size_t other = 0; other < choices; ++other) {
          const double gain = links[other * stride + i] - strength * totals[other];
          if (gain <= most) continue;
          most = gain;
          labels[i] = other;
        }
        if (labels[i] == home) continue;
        join(i, home, -1);
        join(i, labels[i], 1);
        moved = true;
      }
      if (!moved) return any;
    }
  }

  // Moves nodes, then whole communities, then nodes again, until neither gains. Returns Q.
  double climb(const Shares& graph, Labels& labels) {
    for (;;) {
      move_nodes(graph, labels);
      const size_t count = renumber(labels);
      const Shares coarse = graph.merged(labels, count);
      Labels joined = singles(count);
      if (!move_nodes(coarse, joined)) return coarse.modularity();
      for (size_t& label : labels) label = joined[label];
    }
  }

  Random random_;
  std::uint64_t drawn_ = 0;
  Team& team_;
};

}  // namespace

std::vector<double> graph::modularity(const Weights& weights, std::uint64_t seed,
                                      const Control& control) {
  return each_graph(weights, control, 1, [&](const Square& w, Values& out, Team& team) {
    out[0] = Search(seed, team).best_of(w).first;
  });
}

std::vector<double> graph::communities(const Weights& weights, std::uint64_t seed,
                                       const Control& control) {
  const auto partition = [&](const Square& w, Values& out, Team& team) {
    const Labels labels = Search(seed, team).best_of(w).second;
    std::transform(labels.begin(), labels.end(), out.data(), product<size_t>);
  };
  return each_graph(weights, control, weights.n_nodes, partition);
}

}  // namespace cophase
