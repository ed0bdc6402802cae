#include "surrogates/edge_tally.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "support/checks.hpp"

namespace cophase::detail {
namespace {

constexpr double kTie = 1e-6;  // values this close differ by the rounding of single precision

}  // namespace

EdgeTally::EdgeTally(std::vector<double> observed, size_t n_surrogates, bool two_sided)
    : observed_(std::move(observed)),
      two_sided_(two_sided),
      edges_(observed_.size()),
      maxima_(n_surrogates, -std::numeric_limits<double>::infinity()) {}

EdgeTally::Scale EdgeTally::scale_of(const Edge& edge) {
  const double centre = edge.sum / (edge.count + 1);
  const double spread = std::sqrt((edge.squares - centre * edge.sum) / edge.count);
  return {centre, spread > kTie ? 1 / spread : 0};
}

double EdgeTally::distance(double excess, Scale scale) const {
  return two_sided_ ? std::abs(excess - scale.centre) : excess - scale.centre;
}

void EdgeTally::add_moments(Span edges, Span surrogates, const double* values) {
  for (size_t s = surrogates.start; s < surrogates.stop; ++s) {
    for (size_t e = edges.start; e < edges.stop; ++e) {
      const double excess = *values++ - observed_[e];
      if (std::isnan(excess)) continue;
      ++edges_[e].count;
      edges_[e].sum += excess;
      edges_[e].squares += excess * excess;
    }
  }
}

void EdgeTally::add_ranks(Span edges, Span surrogates, const double* values) {
  const size_t stride = edges.stop - edges.start;
  for (size_t e = edges.start; e < edges.stop; ++e, ++values) {
    const Scale scale = scale_of(edges_[e]);
    if (scale.inverse_spread == 0) continue;
    for (size_t s = surrogates.start; s < surrogates.stop; ++s) {
      const double value = values[(s - surrogates.start) * stride];
      const double own = distance(value - observed_[e], scale) + kTie;
      if (std::isnan(own)) continue;
      if (own >= distance(0, scale)) ++edges_[e].reached;
      maxima_[s] = std::max(maxima_[s], own * scale.inverse_spread);
    }
  }
}

std::vector<EdgeTally::Test> EdgeTally::finish() {
  constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
  std::sort(maxima_.begin(), maxima_.end());
  std::vector<Test> tests(edges_.size(), {kNan, kNan, kNan, kNan});
  for (size_t e = 0; e < edges_.size(); ++e) {
    const Edge& edge = edges_[e];
    if (edge.count < 2) continue;
    const double mean = edge.sum / edge.count;
    const Scale scale = scale_of(edge);
    tests[e] = {observed_[e] + mean, 0, 1, 1};
    if (scale.inverse_spread == 0) continue;
    const double score = distance(0, scale) * scale.inverse_spread;
    const auto reached = maxima_.end() - std::lower_bound(maxima_.begin(), maxima_.end(), score);
    tests[e].z =
        -mean / std::sqrt(std::max(edge.squares - mean * edge.sum, 0.0) / (edge.count - 1));
    tests[e].p = (1 + edge.reached) / (edge.count + 1);
    tests[e].p_fwe = std::max(tests[e].p, product(1 + reached) / product(maxima_.size() + 1));
  }
  return tests;
}

}  // namespace cophase::detail
