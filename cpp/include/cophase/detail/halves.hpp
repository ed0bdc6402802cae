// Connectivity, with the means over odd and over even epochs from the same pass.
#pragma once

#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"

namespace cophase::detail {

struct HalvedNetworks : Networks {
  // By measure, [half][band][from][to]: of the 1st, 3rd, ... epoch, and of the 2nd, 4th, ...
  // Empty for a measure across epochs.
  std::vector<std::vector<double>> halves;
};

// The networks have the bits of connectivity(), or of decimated_connectivity().
HalvedNetworks halved_connectivity(const Signals& signals, const std::vector<Measure>& measures,
                                   const std::vector<Band>& bands, const EpochOptions& options,
                                   bool decimate);

}  // namespace cophase::detail
