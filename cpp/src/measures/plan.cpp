#include "measures/plan.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/shape.hpp"
#include "cophase/signals.hpp"
#include "measures/registry.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/bands.hpp"
#include "signal/components.hpp"
#include "signal/decimation.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

// Refuses measures that cannot be run, and results that would not fit. It reads no samples.
void check_request(const Recording& recording, const std::vector<Measure>& measures, size_t n_bands,
                   Keep keep) {
  require(!measures.empty(), "measures is empty; name at least one");
  const size_t per_window = (keep.windows ? recording.windows.size() : 0) +
                            (keep.deviation ? 1 : 0) + (keep.halves ? 2 : 0);
  double matrices = 0;
  for (const Measure& measure : measures) {
    const Traits traits = traits_of(measure);
    if (measure.segment) require_positive("segment", *measure.segment);
    if (measure.bandwidth) require_positive("bandwidth", *measure.bandwidth);
    matrices += product(1 + extras_of(traits).size() +
                        (traits.scope == Scope::kPerWindow ? per_window : 0));
  }
  require_memory(product(matrices, n_bands, recording.n_pairs(), sizeof(double)),
                 keep.windows ? "average over epochs, or use fewer channels, bands or windows"
                              : "use seeds, or fewer channels, bands or measures");
}

// These families touch samples in walks only.
Reading reading_for(const std::vector<Measure>& measures) {
  const auto walks = [](const Measure& measure) {
    const Family* family = traits_of(measure).family;
    return family == &analytic_family || family == &welch_family || family == &psi_family;
  };
  return std::all_of(measures.begin(), measures.end(), walks) ? Reading::kInPieces
                                                              : Reading::kWhole;
}

size_t order_for_cycles(const Signals& signals, Band band, double n_cycles) {
  const double centre = (band.fmin + band.fmax) / 2;
  const double order = std::round(n_cycles * signals.sfreq / centre);
  require(order <= kMaxOrder, n_cycles, " cycles at ", centre, " Hz are ", order,
          " samples, and a filter can have ", kMaxOrder, "; lower n_cycles");
  require_enough(signals.epoched || order < product(signals.n_times), n_cycles, " cycles at ",
                 centre, " Hz last ", order / signals.sfreq, " s, but the signal has only ",
                 product(signals.n_times) / signals.sfreq, " s; lower n_cycles, or raise fmin");
  return static_cast<size_t>(order);
}

template <class T>
std::vector<T> slice(const std::vector<T>& all, Span part) {
  return {all.data() + part.start, all.data() + part.stop};
}

}  // namespace

FilterDesign filter_for(const Signals& signals, const std::vector<Measure>& measures, Band band,
                        std::optional<size_t> order, std::optional<double> n_cycles) {
  const auto filtered = [](const Measure& measure) { return traits_of(measure).family->filtered; };
  if (std::none_of(measures.begin(), measures.end(), filtered)) return {};
  return {
      n_cycles ? order_for_cycles(signals, band, *n_cycles) : checked_order(order, signals.sfreq),
      1, signals.epoched};
}

Plan::Plan(const Signals& given, std::vector<Measure> asked, const std::vector<Band>& edges,
           EpochOptions shared, const AnalysisOptions& analysis)
    : signals(members_of_groups(given)),
      options(std::move(shared)),
      keep(analysis.keep),
      measures(std::move(asked)),
      recording(signals, 2,
                analysis.streams && given.groups.empty() ? reading_for(measures) : Reading::kWhole),
      team(options.control),
      bands(fit_bands(edges, signals.sfreq)),
      designs(bands.size()),
      steps(bands.size(), 1) {
  for (size_t b = 0; b < edges.size(); ++b) {
    designs[b] = filter_for(signals, measures, bands[b], options.order, analysis.n_cycles);
  }
  analysis.cut ? analysis.cut(*this) : cut_epochs();
  if (!given.groups.empty()) reduce_to_components(given);

  const auto may_decimate = [](const Measure& measure) {
    const Traits traits = traits_of(measure);
    return traits.filtered && !traits.needs_full_rate;
  };
  const bool decimates = analysis.decimate != nullptr && longest_order() > 0 &&
                         std::any_of(measures.begin(), measures.end(), may_decimate);
  const size_t alike = analysis.n_cycles ? 1 : bands.size();
  for (size_t b = 0; b < bands.size() && decimates; b += alike) {
    const Decimation slower =
        analysis.decimate(recording, slice(bands, {b, b + alike}), designs[b].order);
    for (size_t k = 0; k < alike; ++k) {
      designs[b + k].decimation = slower.common;
      steps[b + k] = slower.steps[k];
    }
  }

  check_request(recording, measures, bands.size(), keep);
  screening = screen(recording, team);
  for (const Measure& measure : measures) {
    if (const auto check = traits_of(measure).family->check) check(job(), measure);
  }
}

void Plan::reduce_to_components(const Signals& grouped) {
  Wanted wanted = Wanted::kFirst;
  for (const Measure& measure : measures) {
    const Traits traits = traits_of(measure);
    if (!traits.of_whole_groups) continue;
    wanted = std::max(wanted, traits.needs_apart ? Wanted::kAllAndApart : Wanted::kAll);
  }
  components_ = components_of_groups(recording, grouped, wanted, team);
  signals = components_.signals;
  recording.take_components(components_.grouping);
}

void Plan::cut_epochs() {
  recording.cut_epochs(options.epoch, longest_order());
  for (size_t b = 0; b < bands.size(); ++b) {
    require_enough(holds(signals, bands[b], designs[b].order), "each epoch lasts ",
                   recording.seconds(signals.n_times), " s, which is under ", kFewestCycles,
                   " cycles of the band from ", bands[b].fmin, " to ", bands[b].fmax,
                   " Hz; leave that band out, or use longer epochs");
  }
}

size_t Plan::longest_order() const {
  size_t longest = 0;
  for (const FilterDesign design : designs) longest = std::max(longest, design.order);
  return longest;
}

Job Plan::job() { return job({0, bands.size()}); }

Job Plan::job(Span some_bands) {
  return {recording,
          screening,
          team,
          recording.rows(),
          recording.columns(),
          slice(bands, some_bands),
          designs[some_bands.start],
          options.precision,
          keep,
          false,
          slice(steps, some_bands)};
}

std::vector<Measure> Plan::chosen(const std::vector<size_t>& places) const {
  std::vector<Measure> found;
  found.reserve(places.size());
  for (const size_t place : places) found.push_back(measures[place]);
  return found;
}

PairSet Plan::pairs(size_t measure) const {
  return {recording.rows(), recording.columns(), traits_of(measures[measure]).symmetry};
}

Shape Plan::shape(bool per_window) const {
  return {per_window ? recording.windows.size() : 1, bands.size(), length_of(recording.rows()),
          length_of(recording.columns())};
}

Networks Plan::networks(std::vector<Outcome> outcomes) const {
  Networks result;
  result.n_nodes = recording.n_ends();
  result.ranks = components_.ranks;
  result.shared = components_.shared;
  result.bands = bands;
  result.epochs = recording.window_spans();
  result.flat_epochs = slice(screening.flat_windows, {0, result.n_nodes});
  for (const FilterDesign design : designs) result.orders.push_back(design.order);
  result.order = longest_order();
  result.steps = steps;
  result.decimation = *std::max_element(steps.begin(), steps.end());
  for (size_t m = 0; m < measures.size(); ++m) {
    const Traits traits = traits_of(measures[m]);
    const bool per_window = keep.windows && traits.scope == Scope::kPerWindow;
    Network& network = result.measures.emplace_back();
    network.values = std::move(per_window ? outcomes[m].windows : outcomes[m].mean);
    add_centre(traits, recording, network.values);
    network.model = outcomes[m].model;
    network.shape = shape(per_window);
    if (traits.outputs == Outputs::kJackknife) {
      network.psi_raw = std::move(outcomes[m].extras[0]);
      network.psi_std = std::move(outcomes[m].extras[1]);
    }
  }
  return result;
}

}  // namespace cophase::detail
