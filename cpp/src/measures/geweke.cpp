// With the target's signals first, let L be Cholesky's factor of the noise, and M the source's
// columns of inverse(L) A(f). The causality is ln det(M* M) - ln det(Y* Y), where Y has the
// source's rows of M. That equals Geweke's ratio of spectra, and needs no inverse of A(f).
#include "measures/geweke.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>

#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/autoregression.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/linear.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using Eigen::Index;

// M's polynomials, as [row][column][lag], for the `count` signals from `first` on. Empty if the
// noise is singular.
Matrix whitened_polynomials(const Model& model, Index first, Index count, Team& team) {
  const Index n = model.noise.rows();
  const Index width = model.weights.cols() / n + 1;
  const auto signal = [&](Index row) { return (row + first + count) % n; };
  Matrix root(n, n);
  Matrix terms(n, count * width);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) root(i, j) = model.noise(signal(i), signal(j));
    const double* weights = &model.weights(signal(i), first);
    for (Index j = 0; j < count; ++j) {
      double* own = &terms(i, j * width);
      own[0] = signal(i) == first + j ? 1 : 0;
      for (Index lag = 1; lag < width; ++lag) own[lag] = -weights[(lag - 1) * n + j];
    }
  }
  if (!factorise(root, team)) return {};
  for (Index i = 0; i < n; ++i) {
    add_product(terms.middleRows(i, 1), root.block(i, 0, 1, i), terms.topRows(i), -1);
    terms.row(i) /= root(i, i);
  }
  return terms;
}

}  // namespace

Vector geweke_spectrum(const Model& model, Span source, const Matrix& cosines, const Matrix& sines,
                       Team& team) {
  const auto n = static_cast<size_t>(model.noise.rows());
  const size_t count = source.stop - source.start;
  const Index order = cosines.rows();
  const Index n_freqs = cosines.cols();
  const Matrix terms = whitened_polynomials(model, static_cast<Index>(source.start),
                                            static_cast<Index>(count), team);
  if (terms.size() == 0) return Vector::Constant(n_freqs, std::numeric_limits<double>::quiet_NaN());
  const size_t lanes = table<double>().lanes;
  const size_t stride = round_up(static_cast<size_t>(n_freqs), lanes);
  const auto entries = static_cast<Index>(n * count);
  const auto polynomials = Matrix::Map(terms.data(), entries, order + 1);
  const Buffer<double> parts(2 * n * count * stride);
  auto both = Matrix::Map(parts.get(), 2 * entries, static_cast<Index>(stride));
  both.topRows(entries).colwise() = polynomials.col(0);
  both.bottomRows(entries).setZero();
  add_product(both.block(0, 0, entries, n_freqs), polynomials.rightCols(order), cosines);
  add_product(both.block(entries, 0, entries, n_freqs), polynomials.rightCols(order), sines);
  const Buffer<double> ratios(stride);
  const Buffer<double> work((2 * n + 1) * count * lanes);
  table<double>().groups.volume_ratios({both.data(), &both(entries, 0), n, count, stride},
                                       ratios.get(), work.get());
  return Vector::Map(ratios.get(), n_freqs).unaryExpr([](double ratio) {
    return std::log(std::max(ratio, 1.0));
  });
}

}  // namespace cophase::detail
