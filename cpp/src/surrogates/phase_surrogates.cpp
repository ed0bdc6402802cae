#include "surrogates/phase_surrogates.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/measures.hpp"
#include "cophase/signals.hpp"
#include "measures/registry.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/decimation.hpp"
#include "support/checks.hpp"
#include "surrogates/circles.hpp"
#include "surrogates/estimator.hpp"

namespace cophase::detail {

PhaseSurrogates::PhaseSurrogates(const Job& job, const std::vector<Measure>& measures,
                                 Randomising how, bool decimate)
    : how_(how),
      n_measures_(measures.size()),
      n_bands_(job.bands.size()),
      per_band_(length_of(job.rows) * length_of(job.columns)) {
  const bool slower = decimate && job.bands.front().fmin > 0;
  for (size_t m = 0; m < measures.size(); ++m) {
    const Traits traits = traits_of(measures[m]);
    const auto route_of = [&](Band band) {
      if (!slower || traits.scope != Scope::kPerWindow || traits.needs_full_rate) {
        return Route::kFullRate;
      }
      if (!traits.family->filtered) return Route::kLowerRate;
      return fits_a_grid(job.recording, band, job.design.order) ? Route::kBandBins
                                                                : Route::kFullRate;
    };
    std::map<Route, std::vector<size_t>> routed;
    for (size_t b = 0; b < n_bands_; ++b) routed[route_of(job.bands[b])].push_back(b);
    for (const auto& [route, bands] : routed) {
      Group& group = group_for(job, route, bands);
      group.places.push_back(m);
      group.measures.push_back(measures[m]);
    }
  }
}

PhaseSurrogates::Group& PhaseSurrogates::group_for(const Job& job, Route route,
                                                   const std::vector<size_t>& bands) {
  for (Group& group : groups_) {
    if (group.route == route && group.bands == bands) return group;
  }
  Group& group = groups_.emplace_back(Group{route, bands, {}, {}, job, nullptr});
  group.job.bands.clear();
  group.job.steps.clear();
  for (const size_t b : bands) {
    group.job.bands.push_back(job.bands[b]);
    group.job.steps.push_back(job.steps[b]);
  }
  return group;
}

void PhaseSurrogates::make_estimator(Group& group) const {
  if (group.estimator != nullptr) return;
  switch (group.route) {
    case Route::kFullRate:
      group.estimator = at_full_rate(group.job, how_);
      break;
    case Route::kLowerRate:
      group.estimator = at_lower_rate(group.job, group.measures, how_);
      break;
    case Route::kBandBins:
      group.estimator = from_band_bins(group.job, how_);
      break;
  }
}

template <class Compute>
std::vector<Outcome> PhaseSurrogates::gathered(const Compute& compute) const {
  std::vector<Outcome> outcomes(n_measures_);
  for (const Group& group : groups_) {
    // Matrices are [window][band], or [band].
    const auto spread = [&](const std::vector<double>& some, std::vector<double>& all) {
      const size_t count = group.bands.size();
      all.resize(some.size() / count * n_bands_);
      for (size_t at = 0; at < some.size() / per_band_; ++at) {
        const size_t place = at / count * n_bands_ + group.bands[at % count];
        std::copy_n(&some[at * per_band_], per_band_, &all[place * per_band_]);
      }
    };
    std::vector<Outcome> own = compute(group);
    for (size_t k = 0; k < own.size(); ++k) {
      Outcome& outcome = outcomes[group.places[k]];
      if (group.bands.size() == n_bands_) {
        outcome = std::move(own[k]);
        continue;
      }
      spread(own[k].mean, outcome.mean);
      spread(own[k].deviation, outcome.deviation);
      spread(own[k].windows, outcome.windows);
      spread(own[k].halves, outcome.halves);
    }
  }
  return outcomes;
}

std::vector<Outcome> PhaseSurrogates::observed(Keep keep) {
  for (Group& group : groups_) {
    if (group.route != Route::kFullRate) make_estimator(group);
  }
  auto outcomes = gathered([&](const Group& group) {
    if (group.route != Route::kFullRate) {
      return group.estimator->measure(group.measures, std::nullopt, keep);
    }
    Job job = group.job;
    job.keep = keep;
    return run(job, group.measures);
  });
  // The spread over windows is a small difference, so stationary surrogates follow the data.
  for (Group& group : groups_) {
    if (keep.deviation && outcomes.front().used_double) group.job.precision = Precision::kDouble;
  }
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
