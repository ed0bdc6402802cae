#include "cophase/detail/symbols.hpp"

#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "signal/lanes.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

std::vector<double> symbolic_information(const StridedEpochs& epochs,
                                         const std::vector<std::pair<size_t, size_t>>& pairs,
                                         const Measure& measure, const Control& control) {
  const size_t n_times = epochs.n_times;
  kernels::Options options{};
  options.patterns = {measure.kernel, measure.tau.value_or(1), measure.weighted};
  require(measure.kernel >= 2 && measure.kernel <= kernels::kLongestPattern,
          "kernel must be from 2 to ", kernels::kLongestPattern, ", got ", measure.kernel);
  require(product(measure.kernel - 1, options.patterns.step) < product(n_times) &&
              n_times <= kMaxSamples,
          "an epoch must hold one symbol, and ", kMaxSamples, " samples at most");
  Team team(control);
  const Blocks<double> blocks(epochs.n_nodes);
  const size_t lanes = blocks.lanes;

  // Pairs of one node with one block, in a row, take one call of the kernel.
  std::vector<size_t> starts;
  for (size_t p = 0; p < pairs.size(); ++p) {
    const auto [row, column] = pairs[p];
    require(row < epochs.n_nodes && column < epochs.n_nodes, "a pair names an unknown node");
    if (p == 0 || row != pairs[p - 1].first || column / lanes != pairs[p - 1].second / lanes) {
      starts.push_back(p);
    }
  }
  starts.push_back(pairs.size());

  require_memory(
      (product(3, n_times, blocks.padded, team.size()) + product(epochs.n_epochs, pairs.size())) *
          sizeof(double),
      "use fewer signals, pairs or epochs");
  std::vector<double> result(epochs.n_epochs * pairs.size());
  const auto& kernel = blocks.simd.analytic[static_cast<size_t>(Kind::kWsmi)];
  team.for_each(epochs.n_epochs, [&](size_t e) {
    const Buffer<double> x(blocks.padded * n_times);
    const Buffer<double> features(blocks.padded * (2 * n_times + 1));
    const kernels::Epoch<double> epoch{x.get(), nullptr, features.get(), n_times, options, false};
    team.for_each(blocks.count, [&](size_t b) {
      const auto row_of = [&](size_t node) { return epochs.row(e, node); };
      blocks.load_unscaled(row_of, b, n_times, &x[b * n_times * lanes]);
      kernel.prepare(epoch, b);
    });
    team.for_each(starts.size() - 1, [&](size_t run) {
      const auto [row, column] = pairs[starts[run]];
      const Buffer<double> values(lanes);
      kernel.pairs(epoch, {row, 1, column / lanes * lanes, false}, {values.get(), lanes});
      for (size_t p = starts[run]; p < starts[run + 1]; ++p) {
        result[e * pairs.size() + p] = values[pairs[p].second % lanes];
      }
    });
  });
  return result;
}

}  // namespace cophase::detail
