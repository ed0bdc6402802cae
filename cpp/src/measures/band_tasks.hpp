// Connectivity as tasks, each of which filters and measures a few bands.
#pragma once

#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "cophase/tasks.hpp"
#include "measures/plan.hpp"
#include "pipeline/job.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// The measures that need no filter share one transform among all bands, and are quick. They are
// computed where the tasks are added.
class BandTasks final : public Tasks<Networks> {
 public:
  BandTasks(const Signals& signals, const std::vector<Measure>& measures,
            const std::vector<Band>& bands, const EpochOptions& options,
            const AnalysisOptions& analysis);

  Networks run_here();

 private:
  std::vector<double> values_of(size_t task) override;
  void take(size_t task, std::vector<double> values) override;
  Networks result() override;

  [[nodiscard]] Span bands_of(size_t task) const;
  std::vector<double>& kept(Outcome& outcome) const;
  void start();
  // Puts a task's matrices in their place among all bands.
  void put(size_t task, size_t measure, const double* values);

  Plan plan_;
  bool one_design_;
  size_t bands_per_task_;
  std::vector<size_t> filtered_;  // the places of these measures,
  std::vector<size_t> others_;    // and of those
  std::vector<Outcome> outcomes_;
  std::vector<std::vector<size_t>> in_single_;  // for each measure, the tasks that were
};

}  // namespace cophase::detail
