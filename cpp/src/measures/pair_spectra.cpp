#include "cophase/detail/pair_spectra.hpp"

#include <algorithm>
#include <array>
#include <complex>
#include <memory>
#include <utility>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "measures/cross.hpp"
#include "measures/cross_sums.hpp"
#include "signal/coefficients.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

std::unique_ptr<Coefficients> coefficients(const Recording& recording, const Screening& seen,
                                           const Spectra& how, Team& team) {
  if (how.mode == Mode::kMorlet) {
    std::vector<Wavelet> wavelets;
    wavelets.reserve(how.wavelets.size());
    for (const auto& [frequency, cycles] : how.wavelets) wavelets.push_back({frequency, cycles});
    return morlet(recording, Trends::none(recording, seen), wavelets, team);
  }
  auto tapers = how.mode == Mode::kFourier
                    ? hann_taper(recording.window_length)
                    : multitapers(recording, how.bandwidth, how.low_bias, team);
  return tapered(recording, seen, std::move(tapers), how.bins, how.adaptive);
}

PairSpectra::PairSpectra(const std::vector<Kind>& kinds, std::vector<PlacedPair> pairs,
                         size_t n_nodes)
    : sums_(std::make_unique<CrossSums>(kinds, std::move(pairs), n_nodes)) {}

PairSpectra::~PairSpectra() = default;

size_t PairSpectra::add(const Signals& signals, const Spectra& how, const CrossResults& results,
                        const Control& control) {
  Team team(control);
  Recording recording(signals, 1);
  recording.cut_epochs({}, 0);
  Screening seen = screen(recording, team);
  const bool one_of_several = results.measures.empty();
  if (one_of_several) std::fill(seen.scales.begin(), seen.scales.end(), 1.0);
  sums_->apply_screening(seen, false);
  const auto source = coefficients(recording, seen, how, team);
  if (one_of_several) {
    sums_->add(*source, team);
  } else {
    sums_->estimate(*source, results, team);
  }
  return source->shape.n_tapers;
}

void PairSpectra::finish(const CrossResults& results, const Control& control) {
  Team team(control);
  sums_->finish(results, team);
}

void PairSpectra::estimate(const std::complex<double>* z, std::array<size_t, 4> shape,
                           const CrossResults& results, const Control& control) {
  const auto [n_epochs, n_nodes, n_tapers, n_points] = shape;
  Team team(control);
  sums_->estimate(*stored(z, {n_epochs, n_nodes, n_tapers, n_points, n_points}), results, team);
}

}  // namespace cophase::detail
