// The spectral measures across epochs: at every frequency, and as means over bands.
#include "measures/cross.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/kinds.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "cophase/signals.hpp"
#include "cophase/spectral.hpp"
#include "kernels/api.hpp"
#include "measures/cross_sums.hpp"
#include "measures/registry.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/bands.hpp"
#include "signal/coefficients.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase {
namespace detail {
namespace {

void require_epochs(const Recording& recording) {
  require_enough(recording.windows.size() >= 2,
                 "a measure across epochs needs at least 2 of them, and there is one; use a longer "
                 "signal or a shorter epoch");
}

kernels::Bins bins_of(Band band, const Recording& recording) {
  const double sfreq = recording.signals.sfreq;
  const kernels::Bins bins = bins_in(band, recording.window_length, sfreq, true);
  require_enough(bins.count > 0, "the band from ", band.fmin, " to ", band.fmax,
                 " Hz holds no frequency bin, as they are ",
                 sfreq / product(recording.window_length), " Hz apart up to ", sfreq / 2,
                 " Hz; widen it, or use longer epochs");
  return bins;
}

std::unique_ptr<Coefficients> with_tapers(const Recording& recording, const Screening& screening,
                                          const Measure& like, kernels::Bins range, Team& team) {
  std::vector<size_t> bins(range.count);
  std::iota(bins.begin(), bins.end(), range.first);
  auto tapers = like.mode == Mode::kFourier ? hann_taper(recording.window_length)
                                            : multitapers(recording, like.bandwidth, true, team);
  require_enough(!like.adaptive || tapers.size() >= 3,
                 "adaptive weights need 3 tapers, and there are ", tapers.size(),
                 "; use the mode multitaper with a larger bandwidth");
  return tapered(recording, screening, std::move(tapers), std::move(bins), like.adaptive);
}

// Wavelets about 1 Hz apart from edge to edge of each band, with the cycles that fit an epoch.
std::unique_ptr<Coefficients> wavelets_in_bands(const Recording& recording,
                                                const Screening& screening,
                                                const std::vector<Band>& bands,
                                                std::vector<Span>& means, Team& team) {
  constexpr double kCycles = 7;
  const size_t n_times = recording.window_length;
  std::vector<Wavelet> wavelets;
  for (const Band band : bands) {
    require(band.fmin > 0, "wavelets need bands; give some, or use another mode");
    const auto steps = static_cast<size_t>(std::ceil(band.fmax - band.fmin - kRatioSlack));
    means.push_back({wavelets.size() * n_times, (wavelets.size() + steps + 1) * n_times});
    for (size_t k = 0; k <= steps; ++k) {
      const double hz =
          band.fmin + (band.fmax - band.fmin) * product(k) / product(std::max<size_t>(steps, 1));
      wavelets.push_back({hz, std::min(kCycles, kPi * hz * recording.seconds(n_times - 1) / 5)});
    }
  }
  return morlet(recording, Trends::fitted(recording, screening, team), wavelets, team);
}

void band_means(const Job& job, const std::vector<const Request*>& requests) {
  const auto [source, points] = band_coefficients(job.recording, job.screening, job.bands,
                                                  requests.front()->measure, job.team);
  CrossResults results{{}, requests.front()->pairs.size(), points};
  std::vector<Kind> kinds;
  for (const Request* request : requests) {
    kinds.push_back(request->measure.kind);
    request->outcome->mean.assign(job.bands.size() * results.width, 0);
    results.measures.push_back(request->outcome->mean.data());
  }
  sums_for(kinds, job.rows, job.columns, job.screening).estimate(*source, results, job.team);
  if (job.reports_progress)
    job.team.advance(kinds.size() * job.bands.size() * source->shape.n_epochs);
}

void cross_measures(const Job& job, const std::vector<Request>& requests) {
  for_shared_spectra(requests, cross_family, [&](const auto& alike) { band_means(job, alike); });
}

std::vector<Wavelet> checked_wavelets(const Recording& recording, const SpectralOptions& options) {
  require(options.n_cycles.size() == options.freqs.size(), "n_cycles has ", options.n_cycles.size(),
          " entries for ", options.freqs.size(), " frequencies");
  std::vector<Wavelet> wavelets;
  for (size_t f = 0; f < options.freqs.size(); ++f) {
    const Wavelet wavelet = wavelets.emplace_back(Wavelet{options.freqs[f], options.n_cycles[f]});
    const size_t length = 2 * wavelet.reach(recording.signals.sfreq) + 1;
    require_enough(length <= recording.window_length, "the wavelet of ", wavelet.cycles,
                   " cycles at ", wavelet.frequency, " Hz lasts ", recording.seconds(length),
                   " s, which is longer than an epoch of ",
                   recording.seconds(recording.window_length),
                   " s; use fewer cycles, higher frequencies or longer epochs");
  }
  return wavelets;
}

}  // namespace

std::vector<std::vector<size_t>> sharing_spectra(const std::vector<Measure>& measures,
                                                 const Family& family) {
  const auto spectra_of = [&](size_t m) {
    return std::tie(measures[m].mode, measures[m].bandwidth, measures[m].adaptive);
  };
  std::vector<std::vector<size_t>> groups;
  for (size_t m = 0; m < measures.size(); ++m) {
    if (traits_of(measures[m]).family != &family) continue;
    auto group = std::find_if(groups.begin(), groups.end(), [&](const auto& places) {
      return spectra_of(places.front()) == spectra_of(m);
    });
    if (group == groups.end()) group = groups.emplace(group);
    group->push_back(m);
  }
  return groups;
}

void for_shared_spectra(const std::vector<Request>& requests, const Family& family,
                        const std::function<void(const std::vector<const Request*>&)>& use) {
  std::vector<Measure> measures;
  measures.reserve(requests.size());
  for (const Request& request : requests) measures.push_back(request.measure);
  for (const auto& places : sharing_spectra(measures, family)) {
    std::vector<const Request*> alike;
    alike.reserve(places.size());
    for (const size_t place : places) alike.push_back(&requests[place]);
    use(alike);
  }
}

void check_spectra(const Job& job, const Measure& measure) {
  require_epochs(job.recording);
  if (measure.mode == Mode::kMorlet) return;
  for (const Band band : job.bands) bins_of(band, job.recording);
}

BandCoefficients band_coefficients(const Recording& recording, const Screening& screening,
                                   const std::vector<Band>& bands, const Measure& like,
                                   Team& team) {
  BandCoefficients found;
  if (like.mode == Mode::kMorlet) {
    found.source = wavelets_in_bands(recording, screening, bands, found.points, team);
    return found;
  }
  std::vector<kernels::Bins> each;
  each.reserve(bands.size());
  for (const Band band : bands) each.push_back(bins_of(band, recording));
  found.source = with_tapers(recording, screening, like, span_bins(each), team);
  for (const auto bins : each) found.points.push_back({bins.first, bins.first + bins.count});
  return found;
}

CrossSums sums_for(const std::vector<Kind>& kinds, Span rows, Span columns,
                   const Screening& screening) {
  const PairSet pairs(rows, columns, Symmetry::kSymmetric);
  require_memory(product(pairs.size(), sizeof(PlacedPair)), "use seeds, or fewer channels");
  std::vector<PlacedPair> placed;
  pairs.for_each([&](size_t i, size_t j) {
    placed.push_back({i, j, pairs.at(i, j), pairs.mirrored() ? pairs.at(j, i) : kNowhere});
  });
  CrossSums sums(kinds, std::move(placed), screening.n_nodes);
  sums.apply_screening(screening, true);
  return sums;
}

const Family cross_family{"cross", false,   cross_measures, cross_measures,
                          nullptr, nullptr, check_spectra};

}  // namespace detail

SpectralNetworks spectral_connectivity(const Signals& signals, const std::vector<Kind>& kinds,
                                       const SpectralOptions& options) {
  using namespace detail;
  Recording recording(signals, 2);
  Team team(options.control);
  recording.cut_epochs(options.epoch, 0);
  require_epochs(recording);
  SpectralNetworks result;
  std::vector<Wavelet> wavelets;
  kernels::Bins bins{};
  if (options.mode == Mode::kMorlet) {
    wavelets = checked_wavelets(recording, options);
    result.freqs = options.freqs;
    result.n_times = recording.window_length;
  } else {
    require(0 <= options.range.fmin && options.range.fmin <= options.range.fmax,
            "need 0 <= fmin <= fmax, got ", options.range.fmin, " and ", options.range.fmax);
    bins = bins_of(options.range, recording);
    for (size_t k = 0; k < bins.count; ++k) {
      result.freqs.push_back(product(bins.first + k, signals.sfreq) /
                             product(recording.window_length));
    }
  }
  const double size = product(result.freqs.size(), result.n_times, recording.n_pairs());
  require_memory(product(size, kinds.size(), sizeof(double)),
                 "use seeds, or the band means that connectivity gives, or fewer frequencies");
  const Screening seen = screen(recording, team);
  Measure like;
  like.mode = options.mode;
  like.bandwidth = options.bandwidth;
  like.adaptive = options.adaptive;
  const auto source = options.mode == Mode::kMorlet
                          ? morlet(recording, Trends::fitted(recording, seen, team), wavelets, team)
                          : with_tapers(recording, seen, like, bins, team);
  CrossSums sums = sums_for(kinds, recording.rows(), recording.columns(), seen);
  CrossResults results{{}, static_cast<size_t>(recording.n_pairs())};
  result.measures.resize(kinds.size());
  team.for_each(kinds.size(),
                [&](size_t m) { result.measures[m].resize(static_cast<size_t>(size)); });
  for (auto& values : result.measures) results.measures.push_back(values.data());
  sums.estimate(*source, results, team);
  for (size_t m = 0; m < kinds.size(); ++m)
    add_centre(traits_of(kinds[m]), recording, result.measures[m]);
  result.shape = {1, result.freqs.size() * result.n_times, recording.rows().stop,
                  recording.n_nodes - signals.n_seeds};
  result.epochs = recording.window_spans();
  result.flat_epochs = seen.flat_windows;
  return result;
}

}  // namespace cophase
