// A complex FFT on every lane at once, in place. FFTW spends most of a short transform on shuffles
// and overhead; with one transform to a lane there are none. The forward transform leaves the bins
// in digit-reversed order and the inverse takes them so, which spares the reordering pass.
#pragma once

#include "kernels/api.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// Times -i, or i for the inverse.
template <bool Inverse>
COPHASE_INLINE Complex quarter_turn(Complex a) {
  return Inverse ? Complex{-a.im, a.re} : Complex{a.im, -a.re};
}

template <bool Inverse, size_t Radix>
COPHASE_INLINE void even_butterfly(Complex (&a)[Radix]) {
  if constexpr (Radix > 1) {
    constexpr size_t kHalf = Radix / 2;
    constexpr Real kRootHalf = 0.70710678118654752440;
    Complex even[kHalf];
    Complex odd[kHalf];
    COPHASE_UNROLL
    for (size_t q = 0; q < kHalf; ++q) {
      even[q] = a[2 * q];
      odd[q] = a[2 * q + 1];
    }
    even_butterfly<Inverse>(even);
    even_butterfly<Inverse>(odd);
    COPHASE_UNROLL
    for (size_t q = 0; q < kHalf; ++q) {
      const size_t eighths = 8 * q / Radix;
      Complex turned = eighths >= 2 ? quarter_turn<Inverse>(odd[q]) : odd[q];
      if (eighths % 2 == 1) {
        turned = turned + quarter_turn<Inverse>(turned);
        turned = {turned.re * kRootHalf, turned.im * kRootHalf};
      }
      a[q] = even[q] + turned;
      a[q + kHalf] = even[q] - turned;
    }
  }
}

template <bool Inverse, size_t Radix>
COPHASE_INLINE void odd_butterfly(Complex (&a)[Radix], const Real* roots) {
  constexpr size_t kHalf = Radix / 2;
  Complex sums[kHalf];
  Complex differences[kHalf];
  const Complex first = a[0];
  COPHASE_UNROLL
  for (size_t q = 1; q <= kHalf; ++q) {
    sums[q - 1] = a[q] + a[Radix - q];
    differences[q - 1] = a[q] - a[Radix - q];
    a[0] = a[0] + sums[q - 1];
  }
  COPHASE_UNROLL
  for (size_t k = 1; k <= kHalf; ++k) {
    Complex cosines = first;
    Complex sines{};
    COPHASE_UNROLL
    for (size_t q = 1; q <= kHalf; ++q) {
      const Real* root = roots + 2 * (k * q % Radix);
      cosines = cosines + Complex{sums[q - 1].re * root[0], sums[q - 1].im * root[0]};
      const Complex term{differences[q - 1].re * root[1], differences[q - 1].im * root[1]};
      sines = q == 1 ? term : sines + term;
    }
    a[k] = cosines + quarter_turn<Inverse>(sines);
    a[Radix - k] = cosines - quarter_turn<Inverse>(sines);
  }
}

template <bool Inverse, size_t Radix, bool Twiddled, class Source>
COPHASE_INLINE void butterfly(Source source, Complex* data, size_t span, const Real* roots,
                              const Real* twiddles) {
  Complex a[Radix];
  COPHASE_UNROLL
  for (size_t q = 0; q < Radix; ++q) {
    a[q] = source(data + q * span);
    if (Inverse && Twiddled && q > 0) a[q] = rotate(a[q], twiddles[2 * q - 2], twiddles[2 * q - 1]);
  }
  if constexpr (Radix % 2 == 0) {
    even_butterfly<Inverse>(a);
  } else {
    odd_butterfly<Inverse>(a, roots);
  }
  COPHASE_UNROLL
  for (size_t q = 0; q < Radix; ++q) {
    if (!Inverse && Twiddled && q > 0) {
      const Vec cosine = splat(twiddles[2 * q - 2]);
      const Vec sine = splat(twiddles[2 * q - 1]);
      a[q] = {a[q].re * cosine + a[q].im * sine, a[q].im * cosine - a[q].re * sine};
    }
    data[q * span] = a[q];
  }
}

struct InPlace {
  COPHASE_INLINE Complex operator()(const Complex* point) const { return *point; }
};

// source(point) gives the input for a place in `data`.
template <bool Inverse, size_t Radix, class Source = InPlace>
void radix_pass(Complex* data, size_t length, const FftStage<Real> stage,
                const Source source = {}) {
  for (Complex* const end = data + length; data < end; data += Radix * stage.span) {
    butterfly<Inverse, Radix, false>(source, data, stage.span, stage.roots, nullptr);
    for (size_t j = 1; j < stage.span; ++j) {
      butterfly<Inverse, Radix, true>(source, data + j, stage.span, stage.roots,
                                      stage.twiddles + 2 * (Radix - 1) * j);
    }
  }
}

template <bool Inverse, size_t... Radix>
COPHASE_INLINE void pass_among(Complex* data, size_t length, const FftStage<Real>& stage) {
  ((stage.radix == Radix ? radix_pass<Inverse, Radix>(data, length, stage) : void()), ...);
}

template <bool Inverse>
void run_stage(Complex* data, size_t length, const FftStage<Real>& stage) {
  pass_among<Inverse, 2, 3, 4, 5, 7, 8, 11, 13, 17, kLargestRadix>(data, length, stage);
}

constexpr size_t kCached = 24576 / sizeof(Complex);  // points: 3/4 of the smallest L1 data cache

template <bool Inverse>
void run_stages(Complex* data, size_t length, const FftStage<Real>* stage);

// Depth first, until a part fits the cache.
template <bool Inverse>
void run_stages_after(Complex* data, size_t length, const FftStage<Real>* stage) {
  if (stage->span == 1) return;
  const size_t part = length <= kCached ? length : stage->span;
  for (size_t at = 0; at < length; at += part) run_stages<Inverse>(data + at, part, stage + 1);
}

// Runs `stage` and those after it on `length` points.
template <bool Inverse>
void run_stages(Complex* data, size_t length, const FftStage<Real>* stage) {
  if (Inverse) run_stages_after<Inverse>(data, length, stage);
  run_stage<Inverse>(data, length, *stage);
  if (!Inverse) run_stages_after<Inverse>(data, length, stage);
}

template <bool Inverse>
void transform(const FftPlan<Real>& plan, Real* panel) {
  if (plan.stages != nullptr) {
    run_stages<Inverse>(complexes(panel), plan.points, plan.stages);
  } else {
    plan.indirect(plan, panel, Inverse);
  }
}

// The inverse is the forward transform between two conjugations. The bins stay in their order.
inline void by_chirp(const Chirp<Real>& shared, Real* panel, bool inverse, Real* work) {
  const Chirp<Real> chirp = shared;
  const size_t length = chirp.padded->points;
  const Real side = inverse ? -1 : 1;
  Complex* data = complexes(panel);
  Complex* z = complexes(work);
  for (size_t k = 0; k < chirp.points; ++k) {
    z[k] = rotate({data[k].re, data[k].im * side}, chirp.turns[2 * k], -chirp.turns[2 * k + 1]);
  }
  for (size_t k = chirp.points; k < length; ++k) z[k] = Complex{};
  run_stages<false>(z, length, chirp.padded->stages);
  for (size_t k = 0; k < length; ++k) {
    z[k] = rotate(z[k], chirp.response[2 * k], chirp.response[2 * k + 1]);
  }
  run_stages<true>(z, length, chirp.padded->stages);
  for (size_t k = 0; k < chirp.points; ++k) {
    const Complex bin = rotate(z[k], chirp.turns[2 * k], -chirp.turns[2 * k + 1]);
    data[k] = {bin.re, bin.im * side};
  }
}

}  // namespace cophase::kernels::COPHASE_UNIT
