// Amplitude envelope correlation, in all its variants.
#pragma once

#include "cophase/detail/kinds.hpp"
#include "kernels/api.hpp"
#include "kernels/simd.hpp"
#include "kernels/sums.hpp"

namespace cophase::kernels::COPHASE_UNIT {

template <class Envelope>
COPHASE_INLINE Vec envelope_of(const Envelope& envelope, Vec power) {
  Vec one[] = {power};
  envelope.apply(one);
  return one[0];
}

// An envelope as a function of power, which apply() replaces by it. A correlation ignores offset
// and scale, so each is free to use the cheapest; it is measured from a reference sample, so that
// its variance does not cancel. resolution() is the smallest standard deviation that rounding
// leaves meaningful.
struct Amplitude {
  // An envelope that varies by less than this share of its size loses more than 1e-4 (in double,
  // all its digits but a few) to rounding.
  static constexpr Real kResolvedShare = kSingle ? 1e-2 : 1e-9;

  Vec origin;

  COPHASE_INLINE static Amplitude around(Vec power) { return {sqrt(power)}; }
  template <size_t N>
  COPHASE_INLINE void apply(Vec (&powers)[N]) const {
    COPHASE_UNROLL
    for (Vec& power : powers) power = sqrt(power) - origin;
  }
  [[nodiscard]] COPHASE_INLINE Vec resolution() const { return origin * kResolvedShare; }
};

#if COPHASE_SINGLE

// A float's bits, read as an integer, are 2^23 log2 of it, but for a bump over each octave. The
// polynomial is the minimax fit to that bump that is level at both ends. It is off by 1.6e-5, or,
// with two terms fewer, by 6.4e-4.
template <bool Rough>
struct FittedLog {
  // Below this, the fit's error shows in a correlation.
  static constexpr Real kResolvedOctaves = Rough ? 0.5F : 0.05F;

  Bits origin;

  COPHASE_INLINE static FittedLog around(Vec power) {
    if (Rough) return {bits(power)};  // the bump is small beside the spread that it resolves
    const Vec bump = envelope_of(FittedLog{bits(power)}, power);
    return {bits(power) + reinterpret_cast<Bits>(__builtin_convertvector(bump, Ints))};
  }
  template <size_t N>
  COPHASE_INLINE void apply(Vec (&powers)[N]) const {
    constexpr Real kBump[] = {4.10693157 * 0x1p23, -3.56879854 * 0x1p23, 1.64135869 * 0x1p23,
                              -0.419307577 * 0x1p23, 0.045147319 * 0x1p23};
    constexpr Real kRoughBump[] = {2.047883867 * 0x1p23, -1.051874824 * 0x1p23,
                                   0.158248658 * 0x1p23};
    Vec mantissas[N];
    Vec bumps[N];
    COPHASE_UNROLL
    for (size_t i = 0; i < N; ++i)
      mantissas[i] = reals((bits(powers[i]) & 0x007FFFFF) | 0x3F800000);
    if constexpr (Rough) {
      polynomials(mantissas, kRoughBump, bumps);
    } else {
      polynomials(mantissas, kBump, bumps);
    }
    COPHASE_UNROLL
    for (size_t i = 0; i < N; ++i) {
      const auto steps = reinterpret_cast<Ints>(bits(powers[i]) - origin);
      powers[i] = bumps[i] * mantissas[i] + __builtin_convertvector(steps, Vec);
    }
  }
  COPHASE_INLINE static Vec resolution() { return splat(kResolvedOctaves * 0x1p23F); }
};

using LogPower = FittedLog<false>;

#else

// ln(2^e m) / 2 = e ln(2) / 2 + atanh((m - 1) / (m + 1)), with m between sqrt(1/2) and sqrt(2).
struct LogPower {
  Vec origin;

  COPHASE_INLINE static LogPower around(Vec power) { return {envelope_of(LogPower{}, power)}; }
  template <size_t N>
  COPHASE_INLINE void apply(Vec (&powers)[N]) const {
    constexpr Word kRootHalf = 0x3FE6A09E667F3BCD;
    constexpr Word kOne = 0x3FF0000000000000;
    constexpr Real kAtanh[] = {1, 1. / 3, 1. / 5, 1. / 7, 1. / 9, 1. / 11, 1. / 13, 1. / 15};
    Vec s[N];
    Vec squares[N];
    Vec series[N];
    COPHASE_UNROLL
    for (size_t i = 0; i < N; ++i) {
      const Bits shifted = bits(powers[i]) + (kOne - kRootHalf);
      const Vec mantissa = reals((shifted & 0x000FFFFFFFFFFFFF) + kRootHalf);
      const Vec exponent = reals((shifted >> 52) | 0x4330000000000000) - (0x1p52 + 1023);
      powers[i] = exponent * 0.34657359027997264 - origin;
      s[i] = (mantissa - 1) / (mantissa + 1);
      squares[i] = s[i] * s[i];
    }
    polynomials(squares, kAtanh, series);
    COPHASE_UNROLL
    for (size_t i = 0; i < N; ++i) powers[i] = series[i] * s[i] + powers[i];
  }
  COPHASE_INLINE static Vec resolution() { return splat(Amplitude::kResolvedShare); }
};

#endif

// 1 / sqrt(sum of squared deviations). An envelope that is constant correlates with nothing.
COPHASE_INLINE Vec inverse_spread(Vec squares, Vec resolution, Real n) {
  return squares > resolution * resolution * n ? 1 / sqrt(squares) : splat(kSingle ? kNan : 0);
}

// Features: the centred envelope of unit length; 1 / power (sample-wise only); 1 / energy.
template <Orthogonalize Correction, class Envelope>
void prepare_envelopes(const Epoch<Real>& epoch, size_t block) {
  const size_t n = epoch.n_times;
  const Pairs z = signal(epoch, block * kLanes);
  Vec* out = vectors(feature_memory(epoch, block * kLanes));
  const auto envelope = Envelope::around(norm(z.block(n / 2)));
  const Vec mean =
      sum_of(n, [&](size_t t) { return out[t] = envelope_of(envelope, norm(z.block(t))); }) /
      Real(n);
  const Vec squares = sum_of(n, [&](size_t t) { return (out[t] - mean) * (out[t] - mean); });
  const Vec scale = inverse_spread(squares, envelope.resolution(), Real(n));
  for (size_t t = 0; t < n; ++t) out[t] = (out[t] - mean) * scale;

  if constexpr (Correction == Orthogonalize::kSamplewise) {
    for (size_t t = 0; t < n; ++t) out[n + t] = ratio(splat(1), norm(z.block(t)));
  } else if constexpr (Correction == Orthogonalize::kRegression) {
    const Vec energy = epoch.baseband
                           ? sum_of(n, [&](size_t t) { return norm(z.block(t)); })
                           : sum_of(n, [&](size_t t) { return z.block(t).re * z.block(t).re; });
    out[2 * n] = ratio(splat(1), energy);
  }
}

// The correlation of the seed's envelope with that of what the seed leaves of the other signal.
// The seed is the row's node, or else each of the column's.
template <Orthogonalize Correction, class Envelope, bool RowIsSeed>
Vec correlate(const Epoch<Real>& epoch, size_t row, size_t column, Vec products) {
  const size_t n = epoch.n_times;
  const Pairs rows = signal(epoch, row);
  const Pairs columns = signal(epoch, column);
  const Pairs seeds = features(epoch, RowIsSeed ? row : column);
  const auto feature = [&](size_t t) COPHASE_INLINE_LAMBDA {
    return RowIsSeed ? splat(seeds.first[t * kLanes]) : vectors(seeds.first)[t];
  };
  const Vec beta = Correction == Orthogonalize::kRegression ? products * feature(2 * n) : Vec{};
  const auto least_share = static_cast<Real>(epoch.options.least_share);
  const auto residual = [&](size_t t) COPHASE_INLINE_LAMBDA {
    const Complex seed = RowIsSeed ? rows.node(t, 0) : columns.block(t);
    const Complex other = RowIsSeed ? columns.block(t) : rows.node(t, 0);
    if constexpr (Correction == Orthogonalize::kSamplewise) {
      const Vec cross = seed.im * other.re - seed.re * other.im;
      return max(least_share * norm(other), cross * cross * feature(n + t));
    } else {
      return norm({other.re - beta * seed.re, other.im - beta * seed.im});
    }
  };
  const Envelope envelope = Envelope::around(residual(n / 2));
  const auto add = [&](size_t t, Vec value, Vec* sums) COPHASE_INLINE_LAMBDA {
    sums[0] += value;
    sums[1] += value * value;
    sums[2] += value * feature(t);
  };
  // A sample is one long chain of dependent steps. Several advance together, or the processor
  // waits.
  constexpr size_t kAbreast = kBytes == 64 ? 4 : 2;
  Vec total[1][3];
  sum_over<kLongestRun / kAbreast>(n / kAbreast, total,
                                   [&](size_t group, size_t, Vec* sums) COPHASE_INLINE_LAMBDA {
                                     Vec values[kAbreast];
                                     COPHASE_UNROLL
                                     for (size_t i = 0; i < kAbreast; ++i)
                                       values[i] = residual(group * kAbreast + i);
                                     envelope.apply(values);
                                     COPHASE_UNROLL
                                     for (size_t i = 0; i < kAbreast; ++i)
                                       add(group * kAbreast + i, values[i], sums);
                                   });
  for (size_t t = n - n % kAbreast; t < n; ++t)
    add(t, envelope_of(envelope, residual(t)), total[0]);
  const Vec squares = total[0][1] - total[0][0] * total[0][0] / Real(n);
  return total[0][2] * inverse_spread(squares, envelope.resolution(), Real(n));
}

template <size_t Rows>
COPHASE_INLINE void inner_products(const Epoch<Real>& epoch, size_t row, size_t column,
                                   Vec (&products)[Rows][1]) {
  const Pairs rows = signal(epoch, row);
  const Pairs columns = signal(epoch, column);
  if (epoch.baseband) {
    sum_over(epoch.n_times, products, [&](size_t t, size_t r, Vec* sums) COPHASE_INLINE_LAMBDA {
      const Complex a = rows.node(t, r);
      sums[0] += a.re * columns.block(t).re + a.im * columns.block(t).im;
    });
  } else {
    sum_over(epoch.n_times, products, [&](size_t t, size_t r, Vec* sums) COPHASE_INLINE_LAMBDA {
      sums[0] += rows.node(t, r).re * columns.block(t).re;
    });
  }
}

// The mean of the two directions of each pair.
template <Orthogonalize Correction, class Envelope>
void corrected_correlations(const Epoch<Real>& epoch, Tile tile, Vec (&values)[kLanes]) {
  Vec products[kLanes] = {};
  if constexpr (Correction == Orthogonalize::kRegression) {
    for_rows<rows_for(1)>(tile, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
      Vec sums[count.value][1];
      inner_products(epoch, row, tile.column, sums);
      for (size_t r = 0; r < count.value; ++r) products[row - tile.row + r] = sums[r][0];
    });
  }
  Vec back[kLanes] = {};
  for (size_t r = 0; r < tile.rows; ++r) {
    const size_t row = tile.row + r;
    values[r] = correlate<Correction, Envelope, true>(epoch, row, tile.column, products[r]);
    if (tile.mirrored) continue;
    back[r] = correlate<Correction, Envelope, false>(epoch, row, tile.column, products[r]);
  }
  if (tile.mirrored) {
    for (size_t r = 0; r < tile.rows; ++r) back[r] = values[r];
    transpose(back);
  }
  for (size_t r = 0; r < tile.rows; ++r) {
    values[r] =
        (epoch.options.sizes_first ? abs(values[r]) + abs(back[r]) : values[r] + back[r]) / 2;
  }
}

#if COPHASE_SINGLE

// The usual variant, a fifth quicker. A pair whose envelope is too steady for the rough logarithm
// gets the fine one.
inline void rough_correlations(const Epoch<Real>& epoch, Tile tile, Vec (&values)[kLanes]) {
  corrected_correlations<Orthogonalize::kRegression, FittedLog<true>>(epoch, tile, values);
  bool resolved = true;
  for (size_t r = 0; r < tile.rows; ++r) {
    if (!__builtin_isnan(sum_lanes(values[r]))) continue;
    // A node against itself leaves nothing, and a mirrored tile is read below its diagonal.
    for (size_t lane = 0; lane < (tile.mirrored ? r : kLanes); ++lane) {
      resolved = resolved && !__builtin_isnan(values[r][lane]);
    }
  }
  if (resolved) return;
  Vec fine[kLanes];
  corrected_correlations<Orthogonalize::kRegression, LogPower>(epoch, tile, fine);
  for (size_t r = 0; r < tile.rows; ++r) values[r] = abs(values[r]) <= 2 ? values[r] : fine[r];
}

#endif

inline void plain_correlations(const Epoch<Real>& epoch, Tile tile, Vec (&values)[kLanes]) {
  const Vec* columns = vectors(feature_memory(epoch, tile.column));
  for_rows<rows_for(1)>(tile, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
    const Real* rows = feature_memory(epoch, row);
    Vec total[count.value][1];
    sum_over(epoch.n_times, total, [&](size_t t, size_t r, Vec* sums) COPHASE_INLINE_LAMBDA {
      sums[0] += rows[t * kLanes + r] * columns[t];
    });
    for (size_t r = 0; r < count.value; ++r) values[row - tile.row + r] = total[r][0];
  });
}

struct AecVariant {
  void (*prepare)(const Epoch<Real>& epoch, size_t block);
  void (*correlations)(const Epoch<Real>& epoch, Tile tile, Vec (&values)[kLanes]);
};

template <class Envelope>
AecVariant aec_variant_of(Orthogonalize correction) {
  constexpr auto kRegression = Orthogonalize::kRegression;
  constexpr auto kSamplewise = Orthogonalize::kSamplewise;
  if (correction == kRegression) {
    return {prepare_envelopes<kRegression, Envelope>,
            corrected_correlations<kRegression, Envelope>};
  }
  if (correction == kSamplewise) {
    return {prepare_envelopes<kSamplewise, Envelope>,
            corrected_correlations<kSamplewise, Envelope>};
  }
  return {prepare_envelopes<Orthogonalize::kNone, Envelope>, plain_correlations};
}

inline AecVariant aec_variant(const Epoch<Real>& epoch) {
  const Options options = epoch.options;
#if COPHASE_SINGLE
  if (epoch.rough.logarithms && options.log &&
      options.orthogonalize == Orthogonalize::kRegression) {
    return {prepare_envelopes<Orthogonalize::kRegression, LogPower>, rough_correlations};
  }
#endif
  return options.log ? aec_variant_of<LogPower>(options.orthogonalize)
                     : aec_variant_of<Amplitude>(options.orthogonalize);
}

inline void prepare_aec(const Epoch<Real>& epoch, size_t block) {
  aec_variant(epoch).prepare(epoch, block);
}

inline void aec(const Epoch<Real>& epoch, Tile tile, Output<Real> out) {
  Vec values[kLanes];
  aec_variant(epoch).correlations(epoch, tile, values);
  for (size_t r = 0; r < tile.rows; ++r) {
    const Vec value = epoch.options.keep_sign ? values[r] : abs(values[r]);
    // With the operands in this order, min and max keep a NaN.
    output_row(out, tile, tile.row + r) = max(splat(-1), min(splat(1), value));
  }
}

constexpr AnalyticKernel<Real> aec_kernel{prepare_aec, aec};

}  // namespace cophase::kernels::COPHASE_UNIT
