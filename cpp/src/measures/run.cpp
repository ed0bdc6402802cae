#include "measures/run.hpp"

#include <algorithm>
#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "measures/registry.hpp"
#include "pipeline/job.hpp"
#include "signal/bands.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

void run_batch(const Job& job, const Batch& batch) {
  const auto in_single = [&] { batch.family->in_single(job, batch.requests); };
  if (fits_single(job, batch, in_single)) return;
  batch.family->in_double(job, batch.requests);
  for (const Request& request : batch.requests) request.outcome->used_double = true;
}

}  // namespace

FilterDesign filter_for(const std::vector<Measure>& measures, const std::vector<Band>& bands,
                        std::optional<size_t> order, const Signals& signals) {
  const auto filtered = [](const Measure& measure) { return traits_of(measure).family->filtered; };
  if (bands.empty() || std::none_of(measures.begin(), measures.end(), filtered)) return {};
  return {checked_order(order, signals.sfreq), 1, signals.epoched};
}

void check_request(const Recording& recording, const std::vector<Measure>& measures, size_t n_bands,
                   Keep keep) {
  require(!measures.empty(), "measures is empty; name at least one");
  const size_t per_window =
      (keep.windows ? recording.windows.size() : 0) + (keep.deviation ? 1 : 0);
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

std::vector<Band> cut_for_bands(Recording& recording, const std::vector<Band>& bands,
                                std::optional<double> epoch, size_t order) {
  const Signals& signals = recording.signals;
  auto fitted = fit_bands(bands, signals.sfreq);
  recording.cut_epochs(epoch, order);
  for (const Band band : fitted) {
    require_enough(holds(signals, band, order), "each epoch lasts ",
                   recording.seconds(signals.n_times), " s, which is under ", kFewestCycles,
                   " cycles of the band from ", band.fmin, " to ", band.fmax,
                   " Hz; leave that band out, or use longer epochs");
  }
  return fitted;
}

std::vector<Batch> batches_of(const Job& job, const std::vector<Measure>& measures,
                              std::vector<Outcome>& outcomes) {
  outcomes.resize(measures.size());
  std::vector<Batch> batches;
  for (size_t m = 0; m < measures.size(); ++m) {
    const Traits traits = traits_of(measures[m]);
    const Batch own{traits.family,
                    traits.family->filtered ? std::nullopt : measures[m].segment,
                    job.precision == Precision::kDouble || traits.needs_double,
                    {}};
    auto batch = std::find_if(batches.begin(), batches.end(), [&](const Batch& other) {
      return other.family == own.family && other.segment == own.segment &&
             other.in_double == own.in_double;
    });
    if (batch == batches.end()) batch = batches.insert(batch, own);
    batch->requests.push_back({measures[m], PairSet(job.rows, job.columns, traits.symmetry),
                               traits.of_copies, &outcomes[m]});
  }
  return batches;
}

std::vector<Outcome> run(const Job& job, const std::vector<Measure>& measures) {
  for (const Measure& measure : measures) {
    if (const auto check = traits_of(measure).family->check) check(job, measure);
  }
  if (job.reports_progress) {
    job.team.expect(measures.size() * job.bands.size() * job.recording.windows.size());
  }
  std::vector<Outcome> outcomes;
  const std::vector<Batch> batches = batches_of(job, measures, outcomes);
  // The spectral measures go first: they are quick, and may refuse their settings.
  for (const bool filtered : {false, true}) {
    for (const Batch& batch : batches) {
      if (batch.family->filtered == filtered) run_batch(job, batch);
    }
  }
  return outcomes;
}

}  // namespace cophase::detail
