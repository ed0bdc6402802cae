#include "cophase/connectivity.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "measures/reading.hpp"
#include "measures/registry.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "signal/bands.hpp"
#include "signal/decimation.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase {

using namespace detail;

namespace {

Network as_network(const Recording& recording, const Measure& measure, Outcome outcome,
                   bool average) {
  const Traits traits = traits_of(measure);
  Network network;
  network.values =
      std::move(average || traits.scope == Scope::kAcrossEpochs ? outcome.mean : outcome.windows);
  add_centre(traits, recording, network.values);
  network.model = outcome.model;
  if (traits.outputs == Outputs::kJackknife) {
    network.psi_raw = std::move(outcome.extras[0]);
    network.psi_std = std::move(outcome.extras[1]);
  }
  return network;
}

using Decimate = Decimation (*)(const Recording&, const std::vector<Band>&, size_t order);

Networks networks(const Signals& signals, const std::vector<Measure>& measures,
                  const std::vector<Band>& bands, const EpochOptions& options, Decimate decimate) {
  Recording recording(signals, 2, reading_for(measures));
  Team team(options.control);
  FilterDesign design = filter_for(measures, bands, options.order, signals);
  const auto fitted = cut_for_bands(recording, bands, options.epoch, design.order);
  Decimation slower{1, std::vector<size_t>(fitted.size(), 1)};
  if (design.order > 0 && decimate != nullptr) slower = decimate(recording, fitted, design.order);
  design.decimation = slower.common;
  const Keep keep{options.average, false, !options.average};
  check_request(recording, measures, fitted.size(), keep);
  const Screening seen = screen(recording, team);
  auto outcomes = run({recording, seen, team, recording.rows(), recording.columns(), fitted, design,
                       options.precision, keep, true, slower.steps},
                      measures);

  Networks result{recording.n_nodes,
                  fitted,
                  {},
                  recording.window_spans(),
                  seen.flat_windows,
                  design.order,
                  *std::max_element(slower.steps.begin(), slower.steps.end()),
                  slower.steps};
  for (size_t m = 0; m < measures.size(); ++m) {
    result.measures.push_back(
        as_network(recording, measures[m], std::move(outcomes[m]), options.average));
  }
  return result;
}

}  // namespace

Networks connectivity(const Signals& signals, const std::vector<Measure>& measures,
                      const std::vector<Band>& bands, const EpochOptions& options) {
  return networks(signals, measures, bands, options, nullptr);
}

Networks decimated_connectivity(const Signals& signals, const std::vector<Measure>& measures,
                                const std::vector<Band>& bands, const EpochOptions& options) {
  return networks(signals, measures, bands, options, steps_for_bands);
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
  return networks(signals, measures, bands, options, options.decimate ? steps_for_bank : nullptr);
}

}  // namespace cophase
