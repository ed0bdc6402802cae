// Which measures can take their samples from a reader piece by piece.
#pragma once

#include <algorithm>
#include <vector>

#include "cophase/connectivity.hpp"
#include "measures/registry.hpp"
#include "pipeline/job.hpp"
#include "signal/recording.hpp"

namespace cophase::detail {

// For a recording that only `screen` and `run` look at: these families touch samples in walks only.
inline Reading reading_for(const std::vector<Measure>& measures) {
  const auto walks = [](const Measure& measure) {
    const Family* family = traits_of(measure).family;
    return family == &analytic_family || family == &welch_family || family == &psi_family;
  };
  return std::all_of(measures.begin(), measures.end(), walks) ? Reading::kInPieces
                                                              : Reading::kWhole;
}

}  // namespace cophase::detail
