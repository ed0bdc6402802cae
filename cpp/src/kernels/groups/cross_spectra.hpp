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

// A tile's sums fill most of the registers.
template <bool Re, bool Im>
COPHASE_INLINE void add_parts(const GroupTerms terms, Vec* re, Vec* im) {
  constexpr size_t kMostRows = (kBytes == 64 ? 6 : 4) / (Re && Im ? 2 : 1);
  const auto* values = reinterpret_cast<const Complex*>(terms.values);
  in_groups<kMostRows>(0, terms.n_rows, [&](auto rows, size_t row) COPHASE_INLINE_LAMBDA {
    in_groups<3>(0, terms.n_columns, [&](auto columns, size_t column) COPHASE_INLINE_LAMBDA {
      constexpr size_t kColumns = columns.value;
      constexpr size_t kSums = rows.value * kColumns;
      const Complex* a[rows.value];
      const Complex* b[kColumns];
      for (size_t i = 0; i < rows.value; ++i) a[i] = values + terms.rows[row + i] * terms.stride;
      for (size_t j = 0; j < kColumns; ++j) {
        b[j] = values + terms.columns[column + j] * terms.stride;
      }
      Vec real[kSums] = {};
      Vec imaginary[kSums] = {};
      for (size_t k = 0; k < terms.n_terms; ++k) {
        COPHASE_UNROLL
        for (size_t i = 0; i < kSums; ++i) {
          if (Re) real[i] += a[i / kColumns][k].re * b[i % kColumns][k].re;
          if (Im) imaginary[i] += a[i / kColumns][k].im * b[i % kColumns][k].re;
        }
        COPHASE_UNROLL
        for (size_t i = 0; i < kSums; ++i) {
          if (Re) real[i] += a[i / kColumns][k].im * b[i % kColumns][k].im;
          if (Im) imaginary[i] -= a[i / kColumns][k].re * b[i % kColumns][k].im;
        }
      }
      COPHASE_UNROLL
      for (size_t i = 0; i < kSums; ++i) {
        const size_t at = (row + i / kColumns) * terms.n_columns + column + i % kColumns;
        if (Re) re[at] += real[i];
        if (Im) im[at] += imaginary[i];
      }
    });
  });
}

inline void add_cross_spectra(const GroupTerms& terms, double* real, double* imaginary) {
  auto* re = reinterpret_cast<Vec*>(real);
  auto* im = reinterpret_cast<Vec*>(imaginary);
  if (im == nullptr) return add_parts<true, false>(terms, re, im);
  if (re == nullptr) return add_parts<false, true>(terms, re, im);
  add_parts<true, true>(terms, re, im);
}

}  // namespace cophase::kernels::COPHASE_UNIT
