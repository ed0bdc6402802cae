// Vectors of the unit's width and precision, in the vector extensions of GCC and Clang.
#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>

#include "kernels/api.hpp"

#ifdef __OPTIMIZE__
#define COPHASE_INLINE inline __attribute__((always_inline))
#define COPHASE_INLINE_LAMBDA __attribute__((always_inline))
#define COPHASE_UNROLL _Pragma("GCC unroll 32")
#else
#define COPHASE_INLINE inline
#define COPHASE_INLINE_LAMBDA
#define COPHASE_UNROLL
#endif

// One namespace per instruction set and precision: the linker has nothing to merge.
namespace cophase::kernels::COPHASE_UNIT {

constexpr bool kSingle = COPHASE_SINGLE;
constexpr size_t kBytes = COPHASE_VECTOR_BYTES;
using Real = std::conditional_t<kSingle, float, double>;
using Word = std::conditional_t<kSingle, std::uint32_t, std::uint64_t>;
constexpr size_t kLanes = kBytes / sizeof(Real);
constexpr Real kNan = __builtin_nanf("");

using Vec = Real __attribute__((vector_size(kBytes)));
using Bits = Word __attribute__((vector_size(kBytes)));
using Ints = std::make_signed_t<Word> __attribute__((vector_size(kBytes)));
using Halves = std::uint16_t __attribute__((vector_size(kBytes)));  // of single-precision words
using Doubles = double __attribute__((vector_size(kLanes * sizeof(double))));
using Floats = float __attribute__((vector_size(kLanes * sizeof(float))));

constexpr unsigned kSignShift = 8 * sizeof(Real) - 1;
constexpr Word kSignBit = Word{1} << kSignShift;

// It copies its parts by name. GCC moves a whole struct in halves of vectors, and reading one of
// them back then stalls.
struct Complex {
  Complex() = default;
  COPHASE_INLINE Complex(Vec real, Vec imaginary) : re(real), im(imaginary) {}
  // NOLINTBEGIN(modernize-use-equals-default)
  COPHASE_INLINE Complex(const Complex& other) : re(other.re), im(other.im) {}
  COPHASE_INLINE Complex& operator=(const Complex& other) {
    re = other.re;
    im = other.im;
    return *this;
  }
  // NOLINTEND(modernize-use-equals-default)

  Vec re, im;
};

COPHASE_INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
COPHASE_INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
COPHASE_INLINE Complex conj(Complex a) { return {a.re, -a.im}; }
COPHASE_INLINE Vec norm(Complex a) { return a.re * a.re + a.im * a.im; }
COPHASE_INLINE Complex rotate(Complex a, Real cosine, Real sine) {
  return {a.re * cosine - a.im * sine, a.im * cosine + a.re * sine};
}

COPHASE_INLINE Vec* vectors(Real* p) { return reinterpret_cast<Vec*>(p); }
COPHASE_INLINE const Vec* vectors(const Real* p) { return reinterpret_cast<const Vec*>(p); }
COPHASE_INLINE Complex* complexes(Real* p) { return reinterpret_cast<Complex*>(p); }
COPHASE_INLINE const Complex* complexes(const Real* p) {
  return reinterpret_cast<const Complex*>(p);
}
COPHASE_INLINE Bits bits(Vec v) { return reinterpret_cast<Bits>(v); }
COPHASE_INLINE Vec reals(Bits b) { return reinterpret_cast<Vec>(b); }
COPHASE_INLINE Vec splat(Real value) { return value - Vec{}; }
COPHASE_INLINE Vec abs(Vec v) { return reals(bits(v) & ~kSignBit); }
COPHASE_INLINE Vec min(Vec a, Vec b) { return a < b ? a : b; }
COPHASE_INLINE Vec max(Vec a, Vec b) { return a > b ? a : b; }

COPHASE_INLINE Vec load_unaligned(const Real* p) {
  Vec v;
  __builtin_memcpy(&v, p, sizeof v);
  return v;
}

COPHASE_INLINE Vec sqrt(Vec v) {
  Vec root{};
  for (size_t i = 0; i < kLanes; ++i) {
#if COPHASE_SINGLE
    root[i] = __builtin_sqrtf(v[i]);
#else
    root[i] = __builtin_sqrt(v[i]);
#endif
  }
  return root;
}

// a / b, and 0 where b is 0.
COPHASE_INLINE Vec ratio(Vec a, Vec b) { return b > 0 ? a / b : Vec{}; }

// The nearest whole number, for magnitudes below 2^22 (single) or 2^51 (double).
COPHASE_INLINE Vec nearest(Vec v) {
  constexpr Real kShift = kSingle ? 0x1.8p23 : 0x1.8p52;
  return (v + kShift) - kShift;
}

// The lanes of b are numbered after those of a.
template <size_t... Lane>
COPHASE_INLINE Vec shuffle(Vec a, Vec b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Lane...);
#else
  return __builtin_shuffle(a, b, Bits{Lane...});
#endif
}

constexpr auto kEach = std::make_index_sequence<kLanes>{};

template <size_t Offset, size_t... I>
COPHASE_INLINE Vec interleave(Vec a, Vec b, std::index_sequence<I...> /*lanes*/) {
  return shuffle<(Offset + I / 2 + I % 2 * kLanes)...>(a, b);
}

// a[Offset], b[Offset], a[Offset + 2], b[Offset + 2], ...
template <size_t Offset, size_t... I>
COPHASE_INLINE Vec alternate(Vec a, Vec b, std::index_sequence<I...> /*lanes*/) {
  return shuffle<(Offset + I - I % 2 + I % 2 * kLanes)...>(a, b);
}

// p[0], p[1], p[0], p[1], ...
COPHASE_INLINE Vec splat_two(const Real* p) {
#if COPHASE_SINGLE
  using Twos = std::uint64_t __attribute__((vector_size(kBytes)));
  std::uint64_t two;
  __builtin_memcpy(&two, p, sizeof two);
  return reinterpret_cast<Vec>(Twos{} + two);
#else
  return alternate<0>(splat(p[0]), splat(p[1]), kEach);
#endif
}

// Most processors shuffle cheaply only within 16 bytes, or whole runs of 16 bytes.
constexpr size_t kNear = 16 / sizeof(Real);

// The first or second halves of each run of a and b, interleaved in units of Unit lanes.
template <size_t Unit, bool Second, size_t... I>
COPHASE_INLINE Vec zip(Vec a, Vec b, std::index_sequence<I...> /*lanes*/) {
  constexpr size_t kSpan = Unit < kNear ? kNear : 2 * Unit;
  return shuffle<(I / kSpan * kSpan + (Second ? kSpan / 2 : 0) + I % kSpan / (2 * Unit) * Unit +
                  I % Unit + I / Unit % 2 * kLanes)...>(a, b);
}

template <size_t Unit = 1>
COPHASE_INLINE void transpose(Vec (&v)[kLanes]) {
  if constexpr (Unit < kLanes) {
    Vec mixed[kLanes];
    COPHASE_UNROLL
    for (size_t pair = 0; pair < kLanes / 2; ++pair) {
      const size_t i = pair / Unit * 2 * Unit + pair % Unit;
      const size_t to = Unit < kNear ? 2 * pair : i;
      mixed[to] = zip<Unit, false>(v[i], v[i + Unit], kEach);
      mixed[to + (Unit < kNear ? 1 : Unit)] = zip<Unit, true>(v[i], v[i + Unit], kEach);
    }
    COPHASE_UNROLL
    for (size_t i = 0; i < kLanes; ++i) v[i] = mixed[i];
    transpose<2 * Unit>(v);
  }
}

COPHASE_INLINE Real sum_lanes(Vec v) {
  constexpr int kRounds = __builtin_ctz(kLanes);
  COPHASE_UNROLL
  for (int round = 0; round < kRounds; ++round) {
    v = interleave<0>(v, v, kEach) + interleave<kLanes / 2>(v, v, kEach);
  }
  return v[0];
}

// c[0] + c[1] x + c[2] x^2 + ...
template <size_t N>
COPHASE_INLINE Vec polynomial(Vec x, const Real (&c)[N]) {
  Vec y = splat(c[N - 1]);
  COPHASE_UNROLL
  for (size_t i = 2; i <= N; ++i) y = y * x + c[N - i];
  return y;
}

// The same of several x, step by step together.
template <size_t M, size_t N>
COPHASE_INLINE void polynomials(const Vec (&x)[M], const Real (&c)[N], Vec (&y)[M]) {
  COPHASE_UNROLL
  for (size_t k = 0; k < M; ++k) y[k] = splat(c[N - 1]);
  COPHASE_UNROLL
  for (size_t i = 2; i <= N; ++i) {
    COPHASE_UNROLL
    for (size_t k = 0; k < M; ++k) y[k] = y[k] * x[k] + c[N - i];
  }
}

}  // namespace cophase::kernels::COPHASE_UNIT
