// Products of a symmetric matrix with itself: of lengths for paths, and of weights for triangles.
#pragma once

#if !COPHASE_SINGLE

#include "kernels/api.hpp"
#include "kernels/products.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// Takes out[i][j] through step(out[i][j], m[k][i], m[k][j]) for each k, from start(out[i][j]).
template <class Start, class Step>
COPHASE_INLINE void through_rows(const Real* m, MatrixRows rows, size_t begin, size_t end,
                                 Real* out, Start start, Step step) {
  constexpr size_t kWide = 2;
  in_groups<4>(0, rows.count, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
    constexpr size_t kSums = count.value * kWide;
    for (size_t j = 0; j < rows.n_columns; j += kWide * kLanes) {
      Real* tile = out + row * rows.stride + j;
      Vec sums[kSums];
      COPHASE_UNROLL
      for (size_t i = 0; i < kSums; ++i) {
        sums[i] = start(vectors(tile + i / kWide * rows.stride)[i % kWide]);
      }
      for (size_t k = begin; k < end; ++k) {
        const Real* via = m + k * rows.stride;
        COPHASE_UNROLL
        for (size_t i = 0; i < kSums; ++i) {
          sums[i] = step(sums[i], via[rows.first + row + i / kWide], vectors(via + j)[i % kWide]);
        }
      }
      COPHASE_UNROLL
      for (size_t i = 0; i < kSums; ++i) {
        vectors(tile + i / kWide * rows.stride)[i % kWide] = sums[i];
      }
    }
  });
}

inline void shorten(Real* d, MatrixRows rows, size_t begin, size_t end) {
  through_rows(
      d, rows, begin, end, d + rows.first * rows.stride, [](const Vec& so_far) { return so_far; },
      [](Vec so_far, Real there, Vec onward) { return min(so_far, there + onward); });
}

inline void square_rows(const Real* w, MatrixRows rows, size_t n, Real* out) {
  through_rows(
      w, rows, 0, n, out, [](const Vec& /*unset*/) { return Vec{}; },
      [](Vec sum, Real there, Vec onward) { return sum + there * onward; });
}

}  // namespace cophase::kernels::COPHASE_UNIT

#endif
