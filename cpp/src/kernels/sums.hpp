// The loops that every pair kernel shares: sums over time, for several rows at once.
#pragma once

#include "kernels/api.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// Rows to take at once, given the vector registers that each one keeps busy.
constexpr size_t rows_for(size_t registers) {
  // Of the 32 registers of AVX-512, or the 16 of the others; the rest hold operands.
  constexpr size_t kForSums = kBytes == 64 ? 20 : 10;
  const size_t fit = kForSums / registers;
  const size_t rows = fit >= 8 ? 8 : fit >= 4 ? 4 : fit >= 2 ? 2 : 1;
  return rows < kLanes ? rows : kLanes;
}

// A size that is known when compiling.
template <size_t N>
struct Fixed {
  static constexpr size_t value = N;
  constexpr operator size_t() const { return N; }
};

// Calls group(count, row) to cover the tile; count is a compile-time constant, at most Rows.
template <size_t Rows, class Group>
COPHASE_INLINE void for_rows(Tile tile, Group group) {
  for (; tile.rows >= Rows; tile.rows -= Rows, tile.row += Rows) {
    group(Fixed<Rows>{}, tile.row);
  }
  if constexpr (Rows > 1) for_rows<Rows / 2>(tile, group);
}

// Where a node's first value lies, when each block takes `length` vectors.
COPHASE_INLINE size_t offset(size_t node, size_t length) {
  return node / kLanes * length * kLanes + node % kLanes;
}

// step(t, r, sums) adds sample t of row r to its N sums, which stay in registers.
template <size_t Rows, size_t N, class Step>
COPHASE_INLINE void sum_run(size_t start, size_t stop, Vec (&run)[Rows][N], Step step) {
  COPHASE_UNROLL
  for (size_t i = 0; i < Rows * N; ++i) run[i / N][i % N] = Vec{};
  for (size_t t = start; t < stop; ++t) {
    COPHASE_UNROLL
    for (size_t r = 0; r < Rows; ++r) step(t, r, run[r]);
  }
}

// A plain sum of this many floats is still good to about 1e-6.
constexpr size_t kLongestRun = 256;

// The same for any length: runs are joined by Kahan's method, so the error does not grow with n.
template <size_t Run = kLongestRun, size_t Rows, size_t N, class Step>
COPHASE_INLINE void sum_over(size_t n, Vec (&total)[Rows][N], Step step) {
  Vec lost[Rows][N];
  size_t t = 0;
  do {
    Vec run[Rows][N];
    sum_run(t, n - t < Run ? n : t + Run, run, step);
    COPHASE_UNROLL
    for (size_t i = 0; i < Rows * N; ++i) {
      const size_t r = i / N;
      const size_t k = i % N;
      const Vec before = t == 0 ? Vec{} : total[r][k];
      const Vec term = t == 0 ? run[r][k] : run[r][k] - lost[r][k];
      total[r][k] = before + term;
      lost[r][k] = (total[r][k] - before) - term;
    }
    t += Run;
  } while (t < n);
}

// The sum of term(t), in four chains that hide the adder's latency.
template <class Term>
COPHASE_INLINE Vec sum_of(size_t n, Term term) {
  Vec chains[4][1];
  sum_over(n / 4, chains, [&](size_t t, size_t r, Vec* sums) COPHASE_INLINE_LAMBDA {
    sums[0] += term(4 * t + r);
  });
  Vec rest{};
  for (size_t t = n - n % 4; t < n; ++t) rest += term(t);
  return (chains[0][0] + chains[1][0]) + (chains[2][0] + chains[3][0]) + rest;
}

// Adds a conj(b) to a real and an imaginary sum.
COPHASE_INLINE void add_cross(Complex a, Complex b, Vec* sums) {
  sums[0] = sums[0] + a.re * b.re + a.im * b.im;
  sums[1] = sums[1] + a.im * b.re - a.re * b.im;
}

// Two values per sample, of a block (one node to a lane) or of single nodes (in every lane).
struct Pairs {
  const Real* first;
  const Real* second;

  [[nodiscard]] COPHASE_INLINE Complex block(size_t t) const {
    return {vectors(first)[t], vectors(second)[t]};
  }
  [[nodiscard]] COPHASE_INLINE Complex node(size_t t, size_t r) const {
    return {splat(first[t * kLanes + r]), splat(second[t * kLanes + r])};
  }
};

// Complex vectors, each real part followed by its imaginary part: sample t lies at 2 t.
COPHASE_INLINE Pairs interleaved(const Real* values) { return {values, values + kLanes}; }

// Where the values of a tile's row go.
COPHASE_INLINE Vec& output_row(Output<Real> out, Tile tile, size_t row) {
  return *vectors(out.values + (row - tile.row) * out.stride);
}

COPHASE_INLINE Pairs signal(const Epoch<Real>& epoch, size_t node) {
  const size_t at = offset(node, epoch.n_times);
  return {epoch.x + at, epoch.y + at};
}

COPHASE_INLINE Real* feature_memory(const Epoch<Real>& epoch, size_t node) {
  return epoch.features + offset(node, 2 * epoch.n_times + 1);
}

COPHASE_INLINE Pairs features(const Epoch<Real>& epoch, size_t node) {
  const Real* first = feature_memory(epoch, node);
  return {first, first + epoch.n_times * kLanes};
}

// A whole measure: add(a, b, sums) for each sample of each pair, then finish(sums).
template <size_t N, class Add, class Finish>
COPHASE_INLINE void measure_pairs(const Epoch<Real>& epoch, Tile tile, Output<Real> out,
                                  Pairs (*source)(const Epoch<Real>&, size_t), Add add,
                                  Finish finish) {
  const Pairs columns = source(epoch, tile.column);
  for_rows<rows_for(N)>(tile, [&](auto count, size_t row) COPHASE_INLINE_LAMBDA {
    const Pairs rows = source(epoch, row);
    Vec total[count.value][N];
    sum_over(epoch.n_times, total, [&](size_t t, size_t r, Vec* sums) COPHASE_INLINE_LAMBDA {
      add(rows.node(t, r), columns.block(t), sums);
    });
    for (size_t r = 0; r < count.value; ++r) {
      output_row(out, tile, row + r) = finish(total[r]);
    }
  });
}

}  // namespace cophase::kernels::COPHASE_UNIT
