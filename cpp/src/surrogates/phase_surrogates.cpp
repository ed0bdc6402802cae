#include "surrogates/phase_surrogates.hpp"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "measures/registry.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "support/checks.hpp"
#include "surrogates/circles.hpp"
#include "surrogates/estimator.hpp"

namespace cophase::detail {

PhaseSurrogates::PhaseSurrogates(Job job, std::vector<Measure> measures, Randomising how,
                                 bool decimate)
    : job_(std::move(job)), how_(how), n_measures_(measures.size()) {
  for (size_t m = 0; m < measures.size(); ++m) {
    const Traits traits = traits_of(measures[m]);
    Route route = Route::kFullRate;
    if (decimate && job_.bands.front().fmin > 0 && traits.scope == Scope::kPerWindow) {
      route = traits.family->filtered ? Route::kBandBins : Route::kLowerRate;
    }
    auto group = std::find_if(groups_.begin(), groups_.end(),
                              [&](const Group& other) { return other.route == route; });
    if (group == groups_.end()) group = groups_.insert(group, {route, {}, {}, nullptr});
    group->places.push_back(m);
    group->measures.push_back(measures[m]);
  }
}

void PhaseSurrogates::make_estimator(Group& group) const {
  if (group.estimator != nullptr) return;
  switch (group.route) {
    case Route::kFullRate:
      group.estimator = at_full_rate(job_, how_);
      break;
    case Route::kLowerRate:
      group.estimator = at_lower_rate(job_, group.measures, how_);
      break;
    case Route::kBandBins:
      group.estimator = from_band_bins(job_, how_);
      break;
  }
}

template <class Compute>
std::vector<Outcome> PhaseSurrogates::gathered(const Compute& compute) const {
  std::vector<Outcome> outcomes(n_measures_);
  for (const Group& group : groups_) {
    std::vector<Outcome> own = compute(group);
    for (size_t k = 0; k < own.size(); ++k) outcomes[group.places[k]] = std::move(own[k]);
  }
  return outcomes;
}

std::vector<Outcome> PhaseSurrogates::observed(Keep keep) {
  for (Group& group : groups_) {
    if (group.route != Route::kFullRate) make_estimator(group);
  }
  Job job = job_;
  job.keep = keep;
  auto outcomes = gathered([&](const Group& group) {
    return group.route == Route::kFullRate
               ? run(job, group.measures)
               : group.estimator->measure(group.measures, std::nullopt, keep);
  });
  // The spread over windows is a small difference, so stationary surrogates follow the data.
  if (keep.deviation && outcomes.front().used_double) job_.precision = Precision::kDouble;
  return outcomes;
}

double PhaseSurrogates::prepare() {
  double bytes = 0;
  for (Group& group : groups_) {
    make_estimator(group);
    bytes = std::max(bytes, group.estimator->bytes());
  }
  return bytes;
}

std::vector<Outcome> PhaseSurrogates::surrogate(size_t number, Keep keep) const {
  return gathered(
      [&](const Group& group) { return group.estimator->measure(group.measures, number, keep); });
}

}  // namespace cophase::detail
