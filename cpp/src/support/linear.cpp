#include "support/linear.hpp"

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

constexpr Eigen::Index kLargestPlain = 64;  // as for a pair of channels
constexpr Eigen::Index kLargestInCache = 400;
constexpr Eigen::Index kBlock = 128;

bool factorise_plainly(Eigen::Ref<Matrix> symmetric) {
  const Eigen::Index n = symmetric.rows();
  for (Eigen::Index j = 0; j < n; ++j) {
    const auto done = symmetric.row(j).head(j);
    const double pivot = symmetric(j, j) - done.squaredNorm();
    if (!(pivot > 0)) return false;
    symmetric(j, j) = std::sqrt(pivot);
    const double scale = 1 / symmetric(j, j);
    for (Eigen::Index i = j + 1; i < n; ++i) {
      symmetric(i, j) = (symmetric(i, j) - symmetric.row(i).head(j).dot(done)) * scale;
    }
  }
  return true;
}

// The same by the widest vectors, which run along the rows of the factor's transpose.
bool factorise_by_rows(Matrix& symmetric) {
  constexpr Eigen::Index kRows = 6;
  const Eigen::Index n = symmetric.rows();
  Matrix upper = symmetric.transpose();
  for (Eigen::Index top = 0; top < n; top += kRows) {
    const Eigen::Index height = std::min(kRows, n - top);
    add_transposed_product(upper.block(top, top, height, n - top), upper.block(0, top, top, height),
                           upper.topRightCorner(top, n - top), -1);
    for (Eigen::Index j = top; j < top + height; ++j) {
      const auto done = upper.block(top, j, j - top, n - j);
      add_transposed_product(upper.block(j, j, 1, n - j), done, done, -1);
      if (!(upper(j, j) > 0)) return false;
      upper.row(j).tail(n - j) *= 1 / std::sqrt(upper(j, j));
    }
  }
  symmetric.triangularView<Eigen::Lower>() = upper.transpose();
  return true;
}

void add_strided_product(Eigen::Ref<Matrix>& out, const double* a, Eigen::Index down,
                         Eigen::Index across, const Eigen::Ref<const Matrix>& b, double factor) {
  const auto size = [](Eigen::Index n) { return static_cast<size_t>(n); };
  table<double>().products.add_matrix_product(
      {size(out.rows()), size(b.rows()), size(out.cols()), a, size(down), size(across), b.data(),
       size(b.outerStride()), out.data(), size(out.outerStride()), factor});
}

}  // namespace

Eigenpairs eigenpairs(const Matrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  require(solver.info() == Eigen::Success, "the covariance of the channels is not finite");
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse().transpose()};
}

// Block by block, so that a model of hundreds of channels can be interrupted.
bool factorise(Matrix& symmetric, Team& team) {
  const Eigen::Index n = symmetric.rows();
  if (n <= kLargestPlain) return factorise_plainly(symmetric);
  if (n <= kLargestInCache) return factorise_by_rows(symmetric);
  for (Eigen::Index j = 0; j < n; j += kBlock) {
    const Eigen::Index width = std::min(kBlock, n - j);
    const auto done = symmetric.block(j, 0, width, j);
    auto corner = symmetric.block(j, j, width, width);
    corner.triangularView<Eigen::Lower>() -= times_transposed(done, done);
    if (!factorise_plainly(corner)) return false;
    team.for_each(ceil_div(static_cast<size_t>(n - j - width), kBlock), [&](size_t below) {
      const Eigen::Index i = j + width + static_cast<Eigen::Index>(below) * kBlock;
      const Eigen::Index height = std::min(kBlock, n - i);
      auto own = symmetric.block(i, j, height, width);
      own -= times_transposed(symmetric.block(i, 0, height, j), done);
      corner.triangularView<Eigen::Lower>().transpose().solveInPlace<Eigen::OnTheRight>(own);
    });
  }
  return true;
}

Matrix divide_by_lower(Matrix b, const Eigen::Ref<const Matrix>& lower, Team& team) {
  for (Eigen::Index j = lower.rows() - 1; j >= 0; --j) {
    if (j % kBlock == kBlock - 1) team.poll();
    for (Eigen::Index i = 0; i < b.rows(); ++i) {
      const double x = b(i, j) /= lower(j, j);
      b.row(i).head(j) -= x * lower.row(j).head(j);
    }
  }
  return b;
}

Matrix solve(const Matrix& a, const Matrix& b) { return Eigen::PartialPivLU<Matrix>(a).solve(b); }

Matrix times(const Eigen::Ref<const Matrix>& a, const Eigen::Ref<const Matrix>& b) { return a * b; }

Matrix times_transposed(const Eigen::Ref<const Matrix>& a, const Eigen::Ref<const Matrix>& b) {
  return a * b.transpose();
}

void add_product(Eigen::Ref<Matrix> out, const Eigen::Ref<const Matrix>& a,
                 const Eigen::Ref<const Matrix>& b, double factor) {
  add_strided_product(out, a.data(), a.outerStride(), 1, b, factor);
}

void add_transposed_product(Eigen::Ref<Matrix> out, const Eigen::Ref<const Matrix>& a,
                            const Eigen::Ref<const Matrix>& b, double factor) {
  add_strided_product(out, a.data(), 1, a.outerStride(), b, factor);
}

// Halved until the Taylor series is short, and then squared as often.
Matrix rotation(const Matrix& generator) {
  constexpr double kSmall = 0.25;
  constexpr double kRounding = 1e-16;
  int halvings = 0;
  while (std::ldexp(generator.norm(), -halvings) > kSmall) ++halvings;
  const Matrix step = generator * std::ldexp(1.0, -halvings);
  Matrix sum = Matrix::Identity(step.rows(), step.cols());
  Matrix term = step;
  for (int k = 2; term.norm() > kRounding; ++k) {
    sum += term;
    term = term * step / k;
  }
  for (; halvings > 0; --halvings) sum *= sum;
  return sum;
}

}  // namespace cophase::detail
