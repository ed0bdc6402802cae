// The score and the loss of independent component analysis: tanh y, and ln(2 cosh y).
#pragma once

#include "kernels/api.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

#if COPHASE_SINGLE

// 2^x for x <= 0, by the Taylor series around the nearest whole number.
COPHASE_INLINE Vec power_of_two(Vec x) {
  constexpr Real kSeries[] = {
      1, 0.693147181F, 0.240226507F, 0.0555041087F, 0.009618129F, 0.0013333558F, 0.0001540353F};
  constexpr Real kShift = 0x1.8p23F;  // the low bits of a sum with it hold the whole number
  x = max(x, splat(-60));
  const Vec shifted = x + kShift;
  return reals(bits(polynomial(x - (shifted - kShift), kSeries)) + (bits(shifted) << 23));
}

// With e = exp(-2 |y|), tanh |y| is (1 - e) / (1 + e) and the loss is |y| + ln(1 + e). The sum of
// those logarithms is the logarithm of a product, so no sample needs one.
inline void score(const Real* sources, size_t n, Real* scores, Real* totals) {
  for (size_t row = 0; row < n; ++row) {
    const Vec* y = vectors(sources + row * kChunk);
    Vec* psi = vectors(scores + row * kChunk);
    Vec* total = vectors(totals) + kContrastSums * row;
    Vec sizes{};
    Vec squares{};
    Vec factors = total[kFactor];
    for (size_t t = 0; t < kChunk / kLanes; ++t) {
      const Vec e = power_of_two(abs(y[t]) * -2.88539008F);
      const Vec tangent = (1 - e) / (1 + e);
      psi[t] = reals(bits(tangent) ^ (bits(y[t]) & kSignBit));
      sizes += abs(y[t]);
      squares += tangent * tangent;
      factors *= 1 + e;
    }
    total[kSize] += sizes;
    total[kSquaredScore] += squares;
    total[kOctaves] +=
        __builtin_convertvector(reinterpret_cast<Ints>(bits(factors) >> 23) - 127, Vec);
    total[kFactor] = reals((bits(factors) & 0x007FFFFF) | 0x3F800000);
  }
}

#else

constexpr auto score = nullptr;

#endif

}  // namespace cophase::kernels::COPHASE_UNIT
