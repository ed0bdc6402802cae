// MIM, MIC and canonical coherence of two groups. All start from their coherency D: the
// cross-spectrum between the groups' whitened principal components.
#pragma once

#include "kernels/api.hpp"
// The build in single precision has no use for these.
// IWYU pragma: begin_keep
#include "kernels/groups/small.hpp"
#include "kernels/oscillators.hpp"
#include "kernels/simd.hpp"
// IWYU pragma: end_keep

namespace cophase::kernels::COPHASE_UNIT {

#if COPHASE_SINGLE

constexpr MultivariateKernel mim_kernel{};
constexpr MultivariateKernel mic_kernel{};
constexpr MultivariateKernel cacoh_kernel{};

#else

// The side of the lower rank lies along the rows of D, since rotations go by pairs of rows.
class Coherency {
 public:
  explicit Coherency(const GroupPair& pair)
      : swapped(pair.sides[0].rank > pair.sides[1].rank),
        rows(pair.sides[swapped ? 1 : 0]),
        columns(pair.sides[swapped ? 0 : 1]),
        next_(vectors(pair.work)),
        half_(take(columns.size)) {}

  // Working memory.
  Vec* take(size_t n) {
    next_ += n;
    return next_ - n;
  }

  // The real or the imaginary part of D, with its rows `width` apart.
  void whiten(const double* part, Vec* out, size_t width) const {
    const size_t down = swapped ? 1 : columns.size;
    const size_t across = swapped ? rows.size : 1;
    for (size_t i = 0; i < rows.rank; ++i) {
      const Vec* weights = vectors(rows.axes) + i * rows.size;
      for (size_t l = 0; l < columns.size; ++l) {
        Vec sum{};
        for (size_t k = 0; k < rows.size; ++k) {
          sum += weights[k] * vectors(part)[k * down + l * across];
        }
        half_[l] = sum;
      }
      for (size_t j = 0; j < columns.rank; ++j) {
        out[i * width + j] = dot(half_, vectors(columns.axes) + j * columns.size, columns.size);
      }
    }
  }

  const bool swapped;
  const GroupSide& rows;
  const GroupSide& columns;

 private:
  Vec* next_;
  Vec* half_;
};

COPHASE_INLINE const Vec* variances_of(const GroupSide& side) {
  return vectors(side.axes) + side.rank * side.size;
}

COPHASE_INLINE void normalise(Vec* x, size_t n) {
  const Vec gain = ratio(splat(1), sqrt(dot(x, x, n)));
  for (size_t i = 0; i < n; ++i) x[i] *= gain;
}

// How a unit vector of the components shows in the channels: the real cross-spectrum times its
// filter. A filter that is not `whitened` is the vector itself, along the principal axes.
inline void put_pattern(const GroupSide& side, const Vec* unit, size_t component, bool whitened) {
  if (side.patterns == nullptr) return;
  Vec* pattern = vectors(side.patterns) + component * side.size;
  for (size_t j = 0; j < side.size; ++j) pattern[j] = Vec{};
  for (size_t k = 0; k < side.rank; ++k) {
    const Vec variance = variances_of(side)[k];
    const Vec weight = unit[k] * variance * (whitened ? splat(1) : sqrt(variance));
    for (size_t j = 0; j < side.size; ++j) {
      pattern[j] += weight * vectors(side.axes)[k * side.size + j];
    }
  }
}

inline void mim(const GroupPair& pair) {
  Coherency d(pair);
  const size_t n = d.rows.rank * d.columns.rank;
  Vec* lagged = d.take(n);
  d.whiten(pair.im, lagged, d.columns.rank);
  *complexes(pair.values) = {dot(lagged, lagged, n), Vec{}};
}

inline void mic(const GroupPair& pair) {
  Coherency d(pair);
  const size_t n = d.columns.rank;
  const bool with_patterns = d.rows.patterns != nullptr;
  const size_t width = n + (with_patterns ? d.rows.rank : 0);
  const Rows lagged{d.take(d.rows.rank * width), d.rows.rank, n, width};
  d.whiten(pair.im, lagged.values, width);
  if (with_patterns) lagged.start_record();
  orthogonalise(lagged);
  longest_first(lagged, pair.n_components);
  for (size_t c = 0; c < pair.n_components; ++c) {
    complexes(pair.values)[c] = {sqrt(lagged.square(c)), Vec{}};
    normalise(lagged[c], n);
    put_pattern(d.rows, lagged[c] + n, c, false);
    put_pattern(d.columns, lagged[c], c, false);
  }
}

// The largest singular value of Re(exp(-i phase) D), and its derivatives by the phase.
struct Height {
  Vec phase;
  Vec value;
  Vec slope;
  Vec curvature;

  COPHASE_INLINE void take_if_higher(const Height& other) {
    const Ints higher = other.value > value;
    phase = higher ? other.phase : phase;
    slope = higher ? other.slope : slope;
    curvature = higher ? other.curvature : curvature;
    value = higher ? other.value : value;
  }
};

// Its rows hold the real part of exp(-i phase) D, the imaginary part, which is the real part's
// derivative, and the left singular vectors. Each phase starts from the rotations of the last.
struct PhaseSearch {
  static constexpr Real kPi = 3.14159265358979323846;

  Rows rows;
  Vec phase;

  Height at(Vec next) {
    const size_t n = rows.measured;
    const Complex turn = phasor((next - phase) / (2 * kPi));
    phase = next;
    for (size_t i = 0; i < rows.count; ++i) {
      for (Vec* x = rows[i]; x < rows[i] + n; ++x) {
        const Vec re = x[0];
        x[0] = turn.re * re + turn.im * x[n];
        x[n] = turn.re * x[n] - turn.im * re;
      }
    }
    orthogonalise(rows);
    longest_first(rows, 1);
    const Vec* top = rows[0];
    const Vec square = rows.square(0);
    Vec bend = dot(top + n, top + n, n) - square;
    for (size_t k = 1; k < rows.count; ++k) {
      const Vec pull = dot(rows[k], top + n, n) + dot(rows[k] + n, top, n);
      bend += ratio(pull * pull, square - rows.square(k));
    }
    const Vec value = sqrt(square);
    const Vec slope = ratio(dot(top, top + n, n), value);
    return {phase, value, slope, ratio(bend - slope * slope, value)};
  }

  // Newton's steps with a damping, from the best of the multiples of `spacing` in (first, last].
  Height climb(Real spacing, int first, int last, Real first_damping, int n_steps) {
    Height best = at(splat(spacing * (first + 1)));
    for (int k = first + 2; k <= last; ++k) best.take_if_higher(at(splat(spacing * k)));
    Vec damping = splat(first_damping);
    for (int step = 0; step < n_steps; ++step) {
      const Vec aim = best.phase - best.slope / (best.curvature - damping);
      const Height tried = at(aim - kPi * nearest(aim / kPi));
      damping *= tried.value > best.value ? splat(0.5) : splat(2);
      best.take_if_higher(tried);
    }
    return best;
  }

  // There can be several summits, so each quarter of the half circle is searched.
  Vec highest() {
    constexpr int kStarts = 4;
    Vec found{};
    for (int first = 0; first < 4 * kStarts; first += kStarts) {
      found = max(found, climb(kPi / (4 * kStarts), first, first + kStarts, 0.01, 4).value);
    }
    return min(found, splat(1));
  }
};

// Narrows one side of D to the filters that are at right angles to that of `unit`, and to the
// `component` earlier ones in `barred`. D has `count` lines `apart`, with entries `step` apart.
inline void bar(const GroupSide& side, const Vec* unit, Vec* barred, size_t component, Vec* d,
                size_t count, size_t apart, size_t step) {
  const size_t n = side.rank;
  Vec* own = barred + component * n;
  for (size_t k = 0; k < n; ++k) own[k] = ratio(unit[k], variances_of(side)[k]);
  for (const Vec* earlier = barred; earlier < own; earlier += n) {
    const Vec along = dot(own, earlier, n);
    for (size_t k = 0; k < n; ++k) own[k] -= along * earlier[k];
  }
  normalise(own, n);
  for (Vec* line = d; line < d + count * apart; line += apart) {
    Vec along{};
    for (size_t k = 0; k < n; ++k) along += own[k] * line[k * step];
    for (size_t k = 0; k < n; ++k) line[k * step] -= along * own[k];
  }
}

inline void cacoh(const GroupPair& pair) {
  Coherency d(pair);
  const size_t m = d.rows.rank;
  const size_t n = d.columns.rank;
  Vec* parts = d.take(2 * m * n);  // each row has its real part, and then its imaginary part
  d.whiten(pair.re, parts, 2 * n);
  d.whiten(pair.im, parts + n, 2 * n);
  const bool with_vectors = d.rows.patterns != nullptr || pair.n_components > 1;
  const size_t width = 2 * n + (with_vectors ? m : 0);
  const Rows rows{d.take(m * width), m, n, width};
  Vec* barred[] = {d.take(m * m), d.take(m * n)};
  for (size_t c = 0; c < pair.n_components; ++c) {
    for (size_t i = 0; i < m; ++i) {
      for (size_t j = 0; j < 2 * n; ++j) rows[i][j] = parts[i * 2 * n + j];
    }
    if (with_vectors) rows.start_record();
    PhaseSearch search{rows, Vec{}};
    if (!pair.short_search) {
      complexes(pair.values)[c] = {search.highest(), Vec{}};
      return;
    }
    const Vec value = search.climb(PhaseSearch::kPi / 5, 0, 5, 1, 10).value;
    const Complex turn = phasor(search.phase / (2 * PhaseSearch::kPi));
    complexes(pair.values)[c] = {value * turn.re, -value * turn.im};
    normalise(rows[0], n);
    put_pattern(d.rows, rows[0] + 2 * n, c, true);
    put_pattern(d.columns, rows[0], c, true);
    if (c + 1 == pair.n_components) return;
    bar(d.rows, rows[0] + 2 * n, barred[0], c, parts, 2 * n, 1, 2 * n);
    bar(d.columns, rows[0], barred[1], c, parts, 2 * m, n, 1);
  }
}

constexpr MultivariateKernel mim_kernel{false, mim};
constexpr MultivariateKernel mic_kernel{false, mic};
constexpr MultivariateKernel cacoh_kernel{true, cacoh};

#endif

}  // namespace cophase::kernels::COPHASE_UNIT
