// Matrix products of signals whose samples, and not whose nodes, fill the lanes.
#pragma once

#include "kernels/api.hpp"
#include "kernels/simd.hpp"
#include "kernels/sums.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// Calls group(count, first) to cover 0 ... n - 1, in groups of Most and one of the rest.
template <size_t Most, class Group>
COPHASE_INLINE void in_groups(size_t first, size_t n, Group group) {
  for (; first + Most <= n; first += Most) group(Fixed<Most>{}, first);
  if constexpr (Most > 1) in_groups<Most - 1>(first, n, group);
}

// Twelve sums, and their operands, fill the 16 registers.
inline void mix(const Real* weights, size_t n_out, Chunks<Real> in, Real* out) {
  constexpr size_t kWide = 2;
  in_groups<6>(0, n_out, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
    for (size_t t = 0; t < kChunk; t += kWide * kLanes) {
      Vec sums[count.value][kWide] = {};
      for (size_t k = 0; k < in.count; ++k) {
        COPHASE_UNROLL
        for (size_t i = 0; i < count.value * kWide; ++i) {
          sums[i / kWide][i % kWide] +=
              weights[(row + i / kWide) * in.count + k] *
              load_unaligned(in.values + k * in.stride + t + i % kWide * kLanes);
        }
      }
      COPHASE_UNROLL
      for (size_t i = 0; i < count.value * kWide; ++i) {
        vectors(out + (row + i / kWide) * kChunk + t)[i % kWide] = sums[i / kWide][i % kWide];
      }
    }
  });
}

inline void add_products(Chunks<Real> a, Chunks<Real> b, Real* totals) {
  in_groups<3>(0, a.count, [&](auto rows, size_t row) COPHASE_INLINE_LAMBDA {
    in_groups<3>(0, b.count, [&](auto columns, size_t column) COPHASE_INLINE_LAMBDA {
      constexpr size_t kColumns = columns.value;
      constexpr size_t kSums = rows.value * kColumns;
      const Real* left = a.values + row * a.stride;
      const Real* right = b.values + column * b.stride;
      Vec sums[kSums] = {};
      for (size_t t = 0; t < kChunk; t += kLanes) {
        COPHASE_UNROLL
        for (size_t i = 0; i < kSums; ++i) {
          sums[i] += load_unaligned(left + i / kColumns * a.stride + t) *
                     load_unaligned(right + i % kColumns * b.stride + t);
        }
      }
      COPHASE_UNROLL
      for (size_t i = 0; i < kSums; ++i) {
        vectors(totals)[(row + i / kColumns) * b.count + column + i % kColumns] += sums[i];
      }
    });
  });
}

inline void fold(const Real* totals, size_t n, double* out) {
  for (size_t i = 0; i < n; ++i) out[i] = sum_lanes(vectors(totals)[i]);
}

}  // namespace cophase::kernels::COPHASE_UNIT
