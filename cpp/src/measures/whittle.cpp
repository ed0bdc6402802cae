#include "measures/whittle.hpp"

#include <Eigen/Core>
#include <array>
#include <optional>

#include "measures/autoregression.hpp"
#include "support/linear.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using Eigen::Index;

// b becomes the x with symmetric x = b, which is solved for a whole row at a time.
// `root` is working memory. False if the matrix is singular, but for rounding.
bool divide_by(Matrix& b, const Matrix& symmetric, Matrix& root, Team& team) {
  constexpr double kLeastShare = 1e-14;
  const Index n = root.rows();
  root = symmetric.leftCols(n);
  if (!factorise(root, team)) return false;
  for (Index i = 0; i < n; ++i) {
    if (root(i, i) * root(i, i) < kLeastShare * symmetric(i, i)) return false;
    for (Index k = 0; k < i; ++k) b.row(i) -= root(i, k) * b.row(k);
    b.row(i) *= 1 / root(i, i);
  }
  for (Index i = n - 1; i >= 0; --i) {
    for (Index k = i + 1; k < n; ++k) b.row(i) -= root(k, i) * b.row(k);
    b.row(i) *= 1 / root(i, i);
  }
  return true;
}

}  // namespace

std::optional<std::array<Model, 2>> whittle(const Matrix& covariances, Index n, Team& team) {
  const Index order = covariances.rows() / n - 1;
  const Index padded = covariances.cols();
  // The filters that leave the residuals: [I, -A_1, -A_2, ...], and [..., -B_2, -B_1, I].
  Matrix forward = Matrix::Zero(n, (order + 1) * n);
  Matrix backward = forward;
  Matrix before = forward;
  forward.leftCols(n).setIdentity();
  backward.rightCols(n).setIdentity();
  Matrix forward_noise = covariances.bottomRows(n);
  Matrix backward_noise = forward_noise;
  Matrix partial(n, padded);  // the covariance of the two residuals
  Matrix mirrored = Matrix::Zero(n, padded);
  Matrix forward_gain;  // both are transposed
  Matrix backward_gain;
  Matrix root(n, n);
  for (Index lag = 1; lag <= order; ++lag) {
    partial.setZero();
    add_product(partial, forward.leftCols(lag * n),
                covariances.middleRows((order - lag) * n, lag * n));
    mirrored.leftCols(n) = partial.leftCols(n).transpose();
    forward_gain = mirrored;
    backward_gain = partial;
    if (!divide_by(forward_gain, backward_noise, root, team) ||
        !divide_by(backward_gain, forward_noise, root, team)) {
      return {};
    }
    const Index width = (lag + 1) * n;
    before.leftCols(width) = forward.leftCols(width);
    add_transposed_product(forward.leftCols(width), forward_gain, backward.rightCols(width), -1);
    add_transposed_product(backward.rightCols(width), backward_gain, before.leftCols(width), -1);
    add_transposed_product(forward_noise, forward_gain, mirrored, -1);
    add_transposed_product(backward_noise, backward_gain, partial, -1);
  }
  std::array<Model, 2> models{Model{-forward.rightCols(order * n), forward_noise.leftCols(n)},
                              Model{Matrix(n, order * n), backward_noise.leftCols(n)}};
  for (Index lag = 1; lag <= order; ++lag) {
    models[1].weights.middleCols((lag - 1) * n, n) = -backward.middleCols((order - lag) * n, n);
  }
  return models;
}

}  // namespace cophase::detail
