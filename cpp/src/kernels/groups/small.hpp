// Algebra of small matrices, with another matrix in each lane.
#pragma once

#include "kernels/api.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

COPHASE_INLINE bool any(Ints mask) {
  bool found = false;
  COPHASE_UNROLL
  for (size_t lane = 0; lane < kLanes; ++lane) found |= mask[lane] != 0;
  return found;
}

COPHASE_INLINE Vec dot(const Vec* a, const Vec* b, size_t n) {
  Vec sum{};
  for (size_t i = 0; i < n; ++i) sum += a[i] * b[i];
  return sum;
}

// A matrix in the first `measured` columns. The others only follow what is done to its rows.
struct Rows {
  Vec* values;
  size_t count;
  size_t measured;
  size_t width;

  COPHASE_INLINE Vec* operator[](size_t row) const { return values + row * width; }
  [[nodiscard]] COPHASE_INLINE Vec square(size_t row) const {
    return dot((*this)[row], (*this)[row], measured);
  }
  // The last columns become the identity, and so keep a record of the rotations.
  void start_record() const {
    for (size_t i = 0; i < count; ++i) {
      for (size_t j = 0; j < count; ++j) (*this)[i][width - count + j] = splat(i == j ? 1 : 0);
    }
  }
};

// Jacobi's rotations of two rows at a time, until all are at right angles. Each row is then a
// singular value times its right vector. A lane that is done is left exactly as it is.
inline void orthogonalise(const Rows rows) {
  constexpr int kMostSweeps = 40;
  constexpr double kSquaredCosine = 1e-28;
  constexpr double kNothing = 1e-34;  // of the sum of squares: such a row is only rounding
  Vec total{};
  for (size_t i = 0; i < rows.count; ++i) total += rows.square(i);
  bool turned = true;
  for (int sweep = 0; sweep < kMostSweeps && turned; ++sweep) {
    turned = false;
    for (size_t i = 0; i < rows.count; ++i) {
      for (size_t j = i + 1; j < rows.count; ++j) {
        Vec* x = rows[i];
        Vec* y = rows[j];
        const Vec a = rows.square(i);
        const Vec b = rows.square(j);
        const Vec c = dot(x, y, rows.measured);
        const Ints oblique =
            (c * c > Real(kSquaredCosine) * a * b) & (min(a, b) > Real(kNothing) * total);
        if (!any(oblique)) continue;
        turned = true;
        const Vec half = (b - a) / 2;
        const Vec root = sqrt(half * half + c * c);
        const Vec tangent = oblique ? c / (half < 0 ? half - root : half + root) : Vec{};
        const Vec cosine = 1 / sqrt(1 + tangent * tangent);
        const Vec sine = cosine * tangent;
        for (size_t k = 0; k < rows.width; ++k) {
          const Vec first = x[k];
          x[k] = cosine * first - sine * y[k];
          y[k] = sine * first + cosine * y[k];
        }
      }
    }
  }
}

// Brings the `count` longest rows to the top, in order.
inline void longest_first(const Rows rows, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    Vec longest = rows.square(i);
    for (size_t j = i + 1; j < rows.count; ++j) {
      const Vec own = rows.square(j);
      const Ints longer = own > longest;
      if (!any(longer)) continue;
      longest = max(longest, own);
      for (size_t k = 0; k < rows.width; ++k) {
        const Vec first = rows[i][k];
        rows[i][k] = longer ? rows[j][k] : first;
        rows[j][k] = longer ? first : rows[j][k];
      }
    }
  }
}

inline void principal_axes(const double* symmetric, size_t size, size_t rank, double* axes,
                           double* work) {
  constexpr double kLeastShare = 1e-14;  // of the largest eigenvalue: rounding decides below it
  const auto* matrix = reinterpret_cast<const Vec*>(symmetric);
  const Rows rows{reinterpret_cast<Vec*>(work), size, size, 2 * size};
  Vec trace{};
  for (size_t i = 0; i < size; ++i) trace += matrix[i * size + i];
  const Vec scale = ratio(splat(1), trace);  // so that no unit underflows in a fourth power
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < size; ++j) rows[i][j] = matrix[i * size + j] * scale;
  }
  rows.start_record();
  orthogonalise(rows);
  longest_first(rows, rank);
  auto* weights = reinterpret_cast<Vec*>(axes);
  Vec* variances = weights + rank * size;
  const Vec least = Real(kLeastShare) * sqrt(rows.square(0));
  for (size_t k = 0; k < rank; ++k) {
    const Vec share = sqrt(rows.square(k));
    variances[k] = share > least ? share * trace : Vec{};
    const Vec gain = ratio(splat(1), sqrt(variances[k]));
    for (size_t j = 0; j < size; ++j) weights[k * size + j] = rows[k][size + j] * gain;
  }
}

// Modified Gram-Schmidt, which overwrites the columns. Calls use(column, its squared length).
template <class Use>
COPHASE_INLINE void residual_lengths(Complex* columns, size_t n_columns, size_t n_rows, Use use) {
  for (size_t i = 0; i < n_columns; ++i) {
    const Complex* x = columns + i * n_rows;
    Vec square{};
    for (size_t k = 0; k < n_rows; ++k) square += norm(x[k]);
    use(i, square);
    const Vec inverse = 1 / square;
    for (size_t j = i + 1; j < n_columns; ++j) {
      Complex* y = columns + j * n_rows;
      Vec re{};
      Vec im{};
      for (size_t k = 0; k < n_rows; ++k) {
        re += y[k].re * x[k].re + y[k].im * x[k].im;
        im += y[k].im * x[k].re - y[k].re * x[k].im;
      }
      re *= inverse;
      im *= inverse;
      for (size_t k = 0; k < n_rows; ++k) {
        y[k] = y[k] - Complex{re * x[k].re - im * x[k].im, re * x[k].im + im * x[k].re};
      }
    }
  }
}

inline void volume_ratios(const ComplexColumns& matrix, double* ratios, double* work) {
  const size_t n = matrix.n_columns;
  auto* columns = reinterpret_cast<Complex*>(work);
  Vec* lengths = reinterpret_cast<Vec*>(columns + n * matrix.n_rows);
  for (size_t point = 0; point < matrix.stride; point += kLanes) {
    const auto load = [&](size_t first_row) {
      Complex* to = columns;
      for (size_t j = 0; j < n; ++j) {
        for (size_t i = first_row; i < matrix.n_rows; ++i) {
          const size_t at = (i * n + j) * matrix.stride + point;
          *to++ = {*reinterpret_cast<const Vec*>(matrix.re + at),
                   *reinterpret_cast<const Vec*>(matrix.im + at)};
        }
      }
    };
    load(matrix.n_rows - n);
    residual_lengths(columns, n, n, [&](size_t j, Vec square) { lengths[j] = square; });
    Vec growth = splat(1);
    load(0);
    residual_lengths(columns, n, matrix.n_rows,
                     [&](size_t j, Vec square) { growth *= square / lengths[j]; });
    *reinterpret_cast<Vec*>(ratios + point) = growth;
  }
}

}  // namespace cophase::kernels::COPHASE_UNIT
