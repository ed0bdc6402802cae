#include "support/linear.hpp"

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <cmath>

#include "support/checks.hpp"

namespace cophase::detail {

Eigenpairs eigenpairs(const Matrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  require(solver.info() == Eigen::Success, "the covariance of the channels is not finite");
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse().transpose()};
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
