// One look at the raw samples, which decides what rounding would otherwise blur: which nodes are
// flat, which are copies of each other, and how to bring each to unit size.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

struct Screening {
  static constexpr std::uint32_t kFlat = std::numeric_limits<std::uint32_t>::max();

  size_t n_nodes = 0;
  std::vector<double> scales;          // [node], a power of two
  std::vector<double> means;           // [window][node], good enough to take an offset away
  std::vector<std::uint32_t> origins;  // [window][node]: the first node that it copies, or kFlat
  std::vector<char> irregular;         // [window]: it has a flat node or a copy
  std::vector<size_t> flat_windows;    // [node]
  bool near_copies = false;            // two nodes differ by less than single precision resolves

  [[nodiscard]] bool flat(size_t window, size_t node) const {
    return origins[window * n_nodes + node] == kFlat;
  }
  // The windows in which neither node is flat.
  [[nodiscard]] size_t usable_windows(size_t i, size_t j) const;
  // Those of them whose number leaves this remainder, 0 or 1, when halved.
  [[nodiscard]] size_t usable_in_half(size_t half, size_t i, size_t j) const;
  // Surrogates are mean-free and of unit size already. They leave out the windows that the data
  // leave out, and what is a copy in the data is one in them.
  [[nodiscard]] Screening of_surrogates() const;
};

// Refuses samples that are not finite.
Screening screen(const Recording& recording, Team& team);
void require_finite(const Recording& recording, Team& team);

}  // namespace cophase::detail
