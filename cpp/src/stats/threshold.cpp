#include "stats/threshold.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "cophase/detail/permutations.hpp"
#include "support/checks.hpp"

namespace cophase::detail {
namespace {

// Between two entries the critical F can bulge a little beyond both.
constexpr double kMargin = 1e-3;
// Below this p, fewer degrees of freedom always ask for a larger statistic.
constexpr double kRare = 0.2;

// By Stirling's series. std::lgamma writes a global sign, so threads cannot share it.
double log_gamma(double x) {
  double factors = 1;
  while (x < 16) factors *= x++;
  const double r = 1 / (x * x);
  const double series = 1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)));
  return (x - 0.5) * std::log(x) - x + 0.5 * std::log(2 * kPi) + series / x - std::log(factors);
}

// The regularised incomplete beta function of x, where y is 1 - x. Its continued fraction (DLMF
// 8.17.22) converges quickly for an x below the mean, and is summed by Lentz's method.
double beta_below_mean(double a, double b, double x, double y) {
  constexpr int kMostTerms = 10000;
  double fraction = 1;
  double upper = 1;
  double lower = 0;
  for (int term = 1; term < kMostTerms; ++term) {
    const double m = std::floor(term / 2.0);
    const double top = term % 2 == 1 ? -(a + m) * (a + b + m) : m * (b - m);
    const double d = top * x / ((a + term - 1) * (a + term));
    lower = 1 / (1 + d * lower);
    upper = 1 + d / upper;
    fraction *= upper * lower;
    if (std::abs(upper * lower - 1) < 4 * std::numeric_limits<double>::epsilon()) break;
  }
  const double log_beta = log_gamma(a) + log_gamma(b) - log_gamma(a + b);
  return std::exp(a * std::log(x) + b * std::log(y) - log_beta) / (a * fraction);
}

double p_of(double f, double n_effects, double freedom) {
  const double a = freedom / 2;
  const double b = n_effects / 2;
  const double x = freedom / (freedom + n_effects * f);
  const double y = n_effects * f / (freedom + n_effects * f);
  return x < (a + 1) / (a + b + 2) ? beta_below_mean(a, b, x, y) : 1 - beta_below_mean(b, a, y, x);
}

}  // namespace

Threshold::Threshold(const ClusterRule& rule, double n_effects)
    : p_(rule.p), n_effects_(n_effects) {
  require(rule.critical.size() >= 2, "a threshold needs two critical values or more");
  for (size_t i = 1; i < rule.critical.size(); ++i) {
    const auto [low, high] = std::minmax(rule.critical[i - 1], rule.critical[i]);
    steps_.push_back({low * (1 - kMargin), high * (1 + kMargin)});
  }
  if (p_ < kRare) least_ = steps_.front().low;
}

bool Threshold::passes(double f, double per_freedom) const {
  if (per_freedom >= 0 && per_freedom < 1) {
    const Bounds& critical = steps_[static_cast<size_t>(per_freedom * product(steps_.size()))];
    if (f < critical.low) return false;
    if (f > critical.high) return true;
  }
  return p_of(f, n_effects_, 1 / per_freedom) < p_;
}

}  // namespace cophase::detail
