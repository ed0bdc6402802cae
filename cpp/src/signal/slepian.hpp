// Slepian's tapers (DPSS): the sequences whose power lies most within a narrow band.
#pragma once

#include <vector>

#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

struct Taper {
  std::vector<double> values;
  double concentration = 1;  // the share of its power within the band
};

// The first floor(2 half_width), where that is the time-bandwidth product. They are periodic: those
// of n + 1 samples and unit length, less the last sample. `low_bias` keeps the concentrated ones.
std::vector<Taper> slepian_tapers(size_t n, double half_width, bool low_bias, Team& team);

}  // namespace cophase::detail
