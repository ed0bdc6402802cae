// Small dense matrices. Eigen's solvers are slow to compile, so one unit holds them.
#pragma once

#include <Eigen/Core>

namespace cophase::detail {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;

// Of a symmetric matrix, the largest first. The vectors are rows.
struct Eigenpairs {
  Vector values;
  Matrix vectors;
};

Eigenpairs eigenpairs(const Matrix& symmetric);

// The exponential of an antisymmetric matrix.
Matrix rotation(const Matrix& generator);

}  // namespace cophase::detail
