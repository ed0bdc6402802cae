// Magnitude-squared and imaginary coherence from the spectra of an epoch's segments.
#pragma once

#include "kernels/api.hpp"
#include "kernels/simd.hpp"
#include "kernels/sums.hpp"

namespace cophase::kernels::COPHASE_UNIT {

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
  // Below this share of the energy, a bin's rounding could move a coherence by more than 1e-4.
  constexpr double kResolved = 1e-6;
  // Packed segments overlap by half, so they hold most samples twice.
  return total * Real(packed.per_vector > 1 ? kResolved / 2 : kResolved);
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

// For each row of the tile, the mean over a band of each value(sums), where add(rows, r, column,
// sums) has added each segment to N sums. `rows` has that segment's values from the first row on.
// `means` gets kLanes vectors for each value.
template <size_t N, class Add, class... Value>
COPHASE_INLINE void band_means(const Spectra<Real>& spectra, Bins band, Tile tile, Vec* means,
                               Add add, Value... value) {
  constexpr size_t kValues = sizeof...(Value);
  with_segments(spectra.n_segments, [&](auto n_segments) COPHASE_INLINE_LAMBDA {
    const auto start = [&](size_t node) {
      return spectra.values + offset(node, 2 * spectra.n_bins * n_segments) +
             2 * band.first * n_segments * kLanes;
    };
    for_rows<N == 1 ? kLanes : rows_for(N)>(
        tile, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
          const Real* rows = start(row);
          const Complex* columns = complexes(start(tile.column));
          Vec total[count.value][kValues] = {};
          for (size_t k = 0; k < band.count; ++k) {
            Vec sums[count.value][N];
            sum_segments(n_segments, sums, [&](size_t s, size_t r, Vec* sum) COPHASE_INLINE_LAMBDA {
              add(rows + 2 * s * kLanes, r, columns[s], sum);
            });
            COPHASE_UNROLL
            for (size_t r = 0; r < count.value; ++r) {
              Vec* next = total[r];
              ((*next++ += value(sums[r])), ...);
            }
            rows += 2 * n_segments * kLanes;
            columns += n_segments;
          }
          const Real share = Real{1} / Real(band.count);
          COPHASE_UNROLL
          for (size_t i = 0; i < count.value * kValues; ++i) {
            means[i % kValues * kLanes + row - tile.row + i / kValues] =
                total[i / kValues][i % kValues] * share;
          }
        });
  });
}

COPHASE_INLINE void store_coherences(const Vec* means, Tile tile, Output<Real> out) {
  // With the operands in this order, min keeps a NaN.
  for (size_t r = 0; r < tile.rows; ++r)
    output_row(out, tile, tile.row + r) = min(splat(1), means[r]);
}

inline void imcoh(const Spectra<Real>& spectra, Bins band, Tile tile, Output<Real> out) {
  Vec means[kLanes];
  band_means<1>(
      spectra, band, tile, means,
      [](const Real* rows, size_t r, Complex b, Vec* sum) COPHASE_INLINE_LAMBDA {
        const Complex a = interleaved(rows).node(0, r);
        *sum = *sum + a.im * b.re - a.re * b.im;
      },
      [](const Vec* sum) { return abs(*sum); });
  store_coherences(means, tile, out);
}

// The band means of the squared magnitude of the coherency, and of any further values of it.
template <class... Value>
COPHASE_INLINE void squared_means(const Spectra<Real>& spectra, Bins band, Tile tile, Vec* means,
                                  Value... further) {
  band_means<2>(
      spectra, band, tile, means,
      [](const Real* rows, size_t r, Complex b, Vec* sums)
          COPHASE_INLINE_LAMBDA { add_cross(interleaved(rows).node(0, r), b, sums); },
      [](const Vec* sums) { return norm({sums[0], sums[1]}); }, further...);
}

// A mirrored tile holds each pair twice, as re + i im and re - i im. Half the products give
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

inline void mscoh(const Spectra<Real>& spectra, Bins band, Tile tile, Output<Real> out) {
  Vec means[kLanes];
  if (tile.mirrored) {
    squared_means_within(spectra, band, tile, means);
  } else {
    squared_means(spectra, band, tile, means);
  }
  store_coherences(means, tile, out);
}

inline void mscoh_and_imcoh(const Spectra<Real>& spectra, Bins band, Tile tile,
                            Output<Real> squared, Output<Real> imaginary) {
  if (tile.mirrored) {  // each keeps one sum here, so there is none to share
    mscoh(spectra, band, tile, squared);
    imcoh(spectra, band, tile, imaginary);
    return;
  }
  Vec means[2 * kLanes];
  squared_means(spectra, band, tile, means, [](const Vec* sums) { return abs(sums[1]); });
  store_coherences(means, tile, squared);
  store_coherences(means + kLanes, tile, imaginary);
}

constexpr WelchKernel<Real> mscoh_kernel{mscoh};
constexpr WelchKernel<Real> imcoh_kernel{imcoh};

}  // namespace cophase::kernels::COPHASE_UNIT
