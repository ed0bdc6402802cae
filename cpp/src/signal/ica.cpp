#include "cophase/detail/ica.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/linear.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using kernels::kChunk;

// Chunks are summed in parts of this many, whatever the threads. A float holds such a sum well.
constexpr size_t kPart = 32;

// The sum, in order, of part(first chunk, last chunk + 1).
template <class Part>
Matrix sum_of_parts(size_t n_chunks, Team& team, const Part& part) {
  std::vector<Matrix> round(4 * team.size());
  Matrix total;
  for (size_t first = 0; first < n_chunks; first += round.size() * kPart) {
    const size_t count = std::min(round.size(), ceil_div(n_chunks - first, kPart));
    team.for_each(count, [&](size_t p) {
      round[p] = part(first + p * kPart, std::min(first + (p + 1) * kPart, n_chunks));
    });
    for (size_t p = 0; p < count; ++p) total = total.size() == 0 ? round[p] : total + round[p];
  }
  return total;
}

// The caller's samples, a chunk at a time: mean-free, and zero past their end.
class Centred {
 public:
  static constexpr size_t kStride = kChunk + kernels::kMaxLanes;  // room for one sample more

  Centred(const double* x, size_t channels, size_t times)
      : n_channels(channels), n_times(times), x_(x) {
    for (size_t i = 0; i < channels; ++i) {
      means_.push_back(std::reduce(x + i * times, x + (i + 1) * times) / product(times));
    }
  }

  kernels::Chunks<double> chunk(size_t number, const Buffer<double>& out) const {
    const size_t count = std::min(kStride, n_times - number * kChunk);
    for (size_t i = 0; i < n_channels; ++i) {
      const double* row = x_ + i * n_times + number * kChunk;
      for (size_t t = 0; t < count; ++t) out[i * kStride + t] = row[t] - means_[i];
      std::fill_n(&out[i * kStride + count], kStride - count, 0.0);
    }
    return {out.get(), n_channels, kStride};
  }

  size_t n_channels;
  size_t n_times;

 private:
  const double* x_;
  std::vector<double> means_;
};

// Weights that give uncorrelated signals of unit variance, which are also uncorrelated one sample
// apart (AMUSE, Tong et al. 1991). That already parts sources with unlike spectra.
Matrix whitening(const Centred& x, const IcaOptions& options, Team& team) {
  const auto& simd = table<double>();
  const size_t n = x.n_channels;
  const Matrix both = sum_of_parts(ceil_div(x.n_times, kChunk), team, [&](size_t c, size_t stop) {
    const Buffer<double> samples(n * Centred::kStride);
    const Buffer<double> totals(2 * n * n * simd.lanes);
    std::fill_n(totals.get(), 2 * n * n * simd.lanes, 0.0);
    for (; c < stop; ++c) {
      const auto now = x.chunk(c, samples);
      simd.products.add_products(now, now, totals.get());
      simd.products.add_products(now, {now.values + 1, n, now.stride}, &totals[n * n * simd.lanes]);
    }
    Matrix sums(2 * n, n);
    simd.products.fold(totals.get(), 2 * n * n, sums.data());
    return sums;
  });
  const auto [variances, axes] = eigenpairs(both.topRows(both.cols()) / product(x.n_times));
  const auto rank = (variances.array() > options.least_variance * variances[0]).count();
  const auto count = std::min(rank, static_cast<Eigen::Index>(options.most_components));
  if (count == 0) return {};
  const Matrix white =
      variances.head(count).cwiseSqrt().cwiseInverse().asDiagonal() * axes.topRows(count);
  const Matrix lagged = white * Matrix(both.bottomRows(both.cols())) * Matrix(white.transpose());
  return eigenpairs(lagged + lagged.transpose()).vectors * white;
}

// The means over time for one rotation of the whitened signals y, with psi = tanh.
struct Point {
  Matrix rotation;
  Matrix moments;  // psi(y_i) y_j
  Vector slopes;   // psi'(y_i)
  Vector losses;

  // Positive for a source with heavy tails, and negative for one with light tails, as a sine has.
  [[nodiscard]] Vector peakedness() const { return slopes - moments.diagonal(); }
  [[nodiscard]] Matrix gradient(const Vector& signs) const {
    const Matrix turned = signs.asDiagonal() * moments;
    return (turned - turned.transpose()) / 2;
  }
};

class Whitened {
 public:
  Whitened(const Centred& x, const Matrix& weights, Team& team)
      : n_(static_cast<size_t>(weights.rows())),
        n_times_(x.n_times),
        n_chunks_(ceil_div(n_times_, kChunk)),
        team_(team),
        samples_(n_chunks_ * n_ * kChunk) {
    team.for_each(n_chunks_, [&](size_t c) {
      const Buffer<double> raw(x.n_channels * Centred::kStride);
      const Buffer<double> mixed(n_ * kChunk);
      table<double>().products.mix(weights.data(), n_, x.chunk(c, raw), mixed.get());
      std::copy_n(mixed.get(), n_ * kChunk, &samples_[c * n_ * kChunk]);
    });
  }

  [[nodiscard]] Point at(Matrix rotation) const {
    const std::vector<float> weights(rotation.data(), rotation.data() + rotation.size());
    const Matrix sums = sum_of_parts(n_chunks_, team_,
                                     [&](size_t c, size_t stop) { return part(weights, c, stop); });
    const Matrix means = sums / product(n_times_);
    const Eigen::Index n = rotation.rows();
    return {std::move(rotation), means.topRows(n), 1 - means.row(n).array(), means.row(n + 1)};
  }

 private:
  // The moments, a row of squared scores, and a row of losses.
  [[nodiscard]] Matrix part(const std::vector<float>& weights, size_t c, size_t stop) const {
    using namespace kernels;
    const auto& simd = table<float>();
    const size_t lanes = simd.lanes;
    const Buffer<float> y(n_ * kChunk);
    const Buffer<float> psi(n_ * kChunk);
    const Buffer<float> totals(n_ * (n_ + kContrastSums) * lanes);
    float* contrast = &totals[n_ * n_ * lanes];
    const auto of = [&](size_t i, ContrastSum sum) {
      return contrast + (i * kContrastSums + sum) * lanes;
    };
    std::fill_n(totals.get(), n_ * (n_ + kContrastSums) * lanes, 0.0F);
    for (size_t i = 0; i < n_; ++i) std::fill_n(of(i, kFactor), lanes, 1.0F);
    for (; c < stop; ++c) {
      simd.products.mix(weights.data(), n_, {&samples_[c * n_ * kChunk], n_, kChunk}, y.get());
      simd.products.score(y.get(), n_, psi.get(), contrast);
      simd.products.add_products({psi.get(), n_, kChunk}, {y.get(), n_, kChunk}, totals.get());
    }
    Matrix sums = Matrix::Zero(static_cast<Eigen::Index>(n_) + 2, static_cast<Eigen::Index>(n_));
    simd.products.fold(totals.get(), n_ * n_, sums.data());
    double* squares = sums.data() + n_ * n_;
    double* losses = squares + n_;
    for (size_t i = 0; i < n_; ++i) {
      double factor = 1;
      for (size_t lane = 0; lane < lanes; ++lane) {
        squares[i] += of(i, kSquaredScore)[lane];
        losses[i] += of(i, kSize)[lane] + std::log(2.0) * of(i, kOctaves)[lane];
        factor *= of(i, kFactor)[lane];
      }
      losses[i] += std::log(factor);
    }
    return sums;
  }

  size_t n_;
  size_t n_times_;
  size_t n_chunks_;
  Team& team_;
  Buffer<float> samples_;  // [chunk][signal][time]
};

double dot(const Matrix& a, const Matrix& b) { return a.cwiseProduct(b).sum(); }

// A past step, and how the gradient changed along it.
struct Memory {
  Matrix step;
  Matrix change;
};

// L-BFGS, on the curvature that the loss has where the sources are independent.
Matrix lbfgs_direction(Matrix gradient, const Vector& peakedness, const std::deque<Memory>& past) {
  constexpr double kFlattest = 0.01;  // two Gaussian sources have none, and would turn without end
  std::vector<double> shares(past.size());
  for (size_t k = past.size(); k-- > 0;) {
    shares[k] = dot(past[k].step, gradient) / dot(past[k].step, past[k].change);
    gradient -= shares[k] * past[k].change;
  }
  for (Eigen::Index i = 0; i < gradient.rows(); ++i) {
    for (Eigen::Index j = 0; j < gradient.cols(); ++j) {
      gradient(i, j) /=
          std::max((std::abs(peakedness[i]) + std::abs(peakedness[j])) / 2, kFlattest);
    }
  }
  for (size_t k = 0; k < past.size(); ++k) {
    const double back = dot(past[k].change, gradient) / dot(past[k].step, past[k].change);
    gradient += (shares[k] - back) * past[k].step;
  }
  return -gradient;
}

// Halves `step` until it lowers the loss. Near the end that change is lost in the rounding of
// floats, and is taken from the slopes at the step's two ends.
std::optional<Point> line_search(const Whitened& y, const Point& from, const Vector& signs,
                                 Matrix& step) {
  constexpr int kTries = 10;
  constexpr double kResolved = 1e-6;
  for (int tried = 0; tried < kTries; ++tried, step /= 2) {
    Point to = y.at(rotation(step) * from.rotation);
    double change = signs.dot(to.losses - from.losses);
    if (std::abs(change) < kResolved) change = dot(from.gradient(signs) + to.gradient(signs), step);
    if (change < 0) return to;
  }
  return std::nullopt;
}

}  // namespace

Unmixing ica(const double* x, size_t n_channels, size_t n_times, const IcaOptions& options,
             const Control& control) {
  constexpr size_t kRemembered = 20;
  Team team(control);
  require(n_channels > 0 && n_times > 0, "ICA got no samples");
  const Centred centred(x, n_channels, n_times);
  const Matrix white = whitening(centred, options, team);
  Unmixing found;
  if (white.size() == 0) return found;
  const Whitened y(centred, white, team);
  Point here = y.at(Matrix::Identity(white.rows(), white.rows()));
  std::deque<Memory> past;
  Vector signs = Vector::Zero(white.rows());
  for (;; ++found.n_iterations) {
    const Vector peakedness = here.peakedness();
    const Vector now = peakedness.unaryExpr([](double k) { return k < 0 ? -1.0 : 1.0; });
    if (now != signs) past.clear();  // the loss is another one
    signs = now;
    const Matrix gradient = here.gradient(signs);
    found.gradient = gradient.cwiseAbs().maxCoeff();
    if (found.gradient < options.tolerance || found.n_iterations == options.most_iterations) break;

    Matrix step = lbfgs_direction(gradient, peakedness, past);
    std::optional<Point> next = line_search(y, here, signs, step);
    if (!next) {
      past.clear();
      step = -gradient;
      next = line_search(y, here, signs, step);
    }
    if (!next) break;
    here = std::move(*next);
    Matrix change = here.gradient(signs) - gradient;
    if (dot(step, change) > 0) past.push_back({std::move(step), std::move(change)});
    if (past.size() > kRemembered) past.pop_front();
  }
  const Matrix weights = here.rotation * white;
  found.weights.assign(weights.data(), weights.data() + weights.size());
  return found;
}

}  // namespace cophase::detail
