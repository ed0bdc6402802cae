#include "measures/band_tasks.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/shape.hpp"
#include "cophase/signals.hpp"
#include "measures/plan.hpp"
#include "measures/registry.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "support/checks.hpp"

namespace cophase::detail {
namespace {

// Each task transforms the recording anew, so a bank of many bands has several in each.
constexpr size_t kMostTasks = 32;

}  // namespace

BandTasks::BandTasks(const Signals& signals, const std::vector<Measure>& measures,
                     const std::vector<Band>& bands, const EpochOptions& options,
                     const AnalysisOptions& analysis)
    : plan_(signals, measures, bands, options, analysis),
      one_design_(!analysis.n_cycles),
      bands_per_task_(one_design_ ? ceil_div(plan_.bands.size(), kMostTasks) : 1),
      in_single_(measures.size()) {
  for (size_t m = 0; m < measures.size(); ++m) {
    (traits_of(measures[m]).family->filtered ? filtered_ : others_).push_back(m);
  }
  if (filtered_.empty()) return;
  const size_t per_band = plan_.shape(plan_.keep.windows).size() / plan_.bands.size();
  for (size_t task = 0; task * bands_per_task_ < plan_.bands.size(); ++task) {
    list_task(filtered_.size() * (1 + length_of(bands_of(task)) * per_band));
  }
}

Span BandTasks::bands_of(size_t task) const {
  return {task * bands_per_task_, std::min((task + 1) * bands_per_task_, plan_.bands.size())};
}

std::vector<double>& BandTasks::kept(Outcome& outcome) const {
  return plan_.keep.windows ? outcome.windows : outcome.mean;
}

// For each measure, whether it needed double precision, and then its matrices.
std::vector<double> BandTasks::values_of(size_t task) {
  std::vector<double> values;
  for (Outcome& outcome : run(plan_.job(bands_of(task)), plan_.chosen(filtered_))) {
    values.push_back(outcome.used_double ? 1 : 0);
    values.insert(values.end(), kept(outcome).begin(), kept(outcome).end());
  }
  return values;
}

void BandTasks::start() {
  if (!outcomes_.empty()) return;
  std::vector<Outcome> found = run(plan_.job(), plan_.chosen(others_));
  outcomes_.resize(plan_.measures.size());
  for (size_t k = 0; k < others_.size(); ++k) outcomes_[others_[k]] = std::move(found[k]);
  for (const size_t m : filtered_)
    kept(outcomes_[m]).resize(plan_.shape(plan_.keep.windows).size());
}

void BandTasks::put(size_t task, size_t measure, const double* values) {
  const Shape shape = plan_.shape(plan_.keep.windows);
  const size_t count = length_of(bands_of(task)) * shape.n_from * shape.n_to;
  for (size_t epoch = 0; epoch < shape.n_epochs; ++epoch) {
    std::copy_n(values + epoch * count, count,
                &kept(outcomes_[measure])[shape.at(bands_of(task).start, 0, 0, epoch)]);
  }
}

void BandTasks::take(size_t task, std::vector<double> values) {
  start();
  for (size_t k = 0; k < filtered_.size(); ++k) {
    const double* own = &values[k * values.size() / filtered_.size()];
    if (own[0] == 0) in_single_[filtered_[k]].push_back(task);
    put(task, filtered_[k], own + 1);
  }
}

Networks BandTasks::result() {
  start();
  // Where bands share a filter, the plain call repeats them all if one needs double precision.
  for (const size_t m : filtered_) {
    if (!one_design_ || in_single_[m].size() == size()) continue;
    for (const size_t task : in_single_[m]) {
      Job job = plan_.job(bands_of(task));
      job.precision = Precision::kDouble;
      put(task, m, kept(run(job, {plan_.measures[m]}).front()).data());
    }
  }
  return plan_.networks(std::move(outcomes_));
}

Networks BandTasks::run_here() {
  if (one_design_) {
    Job job = plan_.job();
    job.reports_progress = true;
    return plan_.networks(run(job, plan_.measures));
  }
  start();
  plan_.team.expect(size());
  for (size_t task = 0; task < size(); ++task, plan_.team.advance()) add(task, compute(task));
  return finish();
}

}  // namespace cophase::detail
