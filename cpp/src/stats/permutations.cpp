// What a test keeps of the permuted statistics: counts and maxima, or the largest clusters.
#include "cophase/detail/permutations.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numeric>
#include <vector>

#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "stats/refits.hpp"
#include "stats/threshold.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using kernels::kFeatures;

// Sets of nodes that merge as edges are added, each with the sum of its edges' scores.
class Clusters {
 public:
  explicit Clusters(size_t n_nodes) : parents_(n_nodes), scores_(n_nodes) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  // Gives the score of the cluster that has the edge.
  double add(size_t from, size_t to, double score) {
    const size_t kept = root(from);
    const size_t joined = root(to);
    if (joined != kept) {
      parents_[joined] = kept;
      scores_[kept] += scores_[joined];
    }
    return scores_[kept] += score;
  }

 private:
  size_t root(size_t node) {
    while (parents_[node] != node) node = parents_[node] = parents_[parents_[node]];
    return node;
  }

  std::vector<size_t> parents_;
  std::vector<double> scores_;
};

}  // namespace

Exceedances exceedances(const PermutationTest& test, const std::vector<double>& least,
                        const Control& control) {
  require(least.size() == test.observed.size(), "each feature needs a least statistic");
  const Refits refits(test);
  Exceedances found{std::vector<double>(least.size()), std::vector<double>(test.n_permutations)};
  std::mutex counting;
  Team team(control);
  team.expect(refits.n_blocks());
  team.for_each(refits.n_blocks(), [&](size_t block) {
    std::vector<double> counts(least.size());
    const Buffer<double> maxima(kPermutationsInBlock * kFeatures);
    std::fill_n(maxima.get(), kPermutationsInBlock * kFeatures, 0.0);
    refits.each_panel(block, team, [&](const Refitted& panel) {
      double bars[kFeatures] = {};
      double reached[kFeatures];
      for (size_t i = 0; i < panel.n_features; ++i) bars[i] = refits.as_f(least[panel.features[i]]);
      table<double>().permutations.tally(panel.statistics, panel.n_permutations, bars, reached,
                                         maxima.get());
      for (size_t i = 0; i < panel.n_features; ++i) counts[panel.features[i]] = reached[i];
    });
    const size_t first = block * kPermutationsInBlock;
    for (size_t p = first; p < std::min(first + kPermutationsInBlock, test.n_permutations); ++p) {
      const double* row = &maxima[(p - first) * kFeatures];
      found.maxima[p] = refits.size_of(*std::max_element(row, row + kFeatures));
    }
    // They are whole numbers, so the order of the blocks changes no bit.
    const std::scoped_lock lock(counting);
    for (size_t f = 0; f < counts.size(); ++f) found.counts[f] += counts[f];
    team.advance();
  });
  return found;
}

std::vector<double> largest_clusters(const PermutationTest& test, const ClusterRule& rule,
                                     const Control& control) {
  require(!rule.ends.empty() && rule.ends.size() == 2 * test.observed.size(),
          "each feature needs two ends");
  const size_t n_nodes = *std::max_element(rule.ends.begin(), rule.ends.end()) + 1;
  const Refits refits(test);
  const Threshold threshold(rule, product(refits.n_effects()));
  std::vector<double> largest(test.n_permutations);
  Team team(control);
  team.expect(refits.n_blocks());
  team.for_each(refits.n_blocks(), [&](size_t block) {
    // Increases and decreases have clusters of their own.
    std::vector<Clusters> clusters(2 * kPermutationsInBlock, Clusters(n_nodes));
    double* highest = &largest[block * kPermutationsInBlock];
    refits.each_panel(block, team, [&](const Refitted& panel) {
      size_t candidates[kPermutationsInBlock * kFeatures];
      const size_t count = table<double>().permutations.above(
          panel.statistics, panel.n_permutations, threshold.least(), candidates);
      for (size_t c = 0; c < count; ++c) {
        const size_t at = candidates[c];
        const size_t p = at / kFeatures;
        const double f = panel.statistics[at];
        if (!panel.as_observed[p] && !threshold.passes(std::abs(f), panel.per_freedom[at])) {
          continue;
        }
        const size_t* ends = &rule.ends[2 * panel.features[at % kFeatures]];
        const double score = rule.by_mass ? refits.size_of(f) : 1;
        Clusters& own = clusters[f < 0 ? 2 * p + 1 : 2 * p];
        highest[p] = std::max(highest[p], own.add(ends[0], ends[1], score));
      }
    });
    team.advance();
  });
  return largest;
}

}  // namespace cophase::detail
