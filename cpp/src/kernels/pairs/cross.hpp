// Measures across epochs, at one frequency: sums of each epoch's cross-spectrum, and their values.
#pragma once

#include "kernels/api.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

inline void with_power(const Real* in, size_t n, size_t n_tapers, Real* out, size_t stride) {
  const Complex* from = complexes(in);
  for (Complex* to = complexes(out); n > 0; --n, from += n_tapers, to += stride) {
    Vec power{};
    for (size_t k = 0; k < n_tapers; ++k) {
      to[k] = from[k];
      power += norm(from[k]);
    }
    to[n_tapers] = {power, n_tapers == 1 ? ratio(splat(1), sqrt(power)) : Vec{}};
  }
}

#if COPHASE_SINGLE

constexpr auto add_epochs = nullptr;
#define COPHASE_CROSS_KERNEL(name, units, signs, sizes, value) \
  constexpr CrossKernel name##_kernel{};

#else

template <class Count>
COPHASE_INLINE void add_epochs_of(const CrossTerms terms, Count n_tapers, Vec* out) {
  Vec sums[kCrossSums];
  COPHASE_UNROLL
  for (size_t k = 0; k < kCrossSums; ++k) sums[k] = out[k];
  const Real* row = terms.row;
  const Complex* b = complexes(terms.columns);
  for (size_t e = terms.n_epochs; e > 0;
       --e, row += 2 * (n_tapers + 1) * kLanes, b += n_tapers + 1) {
    const auto a = [&](size_t k) COPHASE_INLINE_LAMBDA { return interleaved(row).node(2 * k, 0); };
    Vec parts[4] = {a(0).re * b->re, a(0).im * b->im, a(0).im * b->re, a(0).re * b->im};
    for (size_t k = 1; k < n_tapers; ++k) {
      parts[0] += a(k).re * b[k].re;
      parts[1] += a(k).im * b[k].im;
      parts[2] += a(k).im * b[k].re;
      parts[3] += a(k).re * b[k].im;
    }
    const Complex s{parts[0] + parts[1], parts[2] - parts[3]};
    const Complex own = a(n_tapers);
    const Complex other = b[n_tapers];
    sums[kRe] += s.re;
    sums[kIm] += s.im;
    if (terms.gaps) {
      sums[kRowPower] += other.re > 0 ? own.re : Vec{};
      sums[kColumnPower] += own.re > 0 ? other.re : Vec{};
    } else {
      sums[kRowPower] += own.re;
      sums[kColumnPower] += other.re;
    }
    if (terms.needs.units) {
      const Vec scale = n_tapers == 1 ? own.im * other.im : ratio(splat(1), sqrt(norm(s)));
      sums[kUnitRe] += s.re * scale;
      sums[kUnitIm] += s.im * scale;
    }
    if (terms.needs.signs)
      sums[kSigns] += (s.im > 0 ? splat(1) : Vec{}) - (s.im < 0 ? splat(1) : Vec{});
    if (terms.needs.sizes) {
      sums[kSizes] += abs(s.im);
      sums[kSquares] += s.im * s.im;
    }
  }
  COPHASE_UNROLL
  for (size_t k = 0; k < kCrossSums; ++k) out[k] = sums[k];
}

// With one taper, testing the needs would take as long as the sums, so each set has its own loop.
template <bool... Known>
void add_lone_tapers(const CrossTerms& terms, Vec* out) {
  if constexpr (sizeof...(Known) == 3) {
    add_epochs_of({terms.row, terms.columns, terms.n_epochs, 1, {Known...}, false}, Fixed<1>{},
                  out);
  } else {
    const bool needs[] = {terms.needs.units, terms.needs.signs, terms.needs.sizes};
    if (needs[sizeof...(Known)]) return add_lone_tapers<Known..., true>(terms, out);
    add_lone_tapers<Known..., false>(terms, out);
  }
}

inline void add_epochs(const CrossTerms& terms, Real* sums) {
  constexpr size_t kUsualTapers = 7;
  if (terms.n_tapers == 1 && !terms.gaps) return add_lone_tapers<>(terms, vectors(sums));
  if (terms.n_tapers == 1) return add_epochs_of(terms, Fixed<1>{}, vectors(sums));
  if (terms.n_tapers == kUsualTapers)
    return add_epochs_of(terms, Fixed<kUsualTapers>{}, vectors(sums));
  add_epochs_of(terms, terms.n_tapers, vectors(sums));
}

COPHASE_INLINE Vec powers(const Vec* s) { return s[kRowPower] * s[kColumnPower]; }
COPHASE_INLINE Vec locking(const Vec* s) { return norm({s[kUnitRe], s[kUnitIm]}); }

COPHASE_INLINE Vec corrected_locking(const Vec* s, Vec n) {
  const Vec real = s[kUnitRe] / n;
  return abs(s[kUnitIm]) / n / (abs(real) < 1 ? sqrt(1 - real * real) : splat(1));
}

// `value` is an expression in the sums s and the number of epochs n.
#define COPHASE_CROSS_KERNEL(name, units, signs, sizes, value)        \
  inline void name(const Real* sums, const Real* counts, Real* out) { \
    const Vec* s = vectors(sums);                                     \
    [[maybe_unused]] const Vec n = *vectors(counts);                  \
    *vectors(out) = value;                                            \
  }                                                                   \
  constexpr CrossKernel name##_kernel{{units, signs, sizes}, name};

#endif

COPHASE_CROSS_KERNEL(coh, false, false, false, sqrt(norm({s[kRe], s[kIm]}) / powers(s)))
COPHASE_CROSS_KERNEL(cohy, false, false, false, s[kRe] / sqrt(powers(s)))
COPHASE_CROSS_KERNEL(spectral_imcoh, false, false, false, s[kIm] / sqrt(powers(s)))
COPHASE_CROSS_KERNEL(spectral_plv, true, false, false, sqrt(locking(s)) / n)
COPHASE_CROSS_KERNEL(spectral_ciplv, true, false, false, corrected_locking(s, n))
COPHASE_CROSS_KERNEL(ppc, true, false, false, (locking(s) - n) / (n * (n - 1)))
COPHASE_CROSS_KERNEL(spectral_pli, false, true, false, abs(s[kSigns]) / n)
COPHASE_CROSS_KERNEL(pli2_unbiased, false, true, false, (s[kSigns] * s[kSigns] - n) / (n * (n - 1)))
COPHASE_CROSS_KERNEL(dpli, false, true, false, s[kSigns] / (2 * n))
COPHASE_CROSS_KERNEL(spectral_wpli, false, false, true, ratio(abs(s[kIm]), s[kSizes]))
COPHASE_CROSS_KERNEL(wpli2_debiased, false, false, true,
                     ratio(s[kIm] * s[kIm] - s[kSquares], s[kSizes] * s[kSizes] - s[kSquares]))
#undef COPHASE_CROSS_KERNEL

}  // namespace cophase::kernels::COPHASE_UNIT
