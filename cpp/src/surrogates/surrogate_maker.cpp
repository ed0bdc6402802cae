#include "surrogates/surrogate_maker.hpp"

#include <algorithm>
#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

#include "cophase/dynamic.hpp"
#include "cophase/signals.hpp"
#include "cophase/surrogate_test.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "signal/bands.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"
#include "surrogates/circles.hpp"

namespace cophase {
namespace detail {

// A band with less than this share of the mean power per bin drowns in the rounding of a
// single-precision surrogate.
constexpr double kResolvedShare = 1e-5;

template <class T>
SurrogateMaker<T>::SurrogateMaker(const Recording& recording, const Circle& circle,
                                  const std::vector<double>& scales, bool detrend, size_t step,
                                  Team& team)
    : blocks_(recording.n_nodes),
      n_original_(circle.n_times),
      n_times_(circle.n_times / step),
      n_bins_(n_times_ / 2 + 1),
      how_(circle.how),
      means_(recording.n_nodes) {
  require_memory(product(n_times_, 2 * blocks_.padded + 2 * blocks_.lanes * team.size(), sizeof(T)),
                 "use a shorter signal");
  plan_ = cached_plan<PanelPlan<T>>(n_times_);
  spectra_ = Buffer<T>(2 * (plan_->points + 1) * blocks_.padded);
  const size_t panel = 2 * (plan_->points + 1) * blocks_.lanes;
  // At a lower rate, a bin at the new Nyquist frequency could not keep its imaginary part.
  const size_t n_kept = n_times_ < n_original_ ? ceil_div(n_times_, 2) : n_bins_;
  team.for_each(blocks_.count, [&](size_t block) {
    std::fill_n(&spectra_[block * panel], panel, T{0});
    for (size_t node = block * blocks_.lanes; node <= blocks_.node(block, blocks_.lanes - 1);
         ++node) {
      const CircleSpectrum spectrum(recording, circle, node, scales[node], detrend);
      means_[node] = spectrum.mean();
      for (size_t k = 0; k < n_kept; ++k) {
        bin(node, k)[0] = static_cast<T>(spectrum[k].real() / product(n_original_));
        bin(node, k)[blocks_.lanes] = static_cast<T>(spectrum[k].imag() / product(n_original_));
      }
    }
  });
}

template <class T>
T* SurrogateMaker<T>::bin(size_t node, size_t k) const {
  const size_t lanes = blocks_.lanes;
  const size_t at = k == plan_->points ? k : plan_->position[k];
  return &spectra_[2 * (node / lanes * (plan_->points + 1) + at) * lanes + node % lanes];
}

template <class T>
double SurrogateMaker<T>::weakest_share(kernels::Bins band) const {
  const auto density = [&](size_t node, kernels::Bins bins) {
    double sum = 0;
    for (size_t k = bins.first; k < bins.first + bins.count; ++k) {
      sum += std::norm(std::complex<double>(bin(node, k)[0], bin(node, k)[blocks_.lanes]));
    }
    return sum / product(bins.count);
  };
  double weakest = 1;
  for (size_t node = 0; node < blocks_.n_nodes && band.count > 0; ++node) {
    const double all = density(node, {0, n_bins_});
    if (all > 0) weakest = std::min(weakest, density(node, band) / all);
  }
  return weakest;
}

template <class T>
bool SurrogateMaker<T>::resolves(const std::vector<Band>& bands, double sfreq) const {
  return std::all_of(bands.begin(), bands.end(), [&](Band band) {
    return weakest_share(bins_in(band, n_times_, sfreq, false)) > kResolvedShare;
  });
}

template <class T>
void SurrogateMaker<T>::make(std::optional<size_t> number, T* out, size_t stride) const {
  const size_t lanes = blocks_.lanes;
  const PhaseShifts<T> turns(how_, number, n_original_, {0, n_bins_});
  const Buffer<T> work(2 * plan_->points * lanes);
  for (size_t block = 0; block < blocks_.count; ++block) {
    blocks_.simd.fft.synthesise(*plan_, bin(block * lanes, 0), turns.cosines.get(),
                                turns.sines.get(), turns.signs.get(), work.get());
    T* rows[kernels::kMaxLanes];
    for (size_t lane = 0; lane < lanes; ++lane) {
      rows[lane] = out + blocks_.node(block, lane) * stride;
    }
    blocks_.simd.panels.store(work.get(), n_times_, rows,
                              std::min(lanes, blocks_.n_nodes - block * lanes));
  }
}

template class SurrogateMaker<float>;
template class SurrogateMaker<double>;

}  // namespace detail

using namespace detail;

namespace {

std::vector<double> make_surrogates(const Signals& signals, size_t count, Randomising how,
                                    size_t start, const Control& control) {
  const Recording recording(signals, 1);
  require(recording.stretches.size() == 1 && !signals.epoched,
          "surrogates need one continuous stretch, without epochs or discontinuities");
  const size_t n_nodes = recording.n_nodes;
  const size_t n_times = recording.stretches.front().length;
  require(n_times >= 3, "surrogates need at least 3 samples, got ", n_times);
  require(count >= 1 && count <= kMaxSurrogates, "the number of surrogates must be between 1 and ",
          kMaxSurrogates, ", got ", count);
  require_memory(product(count, n_nodes, n_times, sizeof(double)),
                 "make fewer surrogates at a time, with start");
  Team team(control);
  require_finite(recording, team);

  const SurrogateMaker<double> maker(recording, {recording.stretches.front(), 0, how, n_times},
                                     std::vector<double>(n_nodes, 1.0), false, 1, team);
  std::vector<double> result(count * n_nodes * n_times);
  team.expect(count);
  team.for_each(count, [&](size_t k) {
    double* out = &result[k * n_nodes * n_times];
    maker.make(start + k, out, n_times);
    for (size_t node = 0; node < n_nodes; ++node) {
      as_array(out + node * n_times, n_times) += maker.mean(node);
    }
    team.advance();
  });
  return result;
}

}  // namespace

std::vector<double> surrogates(const Signals& signals, size_t count, std::uint64_t seed,
                               size_t start, const Control& control) {
  return make_surrogates(signals, count, {Random(seed)}, start, control);
}

std::vector<double> zero_lag_surrogates(const Signals& signals, size_t count, std::uint64_t seed,
                                        size_t start, const Control& control) {
  return make_surrogates(signals, count, {Random(seed), true}, start, control);
}

}  // namespace cophase
