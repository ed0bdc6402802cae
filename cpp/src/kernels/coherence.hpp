// Magnitude-squared and imaginary coherence from the spectra of an epoch's segments.
#pragma once

#include "sums.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// The step that adds a segment's X_row conj(X_column) to a real and an imaginary sum.
struct CrossSpectrum {
  const Real* rows;
  const Complex* columns;

  COPHASE_INLINE void operator()(size_t s, size_t r, Vec* sums) const {
    const Real re = rows[2 * s * kLanes + r];
    const Real im = rows[(2 * s + 1) * kLanes + r];
    sums[0] = sums[0] + re * columns[s].re + im * columns[s].im;
    sums[1] = sums[1] + im * columns[s].re - re * columns[s].im;
  }
};

// Scales each bin to unit power, after which a cross-spectrum is a coherency.
inline void whiten(const Spectra<Real>& spectra, size_t block, const Real* panel, size_t n_times) {
  const size_t n_segments = spectra.n_segments;
  // A bin this far below the signal's energy is mostly single-precision rounding.
  Vec floor{};
  if (kSingle) {
    floor = sum_of(n_times, [&](size_t t) { return vectors(panel)[t] * vectors(panel)[t]; }) *
            Real(1e-6);
  }
  Complex* bin = complexes(spectra.values) + block * spectra.n_bins * n_segments;
  for (size_t k = 0, n_bins = spectra.n_bins; k < n_bins; ++k, bin += n_segments) {
    const Vec power = sum_of(n_segments, [&](size_t s) { return norm(bin[s]); });
    const Vec scale = power > floor ? 1 / sqrt(power) : splat(kSingle ? kNan : 0);
    for (size_t s = 0; s < n_segments; ++s) bin[s] = {bin[s].re * scale, bin[s].im * scale};
  }
}

template <class Count>
void coherence_of(const Spectra<Real>& spectra, Count n_segments, Bins band, Tile tile,
                  size_t stride, Real* mscoh, Real* imcoh) {
  const auto start = [&](size_t node) {
    return spectra.values + offset(node, 2 * spectra.n_bins * n_segments) +
           2 * band.first * n_segments * kLanes;
  };
  for_rows<rows_for(2)>(tile, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
    const Real* rows = start(row);
    const Complex* columns = complexes(start(tile.column));
    Vec squares[count.value] = {};
    Vec imaginary[count.value] = {};
    for (size_t k = 0; k < band.count; ++k) {
      Vec cross[count.value][2];
      if constexpr (std::is_same_v<Count, size_t>) {
        sum_over(n_segments, cross, CrossSpectrum{rows, columns});
      } else {
        sum_run(0, Count::value, cross, CrossSpectrum{rows, columns});
      }
      COPHASE_UNROLL
      for (size_t r = 0; r < count.value; ++r) {
        squares[r] += norm({cross[r][0], cross[r][1]});
        imaginary[r] += abs(cross[r][1]);
      }
      rows += 2 * n_segments * kLanes;
      columns += n_segments;
    }
    const Real share = Real{1} / Real(band.count);
    COPHASE_UNROLL
    for (size_t r = 0; r < count.value; ++r) {
      const size_t at = (row + r) * stride + tile.column;
      // With the operands in this order, min keeps a NaN.
      if (mscoh != nullptr) *vectors(mscoh + at) = min(splat(1), squares[r] * share);
      if (imcoh != nullptr) *vectors(imcoh + at) = min(splat(1), imaginary[r] * share);
    }
  });
}

inline void coherence(const Spectra<Real>& spectra, Bins band, Tile tile, size_t stride,
                      Real* mscoh, Real* imcoh) {
  if (spectra.n_segments == kDefaultSegments) {
    coherence_of(spectra, Fixed<kDefaultSegments>{}, band, tile, stride, mscoh, imcoh);
  } else {
    coherence_of(spectra, spectra.n_segments, band, tile, stride, mscoh, imcoh);
  }
}

}  // namespace cophase::kernels::COPHASE_UNIT
