#include "measures/whittle.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <optional>

#include "measures/autoregression.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/linear.hpp"
#include "support/memory.hpp"

namespace cophase::detail {

using Eigen::Index;

std::optional<std::array<Model, 2>> whittle(const Matrix& covariances, Index n) {
  const Index order = covariances.rows() / n - 1;
  const Index padded = covariances.cols();
  // The filters that leave the residuals: [I, -A_1, -A_2, ...], and [..., -B_2, -B_1, I].
  Matrix forward = Matrix::Zero(n, (order + 1) * n);
  Matrix backward = forward;
  Matrix before = forward;
  forward.leftCols(n).setIdentity();
  backward.rightCols(n).setIdentity();
  // Each has the covariance of its residuals, and beside it their covariance with the other's.
  Matrix of_forward(n, 2 * padded);
  of_forward << covariances.bottomRows(n), Matrix::Zero(n, padded);
  Matrix of_backward = of_forward;
  const Buffer<double> solved(static_cast<size_t>(2 * of_forward.size()));
  auto systems = Matrix::Map(solved.get(), 2 * n, 2 * padded);
  const auto forward_gain = systems.topRightCorner(n, padded);  // both are transposed
  const auto backward_gain = systems.bottomRightCorner(n, padded);
  for (Index lag = 1; lag <= order; ++lag) {
    of_forward.rightCols(padded).setZero();
    add_product(of_forward.rightCols(padded), forward.leftCols(lag * n),
                covariances.middleRows((order - lag) * n, lag * n));
    of_backward.middleCols(padded, n) = of_forward.middleCols(padded, n).transpose();
    std::copy_n(of_backward.data(), of_backward.size(), &systems(0, 0));
    std::copy_n(of_forward.data(), of_forward.size(), &systems(n, 0));
    for (const Index top : {Index{0}, n}) {
      if (!table<double>().products.eliminate(&systems(top, 0), static_cast<size_t>(n),
                                              static_cast<size_t>(2 * padded))) {
        return {};
      }
    }
    const Index width = (lag + 1) * n;
    for (Index i = 0; i < n; ++i) std::copy_n(&forward(i, 0), width, &before(i, 0));
    add_transposed_product(forward.leftCols(width), forward_gain, backward.rightCols(width), -1);
    add_transposed_product(backward.rightCols(width), backward_gain, before.leftCols(width), -1);
    add_transposed_product(of_forward.leftCols(padded), forward_gain, of_backward.rightCols(padded),
                           -1);
    add_transposed_product(of_backward.leftCols(padded), backward_gain,
                           of_forward.rightCols(padded), -1);
  }
  std::array<Model, 2> models{Model{-forward.rightCols(order * n), of_forward.leftCols(n)},
                              Model{Matrix(n, order * n), of_backward.leftCols(n)}};
  for (Index lag = 1; lag <= order; ++lag) {
    models[1].weights.middleCols((lag - 1) * n, n) = -backward.middleCols((order - lag) * n, n);
  }
  return models;
}

}  // namespace cophase::detail
