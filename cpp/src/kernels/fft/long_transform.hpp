// One long inverse transform as many short ones on panels. With bin k = a columns + b and time
// t = u + rows v, it is a transform over a, a turn by 2 pi b u / n, and a transform over b. Each
// step reads and writes whole cache lines, so the time per sample hardly grows with the length.
#pragma once

#include <cstdint>
#include <utility>

#include "kernels/api.hpp"
#include "kernels/fft/butterflies.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

template <size_t... I>
COPHASE_INLINE Complex load_interleaved(const Real* p, std::index_sequence<I...> /*lanes*/) {
  const Vec low = load_unaligned(p);
  const Vec high = load_unaligned(p + kLanes);
  return {shuffle<(2 * I)...>(low, high), shuffle<(2 * I + 1)...>(low, high)};
}

// Bins first ... first + kLanes - 1 times their gains, of which the last may lie past the end.
COPHASE_INLINE Complex weighted_bins(const Weighted<Real>& in, size_t first) {
  if (first + kLanes <= in.count) {
    const Complex bins = load_interleaved(in.bins + 2 * first, kEach);
    const Vec gains = load_unaligned(in.gains + first);
    return {bins.re * gains, bins.im * gains};
  }
  Complex rest{};
  for (size_t k = first; k < in.count; ++k) {
    rest.re[k - first] = in.bins[2 * k] * in.gains[k];
    rest.im[k - first] = in.bins[2 * k + 1] * in.gains[k];
  }
  return rest;
}

inline void long_inverse(const LongPlan<Real>& shared, Weighted<Real> in, Real* out, Real* work) {
  const LongPlan<Real> plan = shared;
  const size_t rows = plan.down->points;
  const size_t columns = plan.across->points;
  Complex* panel = complexes(work);
  Complex* middle = panel + rows;  // a panel over b for each block of u

  const Real* block_turn = plan.block_turns;
  for (size_t b = 0; b < columns; b += kLanes) {
    for (size_t a = 0; a < rows; ++a) {
      const size_t first = a * columns + b;
      if (first + 2 * kLanes < in.count) {
        __builtin_prefetch(in.bins + 2 * first + 3 * kLanes);
        __builtin_prefetch(in.bins + 2 * first + 4 * kLanes);
        __builtin_prefetch(in.gains + first + 2 * kLanes);
      }
      panel[plan.down->position[a]] = first < in.count ? weighted_bins(in, first) : Complex{};
    }
    run_stages<true>(panel, rows, plan.down->stages);
    for (size_t u = 0; u < rows; u += kLanes) {
      Vec re[kLanes];
      Vec im[kLanes];
      COPHASE_UNROLL
      for (size_t i = 0; i < kLanes; ++i, block_turn += 2) {
        const Complex z = rotate(panel[u + i], block_turn[0], block_turn[1]);
        const Complex turn = complexes(plan.lane_turns)[u + i];
        re[i] = z.re * turn.re - z.im * turn.im;
        im[i] = z.im * turn.re + z.re * turn.im;
      }
      Complex* to = middle + u / kLanes * columns;
      const std::uint32_t* position = plan.across->position + b;
      transpose(re);
      COPHASE_UNROLL
      for (size_t i = 0; i < kLanes; ++i) to[position[i]].re = re[i];
      transpose(im);
      COPHASE_UNROLL
      for (size_t i = 0; i < kLanes; ++i) to[position[i]].im = im[i];
    }
  }

  const size_t n_panels = rows / kLanes;
  for (size_t p = 0; p < n_panels; ++p) {
    run_stages<true>(middle + p * columns, columns, plan.across->stages);
  }
  // Scattered stores cost far more than scattered loads, so the samples are written in order.
  Vec* to = vectors(out);
  for (size_t v = 0; v < columns; ++v) {
    for (size_t p = 0; p < n_panels; ++p) {
      const Complex z = middle[p * columns + v];
      *to++ = interleave<0>(z.re, z.im, kEach);
      *to++ = interleave<kLanes / 2>(z.re, z.im, kEach);
    }
  }
}

}  // namespace cophase::kernels::COPHASE_UNIT
