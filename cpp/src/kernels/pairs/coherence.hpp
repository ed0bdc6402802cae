// Magnitude-squared and imaginary coherence from the spectra of an epoch's segments.
#pragma once

#include "kernels/sums.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// Adds a conj(b) to a real and an imaginary sum.
COPHASE_INLINE void add_cross(Complex a, Complex b, Vec* sums) {
  sums[0] = sums[0] + a.re * b.re + a.im * b.im;
  sums[1] = sums[1] + a.im * b.re - a.re * b.im;
}

// Calls f with the number of segments, as a constant if it is the usual one.
template <class F>
COPHASE_INLINE void with_segments(size_t n_segments, F f) {
  if (n_segments == kDefaultSegments) {
    f(Fixed<kDefaultSegments>{});
  } else {
    f(n_segments);
  }
}

template <class Count, size_t Rows, size_t N, class Step>
COPHASE_INLINE void sum_segments(Count n_segments, Vec (&sums)[Rows][N], Step step) {
  if constexpr (std::is_same_v<Count, size_t>) {
    sum_over(n_segments, sums, step);
  } else {
    sum_run(0, Count::value, sums, step);
  }
}

// The power below which a bin is mostly single-precision rounding.
inline Vec rounding_floor(const Packed<Real>& packed) {
  if (!kSingle) return Vec{};
  const Vec* x = vectors(packed.samples);
  const Vec energy[2] = {sum_of(packed.n_samples, [&](size_t t) { return x[t] * x[t]; })};
  Vec total{};
  for (size_t i = 0; i < packed.per_vector; ++i) {
    total += load_unaligned(reinterpret_cast<const Real*>(energy) + i * packed.width);
  }
  // Packed segments overlap by half, so they hold most samples twice.
  return total * Real(packed.per_vector > 1 ? 5e-7 : 1e-6);
}

// Scales each bin to unit power, after which a cross-spectrum is a coherency.
inline void whiten(const Packed<Real>& shared, const Spectra<Real>& spectra, size_t block) {
  const Packed<Real> packed = shared;
  const Vec floor = rounding_floor(packed);
  with_segments(spectra.n_segments, [&](auto n_segments) COPHASE_INLINE_LAMBDA {
    const Real* in = packed.spectra;
    const size_t n_vectors = (n_segments + packed.per_vector - 1) / packed.per_vector;
    size_t places[kDefaultSegments];
    const auto place = [&](size_t s) {
      return s / packed.per_vector * 2 * kLanes + s % packed.per_vector * packed.width;
    };
    for (size_t s = 0; s < kDefaultSegments; ++s) places[s] = place(s);
    const auto segment = [&](size_t s) COPHASE_INLINE_LAMBDA {
      const Real* at = in + (s < kDefaultSegments ? places[s] : place(s));
      return Complex{load_unaligned(at), load_unaligned(at + kLanes)};
    };
    Complex* bin = complexes(spectra.values) + block * spectra.n_bins * n_segments;
    for (size_t k = spectra.n_bins; k > 0; --k, bin += n_segments, in += 2 * n_vectors * kLanes) {
      const Vec power = sum_of(n_segments, [&](size_t s) { return norm(segment(s)); });
      const Vec scale = power > floor ? 1 / sqrt(power) : splat(kSingle ? kNan : 0);
      for (size_t s = 0; s < n_segments; ++s) {
        const Complex value = segment(s);
        bin[s] = {value.re * scale, value.im * scale};
      }
    }
  });
}

// For each row of the tile, the mean over a band of value(sums), where add(rows, r, column, sums)
// has added each segment to N sums. `rows` has that segment's values from the first row on.
template <size_t N, class Add, class Value>
COPHASE_INLINE void band_means(const Spectra<Real>& spectra, Bins band, Tile tile, Vec* means,
                               Add add, Value value) {
  with_segments(spectra.n_segments, [&](auto n_segments) COPHASE_INLINE_LAMBDA {
    const auto start = [&](size_t node) {
      return spectra.values + offset(node, 2 * spectra.n_bins * n_segments) +
             2 * band.first * n_segments * kLanes;
    };
    for_rows<N == 1 ? kLanes : rows_for(N)>(
        tile, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
          const Real* rows = start(row);
          const Complex* columns = complexes(start(tile.column));
          Vec total[count.value] = {};
          for (size_t k = 0; k < band.count; ++k) {
            Vec sums[count.value][N];
            sum_segments(n_segments, sums, [&](size_t s, size_t r, Vec* sum) COPHASE_INLINE_LAMBDA {
              add(rows + 2 * s * kLanes, r, columns[s], sum);
            });
            COPHASE_UNROLL
            for (size_t r = 0; r < count.value; ++r) total[r] += value(sums[r]);
            rows += 2 * n_segments * kLanes;
            columns += n_segments;
          }
          const Real share = Real{1} / Real(band.count);
          COPHASE_UNROLL
          for (size_t r = 0; r < count.value; ++r) means[row - tile.row + r] = total[r] * share;
        });
  });
}

COPHASE_INLINE Complex splat_row(const Real* rows, size_t r) {
  return {splat(rows[r]), splat(rows[kLanes + r])};
}

inline void imaginary_means(const Spectra<Real>& spectra, Bins band, Tile tile, Vec* means) {
  band_means<1>(
      spectra, band, tile, means,
      [](const Real* rows, size_t r, Complex b, Vec* sum) COPHASE_INLINE_LAMBDA {
        const Complex a = splat_row(rows, r);
        *sum = *sum + a.im * b.re - a.re * b.im;
      },
      [](const Vec* sum) { return abs(*sum); });
}

inline void squared_means(const Spectra<Real>& spectra, Bins band, Tile tile, Vec* means) {
  band_means<2>(
      spectra, band, tile, means,
      [](const Real* rows, size_t r, Complex b, Vec* sums)
          COPHASE_INLINE_LAMBDA { add_cross(splat_row(rows, r), b, sums); },
      [](const Vec* sums) { return norm({sums[0], sums[1]}); });
}

// A tile on the diagonal holds each pair twice, as re + i im and re - i im. Half the products give
// re + im for the one and re - im for the other, and the mean of their squares is re^2 + im^2.
// Loads would then bound the loop, so each brings two rows: sum 2 q has them against the even
// columns, and sum 2 q + 1 against the odd ones.
inline void squared_means_within(const Spectra<Real>& spectra, Bins band, Tile tile,
                                 Vec (&means)[kLanes]) {
  tile.rows += tile.rows % 2;
  Vec mixed[kLanes] = {};
  band_means<1>(
      spectra, band, tile, mixed,
      [](const Real* rows, size_t r, Complex b, Vec* sum) COPHASE_INLINE_LAMBDA {
        const auto half = [&](Vec v) COPHASE_INLINE_LAMBDA {
          return r % 2 == 0 ? alternate<0>(v, v, kEach) : alternate<1>(v, v, kEach);
        };
        const Real* two = rows + r - r % 2;
        *sum =
            *sum + splat_two(two) * half(b.re - b.im) + splat_two(two + kLanes) * half(b.re + b.im);
      },
      [](const Vec* sum) { return *sum * *sum; });
  Vec mirrored[kLanes];
  for (size_t r = 0; r < kLanes; r += 2) {
    mirrored[r] = means[r] = alternate<0>(mixed[r], mixed[r + 1], kEach);
    mirrored[r + 1] = means[r + 1] = alternate<1>(mixed[r], mixed[r + 1], kEach);
  }
  transpose(mirrored);
  for (size_t r = 0; r < tile.rows; ++r) means[r] = (means[r] + mirrored[r]) / 2;
}

template <bool Imaginary>
void coherence(const Spectra<Real>& spectra, Bins band, Tile tile, size_t stride, Real* out) {
  Vec means[kLanes];
  if (Imaginary) {
    imaginary_means(spectra, band, tile, means);
  } else if (tile.row == tile.column) {
    squared_means_within(spectra, band, tile, means);
  } else {
    squared_means(spectra, band, tile, means);
  }
  for (size_t r = 0; r < tile.rows; ++r) {
    // With the operands in this order, min keeps a NaN.
    *vectors(out + (tile.row + r) * stride + tile.column) = min(splat(1), means[r]);
  }
}

}  // namespace cophase::kernels::COPHASE_UNIT
