// Runs measures over the windows of a recording, family by family.
#pragma once

#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "pipeline/job.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// The filter that these measures need in these bands: none without bands, or for spectra alone.
FilterDesign filter_for(const std::vector<Measure>& measures, const std::vector<Band>& bands,
                        std::optional<size_t> order, const Signals& signals);

// Refuses measures that cannot be run, and results that would not fit. It reads no samples.
void check_request(const Recording& recording, const std::vector<Measure>& measures, size_t n_bands,
                   Keep keep);

// One outcome per measure.
std::vector<Outcome> run(const Job& job, const std::vector<Measure>& measures);

}  // namespace cophase::detail
