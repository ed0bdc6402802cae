// Small dense matrices. Eigen's solvers are slow to compile, so one unit holds them.
#pragma once

#include <Eigen/Core>

#include "support/parallel.hpp"

namespace cophase::detail {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;

// Of a symmetric matrix, the largest first. The vectors are rows.
struct Eigenpairs {
  Vector values;
  Matrix vectors;
};

Eigenpairs eigenpairs(const Matrix& symmetric);

// Cholesky's factor L takes the place of the lower triangle. False if there is none.
bool factorise(Matrix& symmetric, Team& team);
// The x with x L = b, for the lower triangle L.
Matrix divide_by_lower(Matrix b, const Eigen::Ref<const Matrix>& lower, Team& team);
// The x with a x = b.
Matrix solve(const Matrix& a, const Matrix& b);
// a b, and a times the transpose of b.
Matrix times(const Eigen::Ref<const Matrix>& a, const Eigen::Ref<const Matrix>& b);
Matrix times_transposed(const Eigen::Ref<const Matrix>& a, const Eigen::Ref<const Matrix>& b);

// out += factor a b, by the processor's widest vectors. It is for matrices that fit the cache.
void add_product(Eigen::Ref<Matrix> out, const Eigen::Ref<const Matrix>& a,
                 const Eigen::Ref<const Matrix>& b, double factor = 1);
// The same with the transpose of a.
void add_transposed_product(Eigen::Ref<Matrix> out, const Eigen::Ref<const Matrix>& a,
                            const Eigen::Ref<const Matrix>& b, double factor = 1);

// The exponential of an antisymmetric matrix.
Matrix rotation(const Matrix& generator);

}  // namespace cophase::detail
