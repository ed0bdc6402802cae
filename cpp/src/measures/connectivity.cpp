#include "cophase/connectivity.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/fft.hpp"
#include "measures/registry.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "signal/bands.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase {

using namespace detail;

namespace {

Network as_network(const Measure& measure, Outcome outcome, bool average) {
  const Traits traits = traits_of(measure);
  Network network;
  network.values =
      std::move(average || traits.scope == Scope::kAcrossEpochs ? outcome.mean : outcome.windows);
  if (traits.outputs == Outputs::kJackknife) {
    network.psi_raw = std::move(outcome.extras[0]);
    network.psi_std = std::move(outcome.extras[1]);
  }
  return network;
}

// The largest step that still samples a band well. A phase difference can turn as fast as the
// filter is wide: the band and a transition. The sign in PLI has harmonics beyond that, hence the
// margin.
size_t baseband_step(const Recording& recording, double width, size_t order) {
  constexpr double kMargin = 12;
  constexpr size_t kLeastSamples = 100;  // of a window, so that PLI moves in steps of 0.02 at most
  const double sfreq = recording.signals.sfreq;
  const double rate = kMargin * (width + kTransitionCycles * sfreq / product(order));
  size_t step =
      std::min(static_cast<size_t>(sfreq / rate), recording.window_length / kLeastSamples);
  // The step is a factor of the forward transform's length, so it must be quick to transform.
  while (step > 1 && !has_only_factors(step, {2, 3, 5, 7, 13})) --step;
  return std::max<size_t>(step, 1);
}

Networks networks(const Signals& signals, const std::vector<Measure>& measures,
                  const std::vector<Band>& bands, const EpochOptions& options, bool decimate) {
  Recording recording(signals, 2);
  Team team(options.control);
  FilterDesign design = filter_for(measures, bands, options.order, signals);
  const auto fitted = cut_for_bands(recording, bands, options.epoch, design.order);
  if (design.order > 0 && decimate) {
    design.decimation =
        baseband_step(recording, bands.front().fmax - bands.front().fmin, design.order);
  }
  const Keep keep{options.average, false, !options.average};
  check_request(recording, measures, fitted.size(), keep);
  const Screening seen = screen(recording, team);
  auto outcomes = run({recording, seen, team, recording.nodes(), recording.nodes(), fitted, design,
                       options.precision, keep},
                      measures);

  Networks result{
      recording.n_nodes, fitted,           {}, recording.window_spans(), seen.flat_windows,
      design.order,      design.decimation};
  for (size_t m = 0; m < measures.size(); ++m) {
    result.measures.push_back(as_network(measures[m], std::move(outcomes[m]), options.average));
  }
  return result;
}

}  // namespace

Networks connectivity(const Signals& signals, const std::vector<Measure>& measures,
                      const std::vector<Band>& bands, const EpochOptions& options) {
  return networks(signals, measures, bands, options, false);
}

std::vector<Band> hfrn_bands(const HfrnOptions& options) {
  require_positive("fmin", options.fmin);
  require_positive("width", options.width);
  require_overlap(options.overlap);
  const double step = options.width * (1 - options.overlap);
  const double count =
      std::floor((options.fmax - options.fmin - options.width) / step + kRatioSlack) + 1;
  require(count >= 1, "fmax must be at least fmin + width = ", options.fmin + options.width,
          " Hz, got ", options.fmax);
  require(count <= kMaxBands, "these settings give ", count, " bands, and the limit is ", kMaxBands,
          "; use a larger width, less overlap or a lower fmax");
  std::vector<Band> bands(static_cast<size_t>(count));
  for (size_t b = 0; b < bands.size(); ++b) {
    const double low = options.fmin + product(b) * step;
    bands[b] = {low, low + options.width};
  }
  return bands;
}

Networks hfrn(const Signals& signals, const std::vector<Measure>& measures,
              const HfrnOptions& options) {
  require_positive("sfreq", signals.sfreq);
  std::vector<Band> bands = hfrn_bands(options);
  while (!bands.empty() && bands.back().fmax >= signals.sfreq / 2) bands.pop_back();
  require_enough(!bands.empty(), "every band reaches Nyquist (", signals.sfreq / 2,
                 " Hz); lower fmin");
  const size_t order = filter_for(measures, bands, options.order, signals).order;
  const auto fits = [&](Band band) { return holds(signals, band, order); };
  bands.erase(bands.begin(), std::find_if(bands.begin(), bands.end() - 1, fits));
  return networks(signals, measures, bands, options, options.decimate);
}

}  // namespace cophase
