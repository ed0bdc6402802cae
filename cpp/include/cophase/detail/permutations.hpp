// What a linear model gives when its subjects are permuted. The caller fits the model, and draws
// the permutations. A statistic is t for two groups, and F for more.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "cophase/signals.hpp"

namespace cophase::detail {

// For kPaired a subject is one person in one condition, and the groups are the conditions.
enum class Statistic : std::uint8_t { kWelch, kPooled, kPaired };

// The model of those features that the same subjects have. The arrays from `values` on are as the
// kernels describe them, for these subjects and features alone.
struct Fit {
  std::vector<std::size_t> subjects;
  std::vector<std::size_t> features;
  std::vector<double> values;   // [subject][feature]
  std::vector<double> scales;   // [row][feature]
  std::vector<double> columns;  // [column][subject]
  std::vector<double> freedom;
  std::vector<double> centres;
  std::vector<double> grams;
};

struct PermutationTest {
  Statistic statistic;
  std::vector<std::size_t> groups;  // of each subject, numbered from 0
  const std::int32_t* orders;       // [permutation][subject]: whose place each takes
  std::size_t n_permutations;
  std::vector<Fit> fits;  // a feature that is in none is not tested
  // Of each feature. It stands for any permutation that leaves the same subjects together.
  std::vector<double> observed;
};

struct Exceedances {
  std::vector<double> counts;  // of each feature
  std::vector<double> maxima;  // of each permutation
};

// How often the size of each feature's statistic reaches `least`, and the largest of all features.
Exceedances exceedances(const PermutationTest& test, const std::vector<double>& least,
                        const Control& control);

// Features whose parametric p is below `p` form a cluster if they have one sign and share nodes.
struct ClusterRule {
  double p;
  // The F that has this p, where 1 / the residual degrees of freedom goes from 0 to 1 in even
  // steps. They spare most statistics the sum for their own p.
  std::vector<double> critical;
  std::vector<std::size_t> ends;  // [feature][2]
  bool by_mass;                   // a cluster's score is the sum of its statistics, not their count
};

// The highest score in each permutation. An `observed` statistic whose p is too high must be 0.
std::vector<double> largest_clusters(const PermutationTest& test, const ClusterRule& rule,
                                     const Control& control);

}  // namespace cophase::detail
