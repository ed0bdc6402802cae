// How Python labels a measure's further outputs.
#pragma once

#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/measures.hpp"

namespace cophase::detail {

// An output beside the measure's value.
struct Extra {
  const char* suffix;
  Symmetry symmetry;
};

// In the order in which a Network has them.
std::vector<Extra> extras_of(const MeasureTraits& traits);

}  // namespace cophase::detail
