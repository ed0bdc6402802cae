#include "cophase/detail/lagged_power.hpp"

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "cophase/signals.hpp"
#include "support/checks.hpp"
#include "support/linear.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace cophase::detail {
namespace {

double power_in_plane(const Segments& segments, const std::vector<double>& signs) {
  const auto n = static_cast<Eigen::Index>(segments.n_signals);
  Matrix total = Matrix::Zero(n, n);
  Matrix half(n, n);
  for (size_t bin = 0; bin < segments.n_bins; ++bin) {
    half.setZero();
    for (size_t run = 0; run < signs.size(); ++run) {
      const size_t first = run * segments.n_segments / signs.size();
      const size_t stop = (run + 1) * segments.n_segments / signs.size();
      const auto count = static_cast<Eigen::Index>(stop - first);
      const size_t at = (bin * segments.n_segments + first) * segments.n_signals;
      add_transposed_product(half, Matrix::Map(segments.im + at, count, n),
                             Matrix::Map(segments.re + at, count, n), signs[run]);
    }
    const Matrix lagged = half - half.transpose();
    add_transposed_product(total, lagged, lagged);
  }
  return eigenpairs(total).values.head(2).sum();
}

}  // namespace

std::vector<double> lagged_power(const Segments& segments, size_t n_runs, size_t n_surrogates,
                                 std::uint64_t seed, const Control& control) {
  require(segments.n_signals >= 2 && n_runs > 0 && n_runs <= segments.n_segments,
          "a plane needs 2 signals, and a run needs a segment");
  // Conjugating all runs changes nothing, so the last one need not be.
  constexpr size_t kMostBits = 32;
  const size_t n_ways = n_runs <= kMostBits ? size_t{1} << (n_runs - 1) : 0;
  const bool every_way = n_ways > 0 && n_ways <= n_surrogates + 1;
  std::vector<double> found(every_way ? n_ways : n_surrogates + 1);
  Team team(control);
  team.for_each(found.size(), [&](size_t copy) {
    const Random coins = Random(seed).stream(copy);
    std::vector<double> signs(n_runs, 1);
    for (size_t run = 0; run < n_runs && copy > 0; ++run) {
      if (every_way ? (copy >> run & 1U) != 0 : coins.uniform(run) < 0.5) signs[run] = -1;
    }
    found[copy] = power_in_plane(segments, signs);
  });
  return found;
}

}  // namespace cophase::detail
