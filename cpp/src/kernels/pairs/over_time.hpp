// Sums over the samples of one epoch, at one frequency.
#pragma once

#if !COPHASE_SINGLE

#include "kernels/api.hpp"
#include "kernels/products.hpp"
#include "kernels/simd.hpp"
#include "kernels/sums.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// To a rounding or two. AVX-512 has an estimate of 14 bits, which a short series mends in less time
// than a root and a division take.
COPHASE_INLINE Vec inverse_size(Complex z) {
#if COPHASE_VECTOR_BYTES == 64
  constexpr Real kSeries[] = {1.0 / 2, 3.0 / 8, 5.0 / 16};
  const Vec estimate = __builtin_ia32_rsqrt14pd512_mask(norm(z), Vec{}, 0xff);
  const Vec error = 1 - norm(z) * estimate * estimate;
  return estimate + estimate * error * polynomial(error, kSeries);
#else
  return 1 / sqrt(norm(z));
#endif
}

COPHASE_INLINE void put_factors(Complex z, Vec scale, Vec* out) {
  out[0] = z.re * scale;
  out[1] = z.im * scale;
  out[2] = (z.re + z.im) * scale;
}

inline void weigh(Samples z, const Real* gains, Real gain, Real* factors, Real* power) {
  *vectors(power) += sum_of(z.count, [&](size_t t) COPHASE_INLINE_LAMBDA {
    Vec* out = vectors(factors) + kFactors * t;
    put_factors(complexes(z.values)[t * z.step], splat(gains[t] * gain), out);
    return norm({out[0], out[1]});
  });
}

inline void normalise(Samples z, Real* factors) {
  for (size_t t = 0; t < z.count; ++t) {
    const Complex own = complexes(z.values)[t * z.step];
    put_factors(own, inverse_size(own), vectors(factors) + kFactors * t);
  }
}

// Gauss's complex product takes three multiplications, so a whole block's sums fit the registers.
inline void add_factors(const Real* rows, size_t n_rows, const Real* columns, size_t n,
                        Real* sums) {
  in_groups<kLanes>(0, n_rows, [&](auto count, size_t first) COPHASE_INLINE_LAMBDA {
    Vec parts[count.value][kFactors];
    sum_run(0, n, parts, [&](size_t t, size_t r, Vec* own) COPHASE_INLINE_LAMBDA {
      const Real* a = rows + kFactors * kLanes * t + first + r;
      const Vec* b = vectors(columns) + kFactors * t;
      own[0] += a[0] * b[0];
      own[1] += a[kLanes] * b[1];
      own[2] += a[2 * kLanes] * (b[0] - b[1]);
    });
    COPHASE_UNROLL
    for (size_t r = 0; r < count.value; ++r) {
      Vec* out = vectors(sums) + (first + r) * kTimeSums;
      out[0] += parts[r][0] + parts[r][1];
      out[1] += parts[r][2] - (parts[r][0] - parts[r][1]);
    }
  });
}

// The cross-spectrum at each sample from `start` to `stop`. With one part, only Im s.
template <size_t Parts, class Count>
COPHASE_INLINE void cross_spectra(const TimeTerms& terms, Count n_layers, size_t start, size_t stop,
                                  Vec* out) {
  for (size_t t = start; t < stop; ++t, out += Parts) {
    Complex s{};
    for (size_t k = 0; k < n_layers; ++k) {
      const size_t at = k * terms.layer_stride + t * terms.step;
      const Complex a = interleaved(terms.row).node(2 * at, 0);
      const Complex b = complexes(terms.columns)[at];
      const Complex own{a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im};
      const Real weight = terms.weights[k];
      s = n_layers == 1 ? own : s + Complex{own.re * weight, own.im * weight};
    }
    out[0] = s.re;
    out[Parts - 1] = s.im;
  }
}

// In place: each of n vectors becomes the weighted sum of those from it on, Parts apart.
template <size_t Parts>
COPHASE_INLINE void smooth(const Real* window, size_t length, size_t n, Vec* values) {
  in_groups<8>(0, n, [&](auto count, size_t first) COPHASE_INLINE_LAMBDA {
    Vec sums[count.value][1];
    sum_run(0, length, sums, [&](size_t j, size_t r, Vec* own) COPHASE_INLINE_LAMBDA {
      own[0] += window[length - 1 - j] * values[first + r + Parts * j];
    });
    COPHASE_UNROLL
    for (size_t r = 0; r < count.value; ++r) values[first + r] = sums[r][0];
  });
}

template <size_t Parts>
void add_samples_of(const TimeTerms terms, size_t start, size_t stop, Vec* work, Vec* out) {
  const size_t before = terms.window_length / 2;
  const size_t end = stop + (terms.window_length - 1) / 2;
  const size_t first = start < before ? 0 : start - before;
  const size_t last = end < terms.n_times ? end : terms.n_times;
  Vec* const inside = work + Parts * (first + before - start);
  for (Vec* zero = work; zero < inside; ++zero) *zero = Vec{};
  for (size_t i = Parts * (last - first); i < Parts * (end - first); ++i) inside[i] = Vec{};
  if (terms.n_layers == 1) {
    cross_spectra<Parts>(terms, Fixed<1>{}, first, last, inside);
  } else {
    cross_spectra<Parts>(terms, terms.n_layers, first, last, inside);
  }
  const size_t n = stop - start;
  if (terms.window_length > 1) smooth<Parts>(terms.window, terms.window_length, Parts * n, work);

  Vec sums[kTimeSums] = {};
  for (const Vec* s = work; s < work + Parts * n; s += Parts) {
    const Vec q = s[Parts - 1];
    if constexpr (Parts == 2) {
      const Vec scale = inverse_size({s[0], q});
      sums[kTimeUnitRe] += s[0] * scale;
      sums[kTimeUnitIm] += q * scale;
    }
    sums[kTimeSigns] += q > 0 ? splat(1) : q < 0 ? splat(-1) : q;
    sums[kTimeLags] += q;
    sums[kTimeSizes] += abs(q);
    sums[kTimeSquares] += q * q;
  }
  COPHASE_UNROLL
  for (size_t k = Parts == 2 ? kTimeUnitRe : kTimeSigns; k < kTimeSums; ++k) out[k] += sums[k];
}

inline void add_samples(const TimeTerms& terms, size_t start, size_t stop, Real* work, Real* sums) {
  (terms.units ? add_samples_of<2> : add_samples_of<1>)(terms, start, stop, vectors(work),
                                                        vectors(sums));
}

}  // namespace cophase::kernels::COPHASE_UNIT

#endif
