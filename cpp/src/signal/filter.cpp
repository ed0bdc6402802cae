#include "cophase/filter.hpp"

#include <algorithm>
#include <complex>
#include <optional>
#include <vector>

#include "cophase/signals.hpp"
#include "signal/bands.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase {

using namespace detail;

std::vector<std::complex<double>> analytic(const Signals& signals, std::optional<Band> band,
                                           std::optional<size_t> order, const Control& control) {
  const Recording recording(signals, 1);
  const size_t n_nodes = recording.n_nodes;
  require(band || !order, "order applies to a filter; give a band too");
  const Band edges = band ? fit_bands({*band}, signals.sfreq).front() : Band{};
  const FilterDesign design{band ? checked_order(order, signals.sfreq) : 0};
  for (const Stretch& stretch : recording.stretches)
    recording.require_filterable(stretch.length, design.order, "the signal");
  constexpr size_t kBytesPerSample = 8 + 16 + 16;  // the input, the bank's output, and the result
  require_memory(product(signals.n_epochs, n_nodes, signals.n_times, kBytesPerSample),
                 "pass less at a time");
  Team team(control);
  require_finite(recording, team);

  std::vector<std::complex<double>> result(signals.n_epochs * n_nodes * signals.n_times);
  const std::vector<double> scales(n_nodes, 1.0);
  team.expect(recording.stretches.size());
  for (const Span group : FilterBank<double>::groups(recording, design)) {
    const FilterBank<double> bank(recording, group, scales, design, false, team);
    const auto filtered = bank.new_output();
    bank.filter(edges, filtered);
    for (size_t s = group.start; s < group.stop; ++s, team.advance()) {
      const Stretch& stretch = recording.stretches[s];
      team.for_each(n_nodes, [&](size_t node) {
        std::copy_n(&filtered[bank.start(s, node)], stretch.length,
                    &result[(stretch.epoch * n_nodes + node) * signals.n_times + stretch.start]);
      });
    }
  }
  return result;
}

}  // namespace cophase
