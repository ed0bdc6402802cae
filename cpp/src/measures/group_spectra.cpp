#include "cophase/detail/group_spectra.hpp"

#include <algorithm>
#include <array>
#include <complex>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "cophase/signals.hpp"
#include "measures/cross.hpp"
#include "measures/group_sums.hpp"
#include "measures/registry.hpp"
#include "measures/spectral_granger.hpp"
#include "signal/coefficients.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

void add_all(GroupSums& sums, const Coefficients& source, Team& team) {
  const Coefficients::Shape shape = source.shape;
  const size_t n_runs = shape.n_points / shape.run;
  if (sums.n_points() == 0) sums.reset(n_runs, shape.run, team);
  require(sums.n_points() == shape.n_points, "these epochs have other frequencies than the first");
  std::vector<size_t> epochs(shape.n_epochs);
  std::iota(epochs.begin(), epochs.end(), 0);
  for (size_t run = 0; run < n_runs; ++run) {
    sums.add(source, epochs, {run * shape.run, (run + 1) * shape.run}, run, team);
  }
}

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
  sums_->reset(1, n_points, team);
  add_all(*sums_, *stored(z, {n_epochs, n_nodes, n_tapers, n_points, n_points}), team);
  gains_.assign(n_points, 1);
}

void GroupSpectra::take_matrices(const std::complex<double>* matrices, size_t n_points,
                                 size_t n_nodes, const Control& control) {
  require(n_nodes >= n_nodes_, "a group names a node past the ", n_nodes, " that there are");
  Team team(control);
  sums_->reset(1, n_points, team);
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
  spectral_granger(*sums_, {gains_, ranks, n_lags, n_times, reversed_too}, out, team);
}

}  // namespace cophase::detail
