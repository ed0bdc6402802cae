#include "measures/spectral_granger.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <map>
#include <utility>
#include <vector>

#include "cophase/detail/group_spectra.hpp"
#include "cophase/signals.hpp"
#include "measures/geweke.hpp"
#include "measures/group_sums.hpp"
#include "measures/whittle.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/linear.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using Eigen::Index;

// [lag][bin], from the lag 0 on.
Matrix angles_of(size_t n_lags, size_t n_bins) {
  Matrix angles(n_lags + 1, n_bins);
  for (size_t at = 0; at < (n_lags + 1) * n_bins; ++at) {
    const size_t steps = at / n_bins * (at % n_bins) % (2 * n_bins - 2);
    angles.data()[at] = kPi * product(steps) / product(n_bins - 1);
  }
  return angles;
}

// The covariances of the groups' components at each lag, by the inverse transform of the bins.
class Autocovariances {
 public:
  Autocovariances(const GroupSums& sums, const SpectralModel& how, const Matrix& angles, Team& team)
      : sums_(sums),
        how_(how),
        n_bins_(angles.cols()),
        width_(angles.rows()),
        whitening_(how.ranks.size()),
        own_(how.ranks.size() * how.n_times) {
    Vector mirrored = Vector::Constant(n_bins_, 2);
    mirrored[0] = mirrored[n_bins_ - 1] = 1;
    waves_[0] = mirrored.asDiagonal() * angles.array().cos().matrix().transpose();
    waves_[1] = mirrored.asDiagonal() * angles.array().sin().matrix().transpose();
    waves_[1].bottomRows(1).setZero();
    team.for_each(whitening_.size(), [&](size_t g) { whitening_[g] = whitening(g); });
    team.for_each(own_.size(), [&](size_t at) {
      const size_t g = at / how.n_times;
      own_[at] =
          lags_of({g, g}, at % how.n_times, [&](size_t point) { return sums.within(g, point); });
    });
  }

  // Of both groups' components, as `whittle` takes them.
  [[nodiscard]] Matrix of_pair(size_t pair, size_t time) const {
    const auto [from, to] = sums_.layout().pairs[pair];
    const Index first = whitening_[from].rows();
    const Index n = first + whitening_[to].rows();
    const size_t padded = round_up(static_cast<size_t>(n), table<double>().lanes);
    Matrix found = Matrix::Zero(width_ * n, static_cast<Index>(padded));
    const auto put = [&](const Matrix& lags, Index top, Index left, Index n_columns) {
      for (Index entry = 0; entry < lags.rows(); ++entry) {
        const Index i = top + entry / n_columns;
        const Index j = left + entry % n_columns;
        for (Index lag = 0, row = (width_ - 1) * n; lag < width_; ++lag, row -= n) {
          found(row + i, j) = lags(entry, lag) - lags(entry, width_ + lag);
          found(row + j, i) = lags(entry, lag) + lags(entry, width_ + lag);
        }
      }
    };
    put(own_[from * how_.n_times + time], 0, 0, first);
    put(own_[to * how_.n_times + time], first, first, n - first);
    put(lags_of({from, to}, time, [&](size_t point) { return sums_.between(pair, point); }), 0,
        first, n - first);
    return found;
  }

 private:
  // The causality does not depend on the components' sizes. Unit ones suit any unit.
  [[nodiscard]] Matrix whitening(size_t group) const {
    constexpr double kLeastShare = 1e-14;
    const size_t n = sums_.layout().groups[group].size();
    Matrix total = Matrix::Zero(static_cast<Index>(n), static_cast<Index>(n));
    for (size_t point = 0; point < sums_.n_points(); ++point) {
      const GroupSums::Block block = sums_.within(group, point);
      for (size_t at = 0; at < n * n; ++at)
        total.data()[at] += how_.gains[point] * block[at].real();
    }
    const Eigenpairs axes = eigenpairs(total);
    const auto gain = [&](double value) {
      return value > kLeastShare * axes.values[0] ? 1 / std::sqrt(value) : 0;
    };
    const Matrix all = axes.values.unaryExpr(gain).asDiagonal() * axes.vectors;
    return all.topRows(static_cast<Index>(how_.ranks[group]));
  }

  // [component of the first][component of the second][even part, odd part][lag]
  template <class Blocks>
  [[nodiscard]] Matrix lags_of(GroupLayout::Pair groups, size_t time,
                               const Blocks& block_at) const {
    const Matrix& left = whitening_[groups.first];
    const Matrix& right = whitening_[groups.second];
    const Index n_entries = left.cols() * right.cols();
    Matrix spectra(2 * n_bins_, n_entries);
    for (Index bin = 0; bin < n_bins_; ++bin) {
      const size_t point = static_cast<size_t>(bin) * how_.n_times + time;
      const GroupSums::Block block = block_at(point);
      for (Index entry = 0; entry < n_entries; ++entry) {
        const std::complex<double> value = how_.gains[point] * block[static_cast<size_t>(entry)];
        spectra(bin, entry) = value.real();
        spectra(n_bins_ + bin, entry) = value.imag();
      }
    }
    Matrix of_channels = Matrix::Zero(n_entries, 2 * width_);
    for (const Index part : {0, 1}) {
      add_transposed_product(of_channels.middleCols(part * width_, width_),
                             spectra.middleRows(part * n_bins_, n_bins_), waves_[part]);
    }
    const Index length = right.cols() * 2 * width_;
    Matrix half = Matrix::Zero(left.rows(), length);
    add_product(half, left, Matrix::Map(of_channels.data(), left.cols(), length));
    Matrix found = Matrix::Zero(left.rows() * right.rows(), 2 * width_);
    for (Index i = 0; i < left.rows(); ++i) {
      add_product(found.middleRows(i * right.rows(), right.rows()), right,
                  Matrix::Map(&half(i, 0), right.cols(), 2 * width_));
    }
    return found;
  }

  const GroupSums& sums_;
  const SpectralModel& how_;
  Index n_bins_;
  Index width_;
  Matrix waves_[2];                // [bin][lag]: the cosines and the sines, with each bin's weight
  std::vector<Matrix> whitening_;  // [component][channel] of each group
  std::vector<Matrix> own_;        // [group][time]
};

}  // namespace

void spectral_granger(const GroupSums& sums, const SpectralModel& how, double* out, Team& team) {
  const auto& pairs = sums.layout().pairs;
  const size_t n_points = sums.n_points();
  const Matrix angles = angles_of(how.n_lags, n_points / how.n_times);
  const Autocovariances covariances(sums, how, angles, team);
  const Matrix cosines = angles.bottomRows(angles.rows() - 1).array().cos();
  const Matrix sines = angles.bottomRows(angles.rows() - 1).array().sin();
  std::map<GroupLayout::Pair, size_t> places;
  for (size_t p = 0; p < pairs.size(); ++p) places[pairs[p]] = p;
  std::fill_n(out, 2 * pairs.size() * n_points, std::numeric_limits<double>::quiet_NaN());
  team.for_each(pairs.size() * how.n_times, [&](size_t task) {
    const size_t p = task / how.n_times;
    const size_t time = task % how.n_times;
    // One model serves a pair and its opposite.
    const auto opposite = places.find({pairs[p].second, pairs[p].first});
    if (opposite != places.end() && opposite->second < p) return;
    const size_t n_first = how.ranks[pairs[p].first];
    const size_t n = n_first + how.ranks[pairs[p].second];
    const auto models = whittle(covariances.of_pair(p, time), static_cast<Index>(n));
    for (size_t k = 0; models && k < (how.reversed_too ? 2 : 1); ++k) {
      const auto put = [&](size_t pair, Span source) {
        const Vector values = geweke_spectrum((*models)[k], source, cosines, sines, team);
        double* row = out + (k * pairs.size() + pair) * n_points + time;
        for (Index bin = 0; bin < values.size(); ++bin, row += how.n_times) *row = values[bin];
      };
      put(p, {0, n_first});
      if (opposite != places.end()) put(opposite->second, {n_first, n});
    }
  });
}

}  // namespace cophase::detail
