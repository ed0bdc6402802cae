// Transforms of real panels. For an even length, samples 2 m and 2 m + 1 already lie in memory as
// one complex vector, and the spectrum follows from the half-length transform Z:
// 2 X[k] = (Z[k] + conj Z[-k]) - i exp(-2 pi i k / n) (Z[k] - conj Z[-k]).
#pragma once

#include "kernels/api.hpp"
#include "kernels/fft/butterflies.hpp"
#include "kernels/simd.hpp"
#include "kernels/sums.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// Turns n real vectors into n complex ones, and back, in place.
inline void widen(Real* work, size_t n) {
  for (size_t t = n; t-- > 0;) complexes(work)[t] = {vectors(work)[t], Vec{}};
}

inline void narrow(const Real* work, size_t n, Real* out) {
  for (size_t t = 0; t < n; ++t) vectors(out)[t] = complexes(work)[t].re;
}

// Removes the mean from x, and makes y its Hilbert transform.
inline void hilbert(const FftPlan<Real>& shared, size_t n, const Real* gains, Real* x, Real* y,
                    Real* work) {
  const FftPlan<Real> plan = shared;
  Real* panel = gains != nullptr ? work : y;
  const Vec mean = sum_of(n, [&](size_t t) { return vectors(x)[t]; }) / Real(n);
  const Real scale = Real{1} / Real(plan.points);
  for (size_t t = 0; t < n; ++t) {
    vectors(x)[t] -= mean;
    vectors(panel)[t] = vectors(x)[t] * scale;
  }
  for (size_t t = n; t < plan.n; ++t) vectors(panel)[t] = Vec{};
  transform<false>(plan, panel);
  complexes(panel)[0] = Complex{};
  for (size_t k = 1; 2 * k <= plan.points; ++k) {
    Complex& low = complexes(panel)[plan.position[k]];
    Complex& high = complexes(panel)[plan.position[plan.points - k]];
    const Complex a = low;
    const Complex b = high;
    // Unpacking, times -i, and packing again come to i sin Z[k] + cos conj Z[-k].
    const Real cosine = plan.turns[2 * k];
    const Real sine = plan.turns[2 * k + 1];
    Complex first{b.re * cosine - a.im * sine, a.re * sine - b.im * cosine};
    Complex second{-a.re * cosine - b.im * sine, b.re * sine + a.im * cosine};
    if (gains != nullptr) {  // times the two bins' mean gain, less i Z[k] times half their gap
      const Real both = (gains[k] + gains[plan.points - k]) / 2;
      const Real gap = (gains[k] - gains[plan.points - k]) / 2;
      first = {first.re * both + a.im * gap, first.im * both - a.re * gap};
      second = {second.re * both - b.im * gap, second.im * both + b.re * gap};
    }
    low = first;
    high = second;
  }
  transform<true>(plan, panel);
  for (size_t t = 0; panel != y && t < n; ++t) vectors(y)[t] = vectors(panel)[t];
}

inline void forward(const FftPlan<Real>& plan, const Real* panel, size_t n, Real* spectrum) {
  for (size_t t = 0; t < plan.points; ++t) {
    complexes(spectrum)[t] = {t < n ? vectors(panel)[t] : Vec{}, Vec{}};
  }
  transform<false>(plan, spectrum);
}

// The spectra of the mean-free, tapered, zero-padded segments; twice them if n is even.
inline void transform_segments(const FftPlan<Real>& shared, const Real* panel,
                               const Segments<Real>& cuts, Bins bins, Real* out, size_t bin_stride,
                               Real* work) {
  const FftPlan<Real> plan = shared;
  const Segments<Real> segments = cuts;
  const bool odd = plan.n % 2 == 1;
  for (size_t s = 0; s < segments.count; ++s) {
    const Vec* x = vectors(panel) + s * segments.hop;
    const Vec mean = segments.keep_mean ? Vec{} : sum_of(segments.length, [&](size_t t) {
                                                    return x[t];
                                                  }) / Real(segments.length);
    const auto tapered = [=](size_t t) COPHASE_INLINE_LAMBDA {
      return t < segments.length ? (x[t] - mean) * segments.taper[t] : Vec{};
    };
    // Stores bound a pass, so the usual first one tapers as it reads.
    if (!odd && plan.stages != nullptr && plan.stages->radix == 8) {
      radix_pass<false, 8>(complexes(work), plan.points, *plan.stages,
                           [=](const Complex* point) COPHASE_INLINE_LAMBDA {
                             const auto t = static_cast<size_t>(&point->re - vectors(work));
                             return t < segments.length ? Complex{tapered(t), tapered(t + 1)}
                                                        : Complex{};
                           });
      run_stages_after<false>(complexes(work), plan.points, plan.stages);
    } else {
      for (size_t t = 0; t < plan.n; ++t) vectors(work)[t] = tapered(t);
      if (odd) widen(work, plan.n);
      transform<false>(plan, work);
    }

    const Complex* z = complexes(work);
    Complex* bin = complexes(out) + s;
    for (size_t k = bins.first; k < bins.first + bins.count; ++k, bin += bin_stride) {
      if (odd) {
        *bin = z[plan.position[k]];
        continue;
      }
      const Complex a = z[plan.position[k]];
      const Complex b = conj(z[plan.position[plan.points - k]]);
      *bin = (a + b) + rotate(a - b, -plan.turns[2 * k + 1], -plan.turns[2 * k]);
    }
  }
}

inline void synthesise(const FftPlan<Real>& shared, const Real* spectrum, const Real* cosines,
                       const Real* sines, const Real* signs, Real* work) {
  const FftPlan<Real> plan = shared;
  const bool odd = plan.n % 2 == 1;
  Complex* z = complexes(work);
  const auto bin = [&](size_t k) {
    const size_t at = k == plan.points ? k : plan.position[k];
    const Complex own = complexes(spectrum)[at];
    return rotate({own.re, own.im * signs[k]}, cosines[k], sines[k]);
  };
  // In the order of the positions, a bin and its mirror image both move through memory in runs.
  for (size_t at = 0; at < plan.points; ++at) {
    const size_t k = plan.bin_at[at];
    if (2 * k > plan.points) continue;
    const size_t mirror = plan.points - k;
    const Complex a = bin(k);
    if (odd) {
      z[plan.position[mirror]] = conj(a);
      z[plan.position[k]] = a;
    } else {
      const Complex b = conj(bin(mirror));
      const Complex turned = rotate(a - b, -plan.turns[2 * k + 1], plan.turns[2 * k]);
      z[plan.position[mirror]] = conj((a + b) - turned);
      z[plan.position[k]] = (a + b) + turned;
    }
  }
  transform<true>(plan, work);
  if (odd) narrow(work, plan.n, work);
}

// The inverse stages, on points that fill(data, length) writes just before they are needed: in
// order, and a cacheful at a time.
template <class Fill>
void inverse_as_filled(Complex* data, size_t length, const FftStage<Real>* stage, Fill& fill) {
  if (length <= kCached) {
    fill(data, length);
    run_stages<true>(data, length, stage);
    return;
  }
  for (size_t at = 0; at < length; at += stage->span) {
    inverse_as_filled(data + at, stage->span, stage + 1, fill);
  }
  run_stage<true>(data, length, *stage);
}

inline void convolve(const FftPlan<Real>& plan, const Real* spectrum, const Real* response,
                     Real* out) {
  auto fill = [&](Complex* part, size_t length) {
    const auto first = static_cast<size_t>(part - complexes(out));
    const Complex* bins = complexes(spectrum) + first;
    const Real* gains = response + 2 * first;
    for (size_t k = 0; k < length; ++k) part[k] = rotate(bins[k], gains[2 * k], gains[2 * k + 1]);
  };
  if (plan.stages != nullptr)
    return inverse_as_filled(complexes(out), plan.points, plan.stages, fill);
  fill(complexes(out), plan.points);
  transform<true>(plan, out);
}

inline void inverse_band(const FftPlan<Real>& plan, const FewBins<Real>& shared,
                         const Real* cosines, const Real* sines, const Real* signs, Real* out) {
  const FewBins<Real> bins = shared;
  Complex* z = complexes(out);
  size_t done = 0;
  auto fill = [&](Complex* part, size_t length) {
    const bool is_last = part + length == z + plan.points;
    for (size_t at = 0; at < length; ++at) {
      part[at] = Complex{};
      if (!is_last) __builtin_prefetch(part + length + at, 1, 2);
    }
    size_t next = done;
    for (; next < bins.count && z + bins.positions[next] < part + length; ++next) {
      const Complex own = complexes(bins.values)[next];
      const size_t k = bins.turns[next];
      z[bins.positions[next]] = rotate({own.re, own.im * signs[k]}, cosines[k], sines[k]);
    }
    done = next;
  };
  inverse_as_filled(z, plan.points, plan.stages, fill);
}

}  // namespace cophase::kernels::COPHASE_UNIT
