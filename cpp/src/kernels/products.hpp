// Matrix products, in which samples or columns, and not nodes, fill the lanes.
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

// The columns from `column` on, in `Wide` vectors. `skipped` lanes of them are done already.
template <size_t Wide>
COPHASE_INLINE void add_columns(const MatrixProduct<Real>& p, size_t column, size_t skipped) {
  Vec lane{};
  COPHASE_UNROLL
  for (size_t i = 0; i < kLanes; ++i) lane[i] = Real(i);
  const Vec factor = lane < Real(skipped) ? Vec{} : splat(p.factor);
  in_groups<6>(0, p.n_rows, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
    Vec sums[count.value][Wide] = {};
    const Real* left = p.left + row * p.left_down;
    const Real* right = p.right + column;
    for (size_t k = p.depth; k > 0; --k, left += p.left_across, right += p.right_down) {
      COPHASE_UNROLL
      for (size_t i = 0; i < count.value * Wide; ++i) {
        sums[i / Wide][i % Wide] +=
            left[i / Wide * p.left_down] * load_unaligned(right + i % Wide * kLanes);
      }
    }
    COPHASE_UNROLL
    for (size_t i = 0; i < count.value * Wide; ++i) {
      Real* to = p.out + (row + i / Wide) * p.out_down + column + i % Wide * kLanes;
      const Vec total = load_unaligned(to) + factor * sums[i / Wide][i % Wide];
      __builtin_memcpy(to, &total, sizeof total);
    }
  });
}

inline void add_matrix_product(const MatrixProduct<Real>& given) {
  const MatrixProduct<Real> p = given;
  size_t column = 0;
  for (; column + 2 * kLanes <= p.n_columns; column += 2 * kLanes) add_columns<2>(p, column, 0);
  for (; column < p.n_columns && p.n_columns >= kLanes; column += kLanes) {
    const size_t start = column + kLanes <= p.n_columns ? column : p.n_columns - kLanes;
    add_columns<1>(p, start, column - start);
  }
  for (; column < p.n_columns; ++column) {
    for (size_t row = 0; row < p.n_rows; ++row) {
      Real sum = 0;
      for (size_t k = 0; k < p.depth; ++k) {
        sum += p.left[row * p.left_down + k * p.left_across] * p.right[k * p.right_down + column];
      }
      p.out[row * p.out_down + column] += p.factor * sum;
    }
  }
}

inline bool eliminate(Real* rows, size_t n, size_t width) {
  constexpr double kLeastShare = 1e-14;  // of the largest pivot
  const size_t count = width / kLanes;
  Real largest = 0;
  for (size_t k = 0; k < n; ++k) {
    const Real pivot = rows[k * width + k];
    largest = pivot > largest ? pivot : largest;
    if (!(pivot > kLeastShare * largest)) return false;
    Vec* own = vectors(rows + k * width);
    const Real inverse = 1 / pivot;
    for (size_t v = 0; v < count; ++v) own[v] *= inverse;
    for (size_t i = 0; i < n; ++i) {
      if (i == k) continue;
      const Real factor = rows[i * width + k];
      for (size_t v = 0; v < count; ++v) vectors(rows + i * width)[v] -= factor * own[v];
    }
  }
  return true;
}

}  // namespace cophase::kernels::COPHASE_UNIT
