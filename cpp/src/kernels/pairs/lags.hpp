// The sums of lagged products that autoregressive models are fitted to.
#pragma once

#include "kernels/api.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// A bin's cross-spectrum stays in registers, and goes straight into the few lags that are wanted.
inline void add_lags(const LagTerms& terms, double* sums) {
  const auto* rows = reinterpret_cast<const Real*>(terms.rows);
  const auto* columns = reinterpret_cast<const Complex*>(terms.columns);
  const size_t n_pieces = terms.n_pieces;
  const size_t n_lags = terms.n_lags;
  for (size_t bin = 0; bin < terms.n_bins; ++bin) {
    Vec re[kLanes] = {};
    Vec im[kLanes] = {};
    for (size_t piece = 0; piece < n_pieces; ++piece, rows += 2 * kLanes) {
      const Complex b = *columns++;
      COPHASE_UNROLL
      for (size_t row = 0; row < kLanes; ++row) {
        re[row] += rows[row] * b.re;
        im[row] -= rows[row] * b.im;
        re[row] += rows[kLanes + row] * b.im;
        im[row] += rows[kLanes + row] * b.re;
      }
    }
    auto* out = reinterpret_cast<Vec*>(sums);
    const double* wave = terms.waves + 2 * bin * n_lags;
    for (size_t lag = 0; lag < n_lags; ++lag, out += 2 * kLanes) {
      const auto cosine = static_cast<Real>(wave[2 * lag]);
      const auto sine = static_cast<Real>(wave[2 * lag + 1]);
      COPHASE_UNROLL
      for (size_t row = 0; row < kLanes; ++row) {
        out[row] += cosine * re[row];
        out[kLanes + row] += sine * im[row];
      }
    }
  }
}

inline void outer(const double* rows, const double* columns, size_t n, size_t n_pieces,
                  double* out) {
  for (size_t a = 0; a < n; ++a) {
    const Real* left = reinterpret_cast<const Real*>(rows) + a * n_pieces * kLanes;
    for (size_t b = 0; b < n; ++b) {
      const Vec* right = reinterpret_cast<const Vec*>(columns) + b * n_pieces;
      Vec sums[kLanes] = {};
      for (size_t piece = 0; piece < n_pieces; ++piece) {
        COPHASE_UNROLL
        for (size_t row = 0; row < kLanes; ++row) {
          sums[row] += left[piece * kLanes + row] * right[piece];
        }
      }
      COPHASE_UNROLL
      for (size_t row = 0; row < kLanes; ++row) {
        reinterpret_cast<Vec*>(out)[(a * n + b) * kLanes + row] = sums[row];
      }
    }
  }
}

constexpr VarKernel granger_kernel = VarKernel::kGeweke;
constexpr VarKernel granger_reversed_kernel = VarKernel::kGewekeReversed;
constexpr VarKernel pdc_kernel = VarKernel::kCoefficients;
constexpr VarKernel dtf_kernel = VarKernel::kTransfer;

}  // namespace cophase::kernels::COPHASE_UNIT
