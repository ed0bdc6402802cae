#include "measures/run.hpp"

#include <algorithm>
#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "measures/registry.hpp"
#include "pipeline/job.hpp"
#include "support/checks.hpp"

namespace cophase::detail {
namespace {

void run_batch(const Job& job, const Batch& batch) {
  const auto in_single = [&] { batch.family->in_single(job, batch.requests); };
  if (fits_single(job, batch, in_single)) return;
  batch.family->in_double(job, batch.requests);
  for (const Request& request : batch.requests) request.outcome->used_double = true;
}

}  // namespace

Job job_for(const Batch& batch, Job job) {
  if (batch.undecimated) {
    job.design.decimation = 1;
    job.steps.assign(job.bands.size(), 1);
  }
  return job;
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
                    traits.needs_full_rate && job.design.decimation > 1,
                    {}};
    auto batch = std::find_if(batches.begin(), batches.end(), [&](const Batch& other) {
      return other.family == own.family && other.segment == own.segment &&
             other.in_double == own.in_double && other.undecimated == own.undecimated;
    });
    if (batch == batches.end()) batch = batches.insert(batch, own);
    batch->requests.push_back({measures[m], PairSet(job.rows, job.columns, traits.symmetry),
                               traits.of_copies, &outcomes[m]});
  }
  return batches;
}

std::vector<Outcome> run(const Job& job, const std::vector<Measure>& measures) {
  if (job.reports_progress) {
    job.team.expect(measures.size() * job.bands.size() * job.recording.windows.size());
  }
  std::vector<Outcome> outcomes;
  const std::vector<Batch> batches = batches_of(job, measures, outcomes);
  // The spectral measures go first: they are quick, and may refuse their settings.
  for (const bool filtered : {false, true}) {
    for (const Batch& batch : batches) {
      if (batch.family->filtered == filtered) run_batch(job_for(batch, job), batch);
    }
  }
  return outcomes;
}

}  // namespace cophase::detail
