// Measures of the phase difference: pli, wpli, plv, ciplv.
#pragma once

#include "kernels/api.hpp"
#include "kernels/simd.hpp"
#include "kernels/sums.hpp"

namespace cophase::kernels::COPHASE_UNIT {

#if COPHASE_SINGLE

// The sign of a phase difference needs no true angle: any scale that rises with the phase and puts
// opposite points half a turn apart will do. y / (|x| + |y|) is one. As a 32-bit integer it wraps
// by itself, and a pair costs a subtraction, a shift and an addition.
COPHASE_INLINE Bits phase_of(Complex v) {
  const Vec quarters = ratio(v.im, abs(v.re) + abs(v.im)) * 0x1p30F;
  const auto right = reinterpret_cast<Bits>(__builtin_convertvector(quarters, Ints));
  return v.re < 0 ? kSignBit - right : right;
}

// A tie reads as "ahead". Odd samples are mirrored and count backwards, so that ties cancel. Rough
// phases have 16 bits, so that two samples share a word.
inline void prepare_pli(const Epoch<Real>& epoch, size_t block) {
  const Pairs z = signal(epoch, block * kLanes);
  auto* phases = reinterpret_cast<Bits*>(feature_memory(epoch, block * kLanes));
  const size_t n = epoch.n_times;
  if (epoch.rough.phases) {
    for (size_t t = 0; t + 1 < n; t += 2) {
      phases[t / 2] = phase_of(z.block(t)) >> 16 | (-phase_of(z.block(t + 1)) & 0xFFFF0000);
    }
    if (n % 2 == 1) phases[n / 2] = phase_of(z.block(n - 1)) >> 16;
    return;
  }
  for (size_t t = 0; t < n; ++t) {
    const Bits phase = phase_of(z.block(t));
    phases[t] = t % 2 == 0 ? phase : -phase;
  }
}

inline void rough_pli(const Epoch<Real>& epoch, Tile tile, Output<Real> out) {
  constexpr size_t kRun = 0xFFFF;  // as far as a half can count
  const size_t n = epoch.n_times;
  const size_t n_words = (n + 1) / 2;
  const auto* columns = reinterpret_cast<const Halves*>(feature_memory(epoch, tile.column));
  for_rows<rows_for(1)>(tile, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
    const auto* rows = reinterpret_cast<const Word*>(feature_memory(epoch, row));
    Bits balance[count.value] = {};
    for (size_t first = 0; first < n_words; first += kRun) {
      const size_t stop = n_words - first < kRun ? n_words : first + kRun;
      Halves behind[count.value] = {};
      for (size_t w = first; w < stop; ++w) {
        COPHASE_UNROLL
        for (size_t r = 0; r < count.value; ++r) {
          behind[r] += (columns[w] - reinterpret_cast<Halves>(Bits{} + rows[w * kLanes + r])) >> 15;
        }
      }
      COPHASE_UNROLL
      for (size_t r = 0; r < count.value; ++r) {
        const auto both = reinterpret_cast<Bits>(behind[r]);
        balance[r] += (both & 0xFFFF) - (both >> 16);
      }
    }
    COPHASE_UNROLL
    for (size_t r = 0; r < count.value; ++r) {
      const Bits signs = 2 * balance[r] - static_cast<Word>(n % 2);
      const Vec sum = __builtin_convertvector(reinterpret_cast<Ints>(signs), Vec);
      output_row(out, tile, row + r) = (epoch.options.keep_sign ? sum : abs(sum)) / Real(n);
    }
  });
}

inline void pli(const Epoch<Real>& epoch, Tile tile, Output<Real> out) {
  if (epoch.rough.phases) return rough_pli(epoch, tile, out);
  const size_t n = epoch.n_times;
  const auto* columns = reinterpret_cast<const Bits*>(feature_memory(epoch, tile.column));
  for_rows<rows_for(1)>(tile, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
    const auto* rows = reinterpret_cast<const Word*>(feature_memory(epoch, row));
    const auto behind = [&](size_t t, size_t r) {
      return (columns[t] - rows[t * kLanes + r]) >> kSignShift;
    };
    Bits balance[count.value] = {};
    for (size_t t = 0; t + 1 < n; t += 2) {
      COPHASE_UNROLL
      for (size_t r = 0; r < count.value; ++r) balance[r] += behind(t, r) - behind(t + 1, r);
    }
    COPHASE_UNROLL
    for (size_t r = 0; r < count.value; ++r) {
      Bits signs = 2 * balance[r];
      if (n % 2 == 1) signs += 2 * behind(n - 1, r) - 1;
      const Vec sum = __builtin_convertvector(reinterpret_cast<Ints>(signs), Vec);
      output_row(out, tile, row + r) = (epoch.options.keep_sign ? sum : abs(sum)) / Real(n);
    }
  });
}

constexpr AnalyticKernel<Real> pli_kernel{prepare_pli, pli, true};

#else

inline void pli(const Epoch<Real>& epoch, Tile tile, Output<Real> out) {
  measure_pairs<1>(
      epoch, tile, out, signal,
      [](Complex a, Complex b, Vec* sums) {
        const Vec ahead = a.im * b.re;  // compared, not subtracted: a fused product has no ties
        const Vec behind = a.re * b.im;
        sums[0] = ahead > behind ? sums[0] + 1 : sums[0];
        sums[0] = ahead < behind ? sums[0] - 1 : sums[0];
      },
      [&](const Vec* sums) {
        return (epoch.options.keep_sign ? sums[0] : abs(sums[0])) / Real(epoch.n_times);
      });
}

constexpr AnalyticKernel<Real> pli_kernel{nullptr, pli, true};

#endif

inline void wpli(const Epoch<Real>& epoch, Tile tile, Output<Real> out) {
  measure_pairs<2>(
      epoch, tile, out, signal,
      [](Complex a, Complex b, Vec* sums) {
        const Vec cross = a.im * b.re - a.re * b.im;
        sums[0] += cross;
        sums[1] += abs(cross);
      },
      [](const Vec* sums) { return min(ratio(abs(sums[0]), sums[1]), splat(1)); });
}

inline void prepare_phasors(const Epoch<Real>& epoch, size_t block) {
  const Pairs z = signal(epoch, block * kLanes);
  Vec* unit = vectors(feature_memory(epoch, block * kLanes));
  for (size_t t = 0, n = epoch.n_times; t < n; ++t) {
    const Complex v = z.block(t);
    const Vec scale = ratio(splat(1), sqrt(norm(v)));
    unit[t] = v.re * scale;
    unit[n + t] = v.im * scale;
  }
}

inline void plv(const Epoch<Real>& epoch, Tile tile, Output<Real> out) {
  measure_pairs<2>(
      epoch, tile, out, features, [](Complex a, Complex b, Vec* sums) { add_cross(a, b, sums); },
      [&](const Vec* sums) {
        return min(sqrt(norm({sums[0], sums[1]})) / Real(epoch.n_times), splat(1));
      });
}

// Within this many radians of each other, the rounding of single-precision phasors starts to count.
constexpr Real kLeastSpread = kSingle ? 0.03 : 0;

// 1 - Re^2 cancels when the phases are locked. For unit phasors 1 -+ Re = |a -+ b|^2 / 2 does not.
inline void ciplv(const Epoch<Real>& epoch, Tile tile, Output<Real> out) {
  measure_pairs<3>(
      epoch, tile, out, features,
      [](Complex a, Complex b, Vec* sums) {
        sums[0] += a.im * b.re - a.re * b.im;
        sums[1] += norm(a - b);
        sums[2] += norm(a + b);
      },
      [&](const Vec* sums) {
        const Vec spread = sqrt(sums[1] * sums[2]) / 2;
        const Vec value = min(ratio(abs(sums[0]), spread), splat(1));
        return spread >= kLeastSpread * Real(epoch.n_times) ? value : splat(kNan);
      });
}

constexpr AnalyticKernel<Real> wpli_kernel{nullptr, wpli};
constexpr AnalyticKernel<Real> plv_kernel{prepare_phasors, plv};
constexpr AnalyticKernel<Real> ciplv_kernel{prepare_phasors, ciplv};

}  // namespace cophase::kernels::COPHASE_UNIT
