// How nodes are laid out for the kernels: in blocks of one vector's lanes.
#pragma once

#include <algorithm>

#include "kernels/api.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"

namespace cophase::detail {

// What a lane holds: one window of one node.
struct Item {
  size_t node;
  size_t window;
};

// The usual choice of items, by their places: all nodes, in one window.
struct InWindow {
  size_t window;

  Item operator[](size_t place) const { return {place, window}; }
};

template <class T>
struct Blocks {
  explicit Blocks(size_t nodes)
      : simd(table<T>()),
        n_nodes(nodes),
        lanes(simd.lanes),
        count(ceil_div(nodes, lanes)),
        padded(count * lanes) {}

  // The node in a lane. Spare lanes repeat the last one.
  [[nodiscard]] size_t node(size_t block, size_t lane) const {
    return std::min(block * lanes + lane, n_nodes - 1);
  }

  // One window of raw samples, at unit size and nearly mean-free; zeros where a node is flat.
  template <class Items>
  void load(const Recording& recording, const Screening& screening, const Items& items,
            size_t block, T* panel) const {
    load(recording, screening, items, block, {lanes, 0, 1, 0, recording.window_length}, panel);
  }

  // Parts of a window side by side, each on `width` lanes; zeros in the lanes that are left.
  struct Parts {
    size_t width;
    size_t start;
    size_t count;
    size_t hop;
    size_t length;
  };

  template <class Items>
  void load(const Recording& recording, const Screening& screening, const Items& items,
            size_t block, Parts parts, T* panel) const {
    double offsets[kernels::kMaxLanes];
    double scales[kernels::kMaxLanes];
    const auto from = [&](const auto* base, auto kernel) {
      decltype(base) rows[kernels::kMaxLanes];
      for (size_t lane = 0, part = 0, own = 0; lane < lanes; ++lane, ++own) {
        if (own == parts.width && part + 1 < parts.count) {
          own = 0;
          ++part;
        }
        const auto [i, w] = items[node(block, own)];
        rows[lane] = base + recording.position(recording.part_of(recording.windows[w]), i) +
                     parts.start + part * parts.hop;
        offsets[lane] = screening.means[w * recording.n_nodes + i];
        scales[lane] =
            block * lanes + own >= n_nodes || screening.flat(w, i) ? 0 : screening.scales[i];
      }
      kernel(rows, offsets, scales, parts.length, panel);
    };
    if (recording.signals.floats != nullptr) {
      from(recording.signals.floats, simd.panels.load_single);
    } else {
      from(recording.doubles(), simd.panels.load_double);
    }
  }

  // The n values from row_of(node) on, as they are.
  template <class RowOf>
  void load_unscaled(const RowOf& row_of, size_t block, size_t n, T* panel) const {
    const double* rows[kernels::kMaxLanes];
    const double offsets[kernels::kMaxLanes] = {};
    double scales[kernels::kMaxLanes];
    for (size_t lane = 0; lane < lanes; ++lane) {
      rows[lane] = row_of(node(block, lane));
      scales[lane] = 1;
    }
    simd.panels.load_double(rows, offsets, scales, n, panel);
  }

  const kernels::Table<T>& simd;
  size_t n_nodes;
  size_t lanes;
  size_t count;
  size_t padded;
};

}  // namespace cophase::detail
