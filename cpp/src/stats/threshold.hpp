// Whether the p-value of an F statistic is below a threshold.
#pragma once

#include <vector>

#include "cophase/detail/permutations.hpp"

namespace cophase::detail {

class Threshold {
 public:
  Threshold(const ClusterRule& rule, double n_effects);

  // No F below this passes, whatever its degrees of freedom.
  [[nodiscard]] double least() const { return least_; }
  // `per_freedom` is 1 / the residual degrees of freedom.
  [[nodiscard]] bool passes(double f, double per_freedom) const;

 private:
  struct Bounds {
    double low;
    double high;
  };

  double p_;
  double n_effects_;
  double least_ = 0;
  std::vector<Bounds> steps_;  // of the critical F, from each entry of the rule's to the next
};

}  // namespace cophase::detail
