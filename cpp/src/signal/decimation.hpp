// How seldom a band's analytic signal can be sampled, once it is shifted to baseband.
#pragma once

#include <vector>

#include "cophase/signals.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

struct Decimation {
  size_t common = 1;  // a multiple of every step, and quick to transform
  std::vector<size_t> steps;
};

// For bands of any widths, and for a bank of narrow ones of one width.
Decimation steps_for_bands(const Recording& recording, const std::vector<Band>& bands,
                           size_t order);
Decimation steps_for_bank(const Recording& recording, const std::vector<Band>& bands, size_t order);

}  // namespace cophase::detail
