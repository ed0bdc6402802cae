#include "measures/run.hpp"

#include <map>

#include "pipeline/accumulate.hpp"

namespace cophase::detail {
namespace {

using Family = void (*)(const Job&, const std::vector<Request>&);

void run_family(const Job& job, const std::vector<Request>& requests, Family in_single,
                Family in_double) {
  if (requests.empty()) return;
  const auto attempt = [&](Family family) {
    for (const Request& request : requests) open_outcome(job, *request.outcome);
    family(job, requests);
    for (const Request& request : requests) {
      close_outcome(job, *request.outcome);
      request.outcome->used_double = family == in_double;
    }
  };
  if (job.precision == Precision::kSingle && !job.survey.near_copies) {
    try {
      attempt(in_single);
      return;
    } catch (const NeedsDouble&) {  // NOLINT(bugprone-empty-catch): the repeat follows
    }
  }
  attempt(in_double);
}

// The sample-wise residual passes through zero, where its logarithm magnifies any rounding.
bool needs_double(const Measure& measure) {
  return measure.kind == Kind::kAec && measure.log &&
         measure.orthogonalize == Orthogonalize::kSamplewise;
}

}  // namespace

void check_request(const Recording& recording, const std::vector<Measure>& measures, size_t n_bands,
                   Keep keep) {
  require(!measures.empty(), "measures is empty; name at least one");
  double matrices = 0;
  for (const Measure& measure : measures) {
    require(measure.kind <= Kind::kPsi && measure.orthogonalize <= Orthogonalize::kNone,
            "a measure holds an unknown kind or orthogonalisation");
    if (measure.segment) require_positive("segment", *measure.segment);
    const size_t windows = keep.windows ? recording.windows.size() : 0;
    matrices += measure.kind == Kind::kPsi ? 3 : product(windows) + (keep.deviation ? 2 : 1);
  }
  const size_t n = recording.n_nodes;
  require_memory(product(matrices, n_bands, n, n, sizeof(double)),
                 keep.windows ? "average over epochs, or use fewer channels, bands or windows"
                              : "use fewer channels, bands or measures");
}

bool is_analytic(const Measure& measure) {
  return measure.kind != Kind::kMscoh && measure.kind != Kind::kImcoh && measure.kind != Kind::kPsi;
}

std::vector<Outcome> run(const Job& job, const std::vector<Measure>& measures) {
  if (job.reports_progress) {
    job.team.expect(measures.size() * job.bands.size() * job.recording.windows.size());
  }
  std::vector<Outcome> outcomes(measures.size());
  std::vector<Request> analytic;
  std::vector<Request> delicate;
  std::map<double, std::vector<Request>> by_segment;
  // The spectral measures go first: they are quick, and may refuse their settings.
  for (size_t m = 0; m < measures.size(); ++m) {
    const Request request{measures[m], &outcomes[m]};
    if (is_analytic(request.measure)) {
      (needs_double(request.measure) ? delicate : analytic).push_back(request);
    } else if (request.measure.kind == Kind::kPsi) {
      slope_measure(job, request);
    } else {
      by_segment[request.measure.segment.value_or(0)].push_back(request);
    }
  }
  for (const auto& [segment, requests] : by_segment) {
    run_family(job, requests, coherence_measures<float>, coherence_measures<double>);
  }
  if (job.precision == Precision::kDouble) {
    analytic.insert(analytic.end(), delicate.begin(), delicate.end());
    delicate.clear();
  }
  run_family(job, analytic, analytic_measures<float>, analytic_measures<double>);
  run_family(job, delicate, analytic_measures<double>, analytic_measures<double>);
  return outcomes;
}

}  // namespace cophase::detail
