#include "cophase/detail/group_spectra.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>
#include <map>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "cophase/signals.hpp"
#include "measures/cross.hpp"
#include "measures/geweke.hpp"
#include "measures/group_sums.hpp"
#include "measures/registry.hpp"
#include "measures/whittle.hpp"
#include "signal/coefficients.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/linear.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using Eigen::Index;

void add_all(GroupSums& sums, const Coefficients& source, Team& team) {
  const Coefficients::Shape shape = source.shape;
  const size_t n_runs = shape.n_points / shape.run;
  if (sums.n_points() == 0) sums.reset(n_runs, shape.run);
  require(sums.n_points() == shape.n_points, "these epochs have other frequencies than the first");
  std::vector<size_t> epochs(shape.n_epochs);
  std::iota(epochs.begin(), epochs.end(), 0);
  for (size_t run = 0; run < n_runs; ++run) {
    sums.add(source, epochs, {run * shape.run, (run + 1) * shape.run}, run, team);
  }
}

// Granger causality from the cross-spectra of some bins, which stand for a whole spectrum.
class SpectralGranger {
 public:
  SpectralGranger(const GroupSums& sums, const std::vector<double>& gains,
                  const std::vector<size_t>& ranks, Index n_lags, size_t n_times, Team& team)
      : sums_(sums),
        n_times_(n_times),
        n_bins_(static_cast<Index>(sums.n_points() / n_times)),
        gains_(gains),
        cosines_(n_lags, n_bins_),
        sines_(n_lags, n_bins_),
        waves_(n_lags + 1, 2 * n_bins_),
        whitening_(ranks.size()) {
    for (Index lag = 0; lag <= n_lags; ++lag) {
      for (Index bin = 0; bin < n_bins_; ++bin) {
        const auto turn =
            std::polar(1.0, kPi * product(lag * bin % (2 * n_bins_ - 2)) / product(n_bins_ - 1));
        const bool is_real = bin == 0 || bin == n_bins_ - 1;
        waves_(n_lags - lag, 2 * bin) = (is_real ? 1 : 2) * turn.real();
        waves_(n_lags - lag, 2 * bin + 1) = is_real ? 0 : -2 * turn.imag();
        if (lag == 0) continue;
        cosines_(lag - 1, bin) = turn.real();
        sines_(lag - 1, bin) = turn.imag();
      }
    }
    team.for_each(ranks.size(), [&](size_t g) { whitening_[g] = whitening(g, ranks[g]); });
  }

  // [forwards, reversed] of [source][bin]. Empty if there is no model.
  [[nodiscard]] std::vector<Matrix> of_pair(size_t pair, size_t time, bool reversed_too,
                                            Team& team) const {
    const auto [from, to] = sums_.layout().pairs[pair];
    const Index n_first = whitening_[from].rows();
    const Index n = n_first + whitening_[to].rows();
    const auto models = whittle(covariances(pair, time), n, team);
    std::vector<Matrix> found;
    for (size_t k = 0; models && k < (reversed_too ? 2 : 1); ++k) {
      found.push_back(
          geweke_spectra((*models)[k], static_cast<size_t>(n_first), cosines_, sines_, team));
    }
    return found;
  }

 private:
  static Index padded(Index n) {
    return static_cast<Index>(round_up(static_cast<size_t>(n), table<double>().lanes));
  }

  // The causality does not depend on the components' sizes. Unit ones suit any unit.
  [[nodiscard]] Matrix whitening(size_t group, size_t rank) const {
    constexpr double kLeastShare = 1e-14;
    const size_t n = sums_.layout().groups[group].size();
    Matrix total = Matrix::Zero(static_cast<Index>(n), static_cast<Index>(n));
    for (size_t point = 0; point < sums_.n_points(); ++point) {
      const GroupSums::Block block = sums_.within(group, point);
      for (size_t at = 0; at < n * n; ++at) total.data()[at] += gains_[point] * block[at].real();
    }
    const Eigenpairs axes = eigenpairs(total);
    const auto gain = [&](double value) {
      return value > kLeastShare * axes.values[0] ? 1 / std::sqrt(value) : 0;
    };
    return (axes.values.unaryExpr(gain).asDiagonal() * axes.vectors)
        .topRows(static_cast<Index>(rank));
  }

  // Of the two groups' components, as `whittle` takes them.
  [[nodiscard]] Matrix covariances(size_t pair, size_t time) const {
    const auto [from, to] = sums_.layout().pairs[pair];
    const Index first = whitening_[from].cols();
    const Index second = whitening_[to].cols();
    const Index size = first + second;
    Matrix spectra(2 * n_bins_, size * size);
    for (Index bin = 0; bin < n_bins_; ++bin) {
      const size_t point = static_cast<size_t>(bin) * n_times_ + time;
      double* re = &spectra(2 * bin, 0);
      double* im = &spectra(2 * bin + 1, 0);
      const auto put = [&](GroupSums::Block block, Index top, Index rows, Index left,
                           Index columns) {
        size_t at = 0;
        for (Index i = top; i < top + rows; ++i) {
          for (Index j = left; j < left + columns; ++j) {
            const std::complex<double> value = gains_[point] * block[at++];
            re[i * size + j] = re[j * size + i] = value.real();
            im[j * size + i] = -value.imag();
            im[i * size + j] = value.imag();
          }
        }
      };
      put(sums_.within(from, point), 0, first, 0, first);
      put(sums_.within(to, point), first, second, first, second);
      put(sums_.between(pair, point), 0, first, first, second);
    }
    const Index n_lags = waves_.rows();
    Matrix of_channels = Matrix::Zero(n_lags, size * size);
    add_product(of_channels, waves_, spectra);

    const Index n = whitening_[from].rows() + whitening_[to].rows();
    Matrix unmixing = Matrix::Zero(size, padded(n));  // [channel][component]
    unmixing.topLeftCorner(first, whitening_[from].rows()) = whitening_[from].transpose();
    unmixing.block(first, whitening_[from].rows(), second, whitening_[to].rows()) =
        whitening_[to].transpose();
    Matrix half = Matrix::Zero(n_lags * size, padded(n));
    add_product(half, Matrix::Map(of_channels.data(), n_lags * size, size), unmixing);
    Matrix found = Matrix::Zero(n_lags * n, padded(n));
    for (Index lag = 0; lag < n_lags; ++lag) {
      add_transposed_product(found.middleRows(lag * n, n), unmixing,
                             half.middleRows(lag * size, size));
    }
    return found;
  }

  const GroupSums& sums_;
  size_t n_times_;
  Index n_bins_;
  const std::vector<double>& gains_;
  Matrix cosines_;
  Matrix sines_;
  Matrix waves_;  // the inverse transform: [highest lag less the lag][bin][real, imaginary]
  std::vector<Matrix> whitening_;  // [component][channel] of each group
};

}  // namespace

GroupSpectra::GroupSpectra(GroupLayout layout, bool whole) : whole_(whole) {
  for (const auto& group : layout.groups) {
    require(!group.empty(), "a group is empty");
    n_nodes_ = std::max(n_nodes_, *std::max_element(group.begin(), group.end()) + 1);
  }
  sums_ = std::make_unique<GroupSums>(std::move(layout), whole);
}

GroupSpectra::~GroupSpectra() = default;

const GroupLayout& GroupSpectra::layout() const { return sums_->layout(); }

size_t GroupSpectra::add(const Signals& signals, const Spectra& how, const Control& control) {
  Team team(control);
  Recording recording(signals, n_nodes_);
  recording.cut_epochs({}, 0);
  Screening seen = screen(recording, team);
  std::fill(seen.scales.begin(), seen.scales.end(), 1.0);  // ranks and patterns depend on the units
  const auto source = coefficients(recording, seen, how, team);
  add_all(*sums_, *source, team);
  gains_.resize(sums_->n_points());
  for (size_t point = 0; point < gains_.size(); ++point) gains_[point] = source->gain(point);
  return source->shape.n_tapers;
}

void GroupSpectra::take_coefficients(const std::complex<double>* z, std::array<size_t, 4> shape,
                                     const Control& control) {
  const auto [n_epochs, n_nodes, n_tapers, n_points] = shape;
  require(n_nodes >= n_nodes_, "a group names a node past the ", n_nodes, " that there are");
  Team team(control);
  sums_->reset(1, n_points);
  add_all(*sums_, *stored(z, {n_epochs, n_nodes, n_tapers, n_points, n_points}), team);
  gains_.assign(n_points, 1);
}

void GroupSpectra::take_matrices(const std::complex<double>* matrices, size_t n_points,
                                 size_t n_nodes) {
  require(n_nodes >= n_nodes_, "a group names a node past the ", n_nodes, " that there are");
  sums_->reset(1, n_points);
  for (size_t p = 0; p < n_points; ++p) sums_->set(p, matrices + p * n_nodes * n_nodes, n_nodes);
  gains_.assign(n_points, 1);
}

void GroupSpectra::require_ranks(const std::vector<size_t>& ranks, size_t least) const {
  const auto& groups = sums_->layout().groups;
  require(ranks.size() == groups.size() && least > 0, "each group needs a rank");
  for (size_t g = 0; g < groups.size(); ++g) {
    require(least <= ranks[g] && ranks[g] <= groups[g].size(), "a group of ", groups[g].size(),
            " nodes and rank ", ranks[g], " cannot give ", least, " components");
  }
}

bool GroupSpectra::measure(Kind kind, const std::vector<size_t>& ranks, const GroupResults& results,
                           const Control& control) const {
  require(traits_of(kind).family == &multivariate_family &&
              (whole_ || !table<double>().multivariate[static_cast<size_t>(kind)].needs_real),
          "these sums do not give ", traits_of(kind).name);
  require_ranks(ranks, results.n_components);
  Team team(control);
  return sums_->measure(kind, ranks, results, team);
}

void GroupSpectra::granger(const std::vector<size_t>& ranks, size_t n_lags, size_t n_times,
                           bool reversed_too, double* out, const Control& control) const {
  const size_t n_points = sums_->n_points();
  const size_t n_bins = n_points / std::max<size_t>(n_times, 1);
  require(whole_ && n_bins * n_times == n_points && n_lags > 0 && n_lags + 2 < 2 * n_bins,
          "these sums do not give a model of ", n_lags, " lags");
  require_ranks(ranks, 1);
  Team team(control);
  const SpectralGranger granger(*sums_, gains_, ranks, static_cast<Index>(n_lags), n_times, team);
  const auto& pairs = sums_->layout().pairs;
  std::map<GroupLayout::Pair, size_t> places;
  for (size_t p = 0; p < pairs.size(); ++p) places[pairs[p]] = p;
  std::fill_n(out, 2 * pairs.size() * n_points, std::numeric_limits<double>::quiet_NaN());
  team.for_each(pairs.size() * n_times, [&](size_t task) {
    const size_t p = task / n_times;
    const size_t time = task % n_times;
    // One model serves a pair and its opposite.
    const auto opposite = places.find({pairs[p].second, pairs[p].first});
    if (opposite != places.end() && opposite->second < p) return;
    const std::vector<Matrix> found = granger.of_pair(p, time, reversed_too, team);
    for (size_t k = 0; k < found.size(); ++k) {
      const auto put = [&](size_t pair, Index source) {
        double* row = out + (k * pairs.size() + pair) * n_points + time;
        for (size_t bin = 0; bin < n_bins; ++bin) {
          row[bin * n_times] = found[k](source, static_cast<Index>(bin));
        }
      };
      put(p, 0);
      if (opposite != places.end()) put(opposite->second, 1);
    }
  });
}

}  // namespace cophase::detail
