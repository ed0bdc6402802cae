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
};

Floors floors(const Signals& signals, const std::vector<Measure>& measures,
              const std::vector<Band>& bands, const SurrogateOptions& options);

}  // namespace cophase::detail
