#include "cophase/connectivity.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/detail/halves.hpp"
#include "cophase/signals.hpp"
#include "cophase/tasks.hpp"
#include "measures/band_tasks.hpp"
#include "measures/plan.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "signal/bands.hpp"
#include "signal/components.hpp"
#include "signal/decimation.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase {

using namespace detail;

namespace {

AnalysisOptions analysis_options(const EpochOptions& options) {
  AnalysisOptions analysis{{options.average, false, !options.average}};
  analysis.streams = true;
  return analysis;
}

std::unique_ptr<BandTasks> in_bands(const Signals& signals, const std::vector<Measure>& measures,
                                    const std::vector<Band>& bands, const EpochOptions& options,
                                    bool decimate) {
  AnalysisOptions analysis = analysis_options(options);
  if (decimate) analysis.decimate = steps_for_bands;
  return std::make_unique<BandTasks>(signals, measures, bands, options, analysis);
}

std::unique_ptr<BandTasks> in_bank(const Signals& signals, const std::vector<Measure>& measures,
                                   const HfrnOptions& options) {
  // A Hamming window of fewer cycles reaches 0 Hz with its main lobe, so that it passes any drift.
  constexpr double kFewestInFilter = 2;
  require_positive("sfreq", signals.sfreq);
  if (options.n_cycles) {
    require(!options.order, "order and n_cycles both set the length of the filters; give one");
    require(std::isfinite(*options.n_cycles) && *options.n_cycles >= kFewestInFilter,
            "n_cycles must be a number of ", kFewestInFilter, " or more, got ", *options.n_cycles);
  }
  std::vector<Band> bands = hfrn_bands(options);
  while (!bands.empty() && bands.back().fmax >= signals.sfreq / 2) bands.pop_back();
  require_enough(!bands.empty(), "every band reaches Nyquist (", signals.sfreq / 2,
                 " Hz); lower fmin");
  const auto fits = [&](Band band) {
    return holds(signals, band,
                 filter_for(signals, measures, band, options.order, options.n_cycles).order);
  };
  bands.erase(bands.begin(), std::find_if(bands.begin(), bands.end() - 1, fits));
  AnalysisOptions analysis = analysis_options(options);
  if (options.decimate) analysis.decimate = steps_for_bank;
  analysis.n_cycles = options.n_cycles;
  return std::make_unique<BandTasks>(signals, measures, bands, options, analysis);
}

}  // namespace

bool holds_band(const Signals& signals, Band band, std::optional<size_t> order) {
  return holds(signals, band, checked_order(order, signals.sfreq));
}

std::vector<Span> epochs(const Signals& signals, std::optional<double> epoch) {
  const Signals channels = members_of_groups(signals);
  Recording recording(channels, 1);
  recording.cut_epochs(epoch, 0);
  return recording.window_spans();
}

Networks connectivity(const Signals& signals, const std::vector<Measure>& measures,
                      const std::vector<Band>& bands, const EpochOptions& options) {
  return in_bands(signals, measures, bands, options, false)->run_here();
}

Networks decimated_connectivity(const Signals& signals, const std::vector<Measure>& measures,
                                const std::vector<Band>& bands, const EpochOptions& options) {
  return in_bands(signals, measures, bands, options, true)->run_here();
}

HalvedNetworks detail::halved_connectivity(const Signals& signals,
                                           const std::vector<Measure>& measures,
                                           const std::vector<Band>& bands,
                                           const EpochOptions& options, bool decimate) {
  require(options.average, "halves come with the mean over epochs");
  AnalysisOptions analysis = analysis_options(options);
  analysis.keep.halves = true;
  if (decimate) analysis.decimate = steps_for_bands;
  Plan plan(signals, measures, bands, options, analysis);
  std::vector<Outcome> outcomes = run(plan.job(), plan.measures);
  std::vector<std::vector<double>> halves;
  halves.reserve(outcomes.size());
  for (Outcome& outcome : outcomes) halves.push_back(std::move(outcome.halves));
  return {plan.networks(std::move(outcomes)), std::move(halves)};
}

std::unique_ptr<Tasks<Networks>> connectivity_tasks(const Signals& signals,
                                                    const std::vector<Measure>& measures,
                                                    const std::vector<Band>& bands,
                                                    const EpochOptions& options, bool decimate) {
  return in_bands(signals, measures, bands, options, decimate);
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
  return in_bank(signals, measures, options)->run_here();
}

std::unique_ptr<Tasks<Networks>> hfrn_tasks(const Signals& signals,
                                            const std::vector<Measure>& measures,
                                            const HfrnOptions& options) {
  return in_bank(signals, measures, options);
}

}  // namespace cophase
