// Sines of phases held in turns, and the Kuramoto model built on them.
#pragma once

#include "kernels/api.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// sin(2 pi x) for |x| <= 1/4, to the last bits: a Chebyshev fit, or the Taylor series.
COPHASE_INLINE Vec quarter_sine(Vec x) {
#if COPHASE_SINGLE
  constexpr Real kSine[] = {6.28318528, -41.3416806, 81.6024764, -76.5811726, 39.7598271};
#else
  constexpr Real kSine[] = {6.283185307179586,     -41.341702240399755,  81.60524927607504,
                            -76.70585975306136,    42.058693944897634,   -15.094642576822984,
                            3.8199525848482803,    -0.7181223017785001,  0.10422916220813978,
                            -0.012031585942120619, 0.0011309237482517954};
#endif
  return polynomial(x * x, kSine) * x;
}

// The two angles within a quarter turn of zero whose sines are the cosine and the sine.
COPHASE_INLINE Complex folded(Vec turns) {
  const Vec wrapped = turns - nearest(turns);
  const Vec size = abs(wrapped);
  return {Real(0.25) - size, reals(bits(min(size, Real(0.5) - size)) | (bits(wrapped) & kSignBit))};
}

COPHASE_INLINE Complex unfolded(Complex angles) {
  return {quarter_sine(angles.re), quarter_sine(angles.im)};
}

// exp(2 pi i turns)
COPHASE_INLINE Complex phasor(Vec turns) { return unfolded(folded(turns)); }

inline void sincos(Real* turns, Real* cosines, size_t n) {
  for (size_t i = 0; i * kLanes < n; ++i) {
    const Complex z = phasor(vectors(turns)[i]);
    vectors(cosines)[i] = z.re;
    vectors(turns)[i] = z.im;
  }
}

// Classic RK4 in mean-field form: sum_j sin(a_j - a_i) = cos a_i sum sin a_j - sin a_i sum cos a_j.
// Each stage waits for the sum over the last, so several populations take turns.
inline void kuramoto_step(const Population<Real>* populations, size_t count, Real* pulled) {
  const size_t size = populations->size;
  const size_t n = (size + kLanes - 1) / kLanes;
  Vec lane{};
  COPHASE_UNROLL
  for (size_t i = 0; i < kLanes; ++i) lane[i] = Real(i);
  const Vec last = lane < Real(size - (n - 1) * kLanes) ? splat(1) : Vec{};

  Complex fields[kMostAbreast] = {};
  COPHASE_UNROLL
  for (int stage = 0; stage <= 4; ++stage) {
    for (size_t p = 0; p < count; ++p) {
      const Population<Real> population = populations[p];
      const Vec* rates = vectors(population.rates);
      Vec* phases = vectors(population.phases);
      Vec* pulls = vectors(population.work);  // the weighted sum of the stages' coupling terms
      Complex* points = complexes(population.work + n * kLanes);
      const Complex field = fields[p];
      const auto pull_on = [&](size_t i) COPHASE_INLINE_LAMBDA {
        return points[i].re * field.im - points[i].im * field.re;
      };
      if (stage == 4) {
        for (size_t i = 0; i < n; ++i) {
          const Vec mean_pull = (pulls[i] + pull_on(i)) * Real(1. / 6);
          const Vec phase = phases[i] + (rates[i] + mean_pull);
          phases[i] = phase - nearest(phase);
          if (pulled != nullptr) vectors(pulled)[i] = mean_pull;
        }
        continue;
      }
      // Two short loops, of which the processor overlaps more rounds than it would of one long one.
      const Real reach = stage == 3 ? 1 : 0.5;
      for (size_t i = 0; i < n; ++i) {
        Vec phase = phases[i];
        if (stage > 0) {
          const Vec pull = pull_on(i);
          pulls[i] = stage == 1 ? pull : pulls[i] + 2 * pull;
          phase += reach * (rates[i] + pull);
        }
        points[i] = folded(phase);
      }
      Complex sum{};
      for (size_t i = 0; i < n; ++i) {
        const Complex z = unfolded(points[i]);
        points[i] = z;
        sum = sum + (i + 1 < n ? z : Complex{z.re * last, z.im * last});
      }
      fields[p] = {splat(sum_lanes(sum.re) * population.pull),
                   splat(sum_lanes(sum.im) * population.pull)};
    }
  }
}

inline void kuramoto_emit(const Population<Real>& population, Real carrier, Real amplitude,
                          Real* out) {
  const Vec* phases = vectors(population.phases);
  for (size_t i = 0, n = population.size; i * kLanes < n; ++i) {
    vectors(out)[i] += amplitude * phasor(phases[i] + carrier).im;
  }
}

}  // namespace cophase::kernels::COPHASE_UNIT
