#include "cophase/detail/lagged_power.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cstdint>
#include <vector>

#include "cophase/signals.hpp"
#include "support/checks.hpp"
#include "support/linear.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace cophase::detail {
namespace {

double power_in_plane(const Segments& segments, size_t run, const std::vector<double>& signs) {
  const auto n = static_cast<Eigen::Index>(segments.n_signals);
  Matrix total = Matrix::Zero(n, n);
  Matrix half(n, n);
  for (size_t bin = 0; bin < segments.n_bins; ++bin) {
    half.setZero();
    for (size_t first = 0; first < segments.n_segments; first += run) {
      const auto count = static_cast<Eigen::Index>(std::min(run, segments.n_segments - first));
      const size_t at = (bin * segments.n_segments + first) * segments.n_signals;
      add_transposed_product(half, Matrix::Map(segments.im + at, count, n),
                             Matrix::Map(segments.re + at, count, n), signs[first / run]);
    }
    const Matrix lagged = half - half.transpose();
    add_transposed_product(total, lagged, lagged);
  }
  return eigenpairs(total).values.head(2).sum();
}

}  // namespace

std::vector<double> lagged_power(const Segments& segments, size_t run, size_t n_surrogates,
                                 std::uint64_t seed, const Control& control) {
  require(segments.n_signals >= 2 && run > 0, "a plane needs 2 signals, and a run a segment");
  Team team(control);
  std::vector<double> found(n_surrogates + 1);
  team.for_each(found.size(), [&](size_t copy) {
    const Random coins = Random(seed).stream(copy);
    std::vector<double> signs(ceil_div(segments.n_segments, run), 1);
    for (size_t k = 0; k < signs.size() && copy > 0; ++k) {
      signs[k] = coins.uniform(k) < 0.5 ? -1 : 1;
    }
    found[copy] = power_in_plane(segments, run, signs);
  });
  return found;
}

}  // namespace cophase::detail
