#include "cophase/detail/envelopes.hpp"

#include <complex>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/lanes.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

std::vector<double> envelope_correlations(const std::complex<double>* z, size_t n_nodes,
                                          size_t n_times, EnvelopeOptions how,
                                          const Control& control) {
  Team team(control);
  require(n_nodes > 0 && n_times > 0, "the data hold no samples");
  const Blocks<double> blocks(n_nodes);
  require_memory(product(4 * n_times + n_nodes, blocks.padded, sizeof(double)),
                 "use fewer signals");
  const size_t panel = n_times * blocks.lanes;
  const Buffer<double> x(blocks.count * panel);
  const Buffer<double> y(blocks.count * panel);
  const Buffer<double> features(blocks.count * (2 * panel + blocks.lanes));
  const kernels::Options options{how.orthogonalize, how.log, true, 0, how.sizes_first};
  const kernels::Epoch<double> epoch{x.get(), y.get(), features.get(), n_times, options, false};
  const auto& kernel = blocks.simd.analytic[static_cast<size_t>(Kind::kAec)];
  team.for_each(blocks.count, [&](size_t b) {
    const double* rows[kernels::kMaxLanes];
    for (size_t lane = 0; lane < blocks.lanes; ++lane) {
      rows[lane] = reinterpret_cast<const double*>(z + blocks.node(b, lane) * n_times);
    }
    blocks.simd.panels.load_complex(rows, n_times, &x[b * panel], &y[b * panel]);
    kernel.prepare(epoch, b);
  });
  const PairSet pairs({0, n_nodes}, {0, n_nodes}, Symmetry::kSymmetric);
  const auto tiles = pairs.tiles(blocks.lanes);
  const Buffer<double> values(n_nodes * blocks.padded);
  team.for_each(tiles.size(), [&](size_t t) {
    kernel.pairs(epoch, tiles[t],
                 {&values[tiles[t].row * blocks.padded + tiles[t].column], blocks.padded});
  });
  std::vector<double> result(pairs.size());
  pairs.for_each(
      [&](size_t i, size_t j) { pairs.put(result.data(), i, j, values[i * blocks.padded + j]); });
  return result;
}

}  // namespace cophase::detail
