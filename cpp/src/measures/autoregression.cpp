#include "measures/autoregression.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "support/checks.hpp"
#include "support/linear.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace cophase::detail {
namespace {

using Eigen::Index;

// Shares of a signal's variance that its past leaves unexplained. The covariances are good to about
// 1e-16, which the weights magnify by their squares. An order is chosen well inside the limit, so
// that it also serves surrogates and other subjects.
constexpr double kLeastFitted = 1e-13;
constexpr double kLeastChosen = 1e-11;
constexpr double kRidge = 1e-11;  // lets the search for an order factorise any matrix

// The lower triangle, scaled, with the past from lag 1 on and then the present.
Matrix arranged(const Moments& moments, bool reversed) {
  const auto size = static_cast<Index>(moments.size);
  const auto order = static_cast<Index>(moments.order);
  const Index n = moments.sums.rows();
  Eigen::Array<Index, Eigen::Dynamic, 1> from(n);
  Vector scales(n);
  for (Index place = 0; place <= order; ++place) {
    const Index lag = place < order ? place + 1 : 0;
    for (Index i = 0; i < size; ++i) {
      from[place * size + i] = (reversed ? order - lag : lag) * size + i;
      scales[place * size + i] = place == 0 ? 1 / std::sqrt(moments.sums(i, i)) : scales[i];
    }
  }
  Matrix lower = Matrix::Zero(n, n);
  for (Index i = 0; i < n; ++i) {
    const double* row = &moments.sums(from[i], 0);
    for (Index j = 0; j <= i; ++j) lower(i, j) = row[from[j]] * scales[i] * scales[j];
  }
  return lower;
}

// Schur and Cohn's test of det A(z). Rounding can fail a stable model with many close roots.
bool pair_is_stable(const Matrix& weights) {
  const Index order = weights.cols() / 2;
  const auto a = [&](Index lag, Index i, Index j) {
    return lag == 0 ? static_cast<double>(i == j) : -weights(i, 2 * (lag - 1) + j);
  };
  Vector c = Vector::Zero(2 * order + 1);
  for (Index k = 0; k <= order; ++k) {
    for (Index l = 0; l <= order; ++l)
      c[k + l] += a(k, 0, 0) * a(l, 1, 1) - a(k, 0, 1) * a(l, 1, 0);
  }
  for (Index degree = 2 * order; degree > 0; --degree) {
    const double reflection = c[degree] / c[0];
    if (!(std::abs(reflection) < 1)) return false;
    for (Index low = 0, high = degree; low <= high; ++low, --high) {
      const double first = c[low];
      const double last = c[high];
      c[low] = first - reflection * last;
      c[high] = last - reflection * first;
    }
  }
  return true;
}

// Whether the model dies away when left alone. Its eigenvalues would cost (size x order)^3.
bool is_stable(const Matrix& weights, Team& team) {
  constexpr Index kRound = 256;    // steps
  constexpr int kRounds = 64;      // they show a growth of one part in 10,000 a step
  constexpr double kGone = 1e-12;  // of the first energy; its inverse is an explosion
  const Index size = weights.rows();
  const Index n = weights.cols();
  Vector history(kRound * size + n);  // the latest first
  const Random random(0);
  for (Index k = 0; k < n; ++k) history[k] = random.uniform(static_cast<size_t>(k)) - 0.5;
  const double first = history.head(n).squaredNorm();
  double quarters[4] = {};
  for (int round = 0; round < kRounds; ++round) {
    team.poll();
    history.tail(n) = history.head(n).eval();
    for (Index at = kRound * size; at > 0; at -= size) {
      for (Index i = 0; i < size; ++i) {
        history[at - size + i] = weights.row(i).dot(history.segment(at, n));
      }
    }
    const double energy = history.head(n).squaredNorm() / first;
    if (!(energy > kGone && energy < 1 / kGone)) return energy <= kGone;
    quarters[4 * round / kRounds] += history.squaredNorm();
  }
  return quarters[3] < quarters[2];
}

std::optional<Model> least_squares(const Moments& moments, bool reversed, double least,
                                   Team& team) {
  Matrix lower = arranged(moments, reversed);
  const auto size = static_cast<Index>(moments.size);
  const Index past = lower.rows() - size;
  if (!factorise(lower, team) || !(lower.diagonal().cwiseAbs2().minCoeff() > least)) return {};
  const Matrix root = lower.bottomRightCorner(size, size);
  Model model{
      divide_by_lower(lower.bottomLeftCorner(size, past), lower.topLeftCorner(past, past), team),
      times_transposed(root, root)};
  for (Index i = 0; i < size; ++i) {
    if (model.noise(i, i) < least * model.weights.row(i).squaredNorm()) return {};
  }
  return model;
}

size_t highest_well_conditioned(const Moments& moments, Team& team) {
  for (size_t order = moments.order; order > 0; order -= ceil_div(order, 8)) {
    const auto n = static_cast<Index>(moments.size * (order + 1));
    const Moments part{moments.sums.topLeftCorner(n, n), moments.size, order};
    if (least_squares(part, false, kLeastChosen, team)) return order;
  }
  return 0;
}

}  // namespace

double diagonal_loading(const Matrix& own, Team& team) {
  constexpr double kFloor = 1e-6;
  const double wanted = kFloor * own(0, 0);
  Matrix above = own;
  above.diagonal().array() -= wanted;
  if (!(wanted > 0) || factorise(above, team)) return 0;
  return std::max(wanted - eigenpairs(own).values.minCoeff(), 0.0);
}

std::optional<Model> fit(const Moments& moments, bool reversed, Team& team) {
  auto model = least_squares(moments, reversed, kLeastFitted, team);
  if (!model || (moments.size == 2 && pair_is_stable(model->weights))) return model;
  return is_stable(model->weights, team) ? model : std::nullopt;
}

// One factor holds the fits of all orders: each further lag takes its share off the residuals.
Orders orders(const Moments& moments, double n_rows, Team& team) {
  Matrix lower = arranged(moments, false);
  const auto size = static_cast<Index>(moments.size);
  lower.diagonal().array() += kRidge;
  Matrix noise = lower.bottomRightCorner(size, size);
  Orders found{0, highest_well_conditioned(moments, team)};
  if (!factorise(lower, team)) return found;
  double least = std::numeric_limits<double>::infinity();
  for (size_t order = 1; order <= found.highest; ++order) {
    const auto share =
        lower.block(lower.rows() - size, static_cast<Index>(order - 1) * size, size, size);
    noise -= times_transposed(share, share);
    Matrix root = noise;
    if (!factorise(root, team)) break;
    double criterion = product(order, size, size) * std::log(n_rows) / n_rows;
    for (Index i = 0; i < size; ++i) criterion += 2 * std::log(root(i, i));
    if (criterion < least) {
      least = criterion;
      found.best = order;
    }
  }
  return found;
}

}  // namespace cophase::detail
