// A kernel of pairs against its formula, on tiles of each height.
#pragma once

#include "vectors.hpp"

constexpr size_t kBlocks = 2;  // of nodes, which the kernel's input must hold

// `kernel` takes a tile and its output, and `formula` two nodes. Gives the gap in roundings.
template <class T, class Kernel, class Formula>
double gap_of_tiles(Kernel kernel, Formula formula) {
  const size_t lanes = table<T>().lanes;
  Gap<T> gap;
  for (const kernels::Tile tile : {kernels::Tile{0, lanes, lanes, false},
                                   {lanes + 1, lanes - 1, 0, false},
                                   {1, 1, 0, false},
                                   {0, lanes, 0, true},
                                   {lanes, lanes - 1, lanes, true}}) {
    const Vectors<T> out(2 * tile.rows);
    kernel(tile, {out.get(), 2 * lanes});
    // A mirrored tile of fewer rows than lanes is the last block, which has that many nodes.
    const size_t n_columns = tile.mirrored ? tile.rows : lanes;
    for (size_t r = 0; r < tile.rows; ++r) {
      for (size_t c = 0; c < n_columns; ++c) {
        const size_t a = tile.row + r, b = tile.column + c;
        if (a != b) gap.add(out.at(2 * r, c), formula(a, b));
      }
    }
  }
  return gap.roundings();
}
