// The floors that a study needs, from one pass over the surrogates.
#pragma once

#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "cophase/surrogate_test.hpp"

namespace cophase::detail {

// By measure.
struct Floors {
  std::vector<Network> mean;   // as mean_floors() gives them
  std::vector<Network> first;  // as it would with only the first surrogate
  // If asked for, [half][band][from][to]: the mean's shares of the odd and of the even epochs.
  // Empty for a measure across epochs.
  std::vector<std::vector<double>> halves;
};

Floors floors(const Signals& signals, const std::vector<Measure>& measures,
              const std::vector<Band>& bands, const SurrogateOptions& options, bool halves);

}  // namespace cophase::detail
