// The measures of the analytic signal between any windows of any nodes, for a shuffle.
#pragma once

#include <algorithm>
#include <vector>

#include "measures/band_signal.hpp"
#include "measures/band_sources.hpp"
#include "pipeline/job.hpp"
#include "signal/filter_bank.hpp"
#include "signal/lanes.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {

// Any epoch may meet any other, so all stretches of a band are filtered at once.
template <class T>
void analytic_shuffle(const Job& job, const std::vector<Request>& requests,
                      const RunShuffle<T>& use) {
  const auto offer = [&](size_t band, const BandSignal<T>& signal) {
    use([&](const std::vector<Item>& items, const Measured<T>& measured) {
      require_memory(signal.bytes(items.size()), "crop the recording, or pick fewer channels");
      signal.measure(requests, band, items, items.size(),
                     [&](size_t m, const auto& kernel) { measured(m, band, kernel); });
    });
  };
  if (job.design.order == 0) return offer(0, Unfiltered<T>(job));
  FilterDesign design = job.design;
  const auto [finest, coarsest] = std::minmax_element(job.steps.begin(), job.steps.end());
  if (*coarsest == 1) design.decimation = 1;
  const FilterBank<T> bank(job.recording, {0, job.recording.stretches.size()}, job.screening.scales,
                           design, job.bands.size() > 1, job.team);
  const auto z = bank.new_output(*finest);
  for (size_t band = 0; band < job.bands.size(); ++band) {
    bank.filter(job.bands[band], z, job.steps[band]);
    offer(band, Filtered<T>(job, bank, z.get(), job.steps[band]));
  }
}

}  // namespace cophase::detail
