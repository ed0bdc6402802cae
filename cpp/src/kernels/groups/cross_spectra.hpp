// Cross-spectra between groups of nodes. Here the lanes hold frequencies, since groups differ in
// size and all frequencies of a pair have the same algebra.
#pragma once

#include "kernels/api.hpp"
#include "kernels/products.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

inline void points_to_lanes(const TurnedTerms& terms) {
  const size_t per_point = 2 * (terms.n_tapers + 1);
  const auto* in = reinterpret_cast<const Vec*>(terms.in);
  auto* out = reinterpret_cast<Vec*>(terms.out);
  for (size_t first = 0; first < terms.n_points; first += kLanes, out += terms.block_stride) {
    for (size_t part = 0; part < 2 * terms.n_tapers; ++part) {
      Vec square[kLanes];
      COPHASE_UNROLL
      for (size_t p = 0; p < kLanes; ++p) {
        const size_t point = first + p < terms.n_points ? first + p : terms.n_points - 1;
        square[p] = in[point * per_point + part];
      }
      transpose(square);
      COPHASE_UNROLL
      for (size_t node = 0; node < kLanes; ++node) {
        out[node * terms.node_stride + part] = square[node];
      }
    }
  }
}

template <bool Imaginary>
COPHASE_INLINE void add_part(const GroupTerms terms, Vec* out) {
  const auto* values = reinterpret_cast<const Complex*>(terms.values);
  in_groups<3>(0, terms.n_rows, [&](auto rows, size_t row) COPHASE_INLINE_LAMBDA {
    in_groups<3>(0, terms.n_columns, [&](auto columns, size_t column) COPHASE_INLINE_LAMBDA {
      constexpr size_t kColumns = columns.value;
      constexpr size_t kSums = rows.value * kColumns;
      const Complex* a[rows.value];
      const Complex* b[kColumns];
      for (size_t i = 0; i < rows.value; ++i) a[i] = values + terms.rows[row + i] * terms.stride;
      for (size_t j = 0; j < kColumns; ++j) {
        b[j] = values + terms.columns[column + j] * terms.stride;
      }
      Vec sums[kSums] = {};
      for (size_t k = 0; k < terms.n_terms; ++k) {
        COPHASE_UNROLL
        for (size_t i = 0; i < kSums; ++i) {
          const Complex& left = a[i / kColumns][k];
          sums[i] += (Imaginary ? left.im : left.re) * b[i % kColumns][k].re;
        }
        COPHASE_UNROLL
        for (size_t i = 0; i < kSums; ++i) {
          const Complex& left = a[i / kColumns][k];
          sums[i] += (Imaginary ? -left.re : left.im) * b[i % kColumns][k].im;
        }
      }
      COPHASE_UNROLL
      for (size_t i = 0; i < kSums; ++i) {
        out[(row + i / kColumns) * terms.n_columns + column + i % kColumns] += sums[i];
      }
    });
  });
}

inline void add_cross_spectra(const GroupTerms& terms, double* re, double* im) {
  if (re != nullptr) add_part<false>(terms, reinterpret_cast<Vec*>(re));
  if (im != nullptr) add_part<true>(terms, reinterpret_cast<Vec*>(im));
}

}  // namespace cophase::kernels::COPHASE_UNIT
