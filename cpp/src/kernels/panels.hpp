// Moving samples between rows, one to a node, and panels.
#pragma once

#include <type_traits>

#include "kernels/api.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// A sum that is not finite tells of a sample that is not.
inline Extent extent(const Real* samples, size_t n) {
  // Summing around the first sample keeps an amplifier's offset from drowning the mean.
  const Real origin = samples[0];
  Extent all{origin, origin, 0};
  constexpr size_t kRun = 64 * kLanes;
  Vec low = splat(origin);
  Vec high = low;
  size_t t = 0;
  while (n - t >= 2 * kLanes) {
    const size_t stop = n - t < kRun ? n : t + kRun;
    Vec sum{};
    for (; t + 2 * kLanes <= stop; t += 2 * kLanes) {
      const Vec a = load_unaligned(samples + t);
      const Vec b = load_unaligned(samples + t + kLanes);
      low = min(low, min(a, b));
      high = max(high, max(a, b));
      sum += (a - origin) + (b - origin);
    }
    all.sum += sum_lanes(sum);
  }
  for (; t < n; ++t) {
    low = min(low, splat(samples[t]));
    high = max(high, splat(samples[t]));
    all.sum += samples[t] - origin;
  }
  for (size_t i = 0; i < kLanes; ++i) {
    all.min = low[i] < all.min ? low[i] : all.min;
    all.max = high[i] > all.max ? high[i] : all.max;
  }
  all.sum += static_cast<double>(origin) * static_cast<double>(n);
  return all;
}

template <class Sample>
void load(const Sample* const* rows, const double* offsets, const double* scales, size_t n,
          Real* panel) {
  // The offset need not be exact, and a float less a nearby float is.
  using Wide = decltype(Sample{} + Real{});
  Wide near_offsets[kLanes];
  Wide near_scales[kLanes];
  for (size_t lane = 0; lane < kLanes; ++lane) {
    near_offsets[lane] = static_cast<Wide>(offsets[lane]);
    near_scales[lane] = static_cast<Wide>(scales[lane]);
  }
  size_t t = 0;
  for (; t + kLanes <= n; t += kLanes) {
    Vec v[kLanes];
    COPHASE_UNROLL
    for (size_t lane = 0; lane < kLanes; ++lane) {
      std::conditional_t<std::is_same_v<Sample, float>, Floats, Doubles> raw;
      __builtin_memcpy(&raw, rows[lane] + t, sizeof raw);
      if constexpr (kSingle && std::is_same_v<Sample, float>) {
        v[lane] = (raw - near_offsets[lane]) * near_scales[lane];
      } else {
        const Doubles centred = __builtin_convertvector(raw, Doubles) - near_offsets[lane];
        v[lane] = __builtin_convertvector(centred * near_scales[lane], Vec);
      }
    }
    transpose(v);
    COPHASE_UNROLL
    for (size_t i = 0; i < kLanes; ++i) vectors(panel)[t + i] = v[i];
  }
  for (; t < n; ++t) {
    for (size_t lane = 0; lane < kLanes; ++lane) {
      panel[t * kLanes + lane] =
          static_cast<Real>((rows[lane][t] - near_offsets[lane]) * near_scales[lane]);
    }
  }
}

inline void load_complex(const Real* const* rows, size_t n, Real* x, Real* y) {
  size_t t = 0;
  for (; t + kLanes / 2 <= n; t += kLanes / 2) {
    Vec v[kLanes];
    COPHASE_UNROLL
    for (size_t lane = 0; lane < kLanes; ++lane) v[lane] = load_unaligned(rows[lane] + 2 * t);
    transpose(v);
    COPHASE_UNROLL
    for (size_t i = 0; i < kLanes / 2; ++i) {
      vectors(x)[t + i] = v[2 * i];
      vectors(y)[t + i] = v[2 * i + 1];
    }
  }
  for (; t < n; ++t) {
    for (size_t lane = 0; lane < kLanes; ++lane) {
      x[t * kLanes + lane] = rows[lane][2 * t];
      y[t * kLanes + lane] = rows[lane][2 * t + 1];
    }
  }
}

inline void split(const Real* panel, size_t n, Real* x, Real* y) {
  for (size_t t = 0; t < n; ++t) {
    vectors(x)[t] = complexes(panel)[t].re;
    vectors(y)[t] = complexes(panel)[t].im;
  }
}

inline void store(const Real* panel, size_t n, Real* const* rows, size_t n_rows) {
  size_t t = 0;
  for (; t + kLanes <= n; t += kLanes) {
    Vec v[kLanes];
    COPHASE_UNROLL
    for (size_t i = 0; i < kLanes; ++i) v[i] = vectors(panel)[t + i];
    transpose(v);
    COPHASE_UNROLL
    for (size_t lane = 0; lane < kLanes; ++lane) {
      if (lane < n_rows) __builtin_memcpy(rows[lane] + t, &v[lane], sizeof(Vec));
    }
  }
  for (; t < n; ++t) {
    for (size_t lane = 0; lane < n_rows; ++lane) rows[lane][t] = panel[t * kLanes + lane];
  }
}

}  // namespace cophase::kernels::COPHASE_UNIT
