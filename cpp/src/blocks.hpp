// How nodes are laid out for the kernels: in blocks of one vector's lanes, and tiles of pairs.
#pragma once

#include <algorithm>

#include "dispatch.hpp"
#include "memory.hpp"
#include "survey.hpp"

namespace cophase::detail {

template <class T>
struct Blocks {
  explicit Blocks(size_t nodes)
      : simd(table<T>()),
        n_nodes(nodes),
        lanes(simd.lanes),
        count(ceil_div(nodes, lanes)),
        padded(count * lanes) {}

  // Between them they hold every pair with row > column. They do not depend on the threads.
  [[nodiscard]] std::vector<kernels::Tile> tiles() const {
    const size_t height = std::min<size_t>(lanes, 8);
    std::vector<kernels::Tile> found;
    for (size_t column = 0; column + 1 < n_nodes; column += lanes) {
      for (size_t row = column; row < n_nodes; row += height) {
        found.push_back({row, std::min(height, n_nodes - row), column});
      }
    }
    return found;
  }

  // The node in a lane. Spare lanes repeat the last one.
  [[nodiscard]] size_t node(size_t block, size_t lane) const {
    return std::min(block * lanes + lane, n_nodes - 1);
  }

  // One window of raw samples, at unit size and nearly mean-free; zeros where a node is flat.
  void load(const Recording& recording, const Survey& survey, size_t w, size_t block,
            T* panel) const {
    const Window window = recording.windows[w];
    double offsets[kernels::kMaxLanes];
    double scales[kernels::kMaxLanes];
    const auto from = [&](const auto* base, auto kernel) {
      decltype(base) rows[kernels::kMaxLanes];
      for (size_t lane = 0; lane < lanes; ++lane) {
        const size_t i = node(block, lane);
        rows[lane] =
            base + recording.position(recording.stretches[window.stretch], i) + window.offset;
        offsets[lane] = survey.means[w * n_nodes + i];
        scales[lane] = i < block * lanes + lane || survey.flat(w, i) ? 0 : survey.scales[i];
      }
      kernel(rows, offsets, scales, recording.window_length, panel);
    };
    if (recording.signals.floats != nullptr) {
      from(recording.signals.floats, simd.load_single);
    } else {
      from(recording.signals.doubles, simd.load_double);
    }
  }

  const kernels::Table<T>& simd;
  size_t n_nodes;
  size_t lanes;
  size_t count;
  size_t padded;
};

}  // namespace cophase::detail
