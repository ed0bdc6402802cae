// What connectivity, hfrn, a surrogate test and dynamic all start from: the signals cut into
// windows and screened, the bands with their filters, the measures and their pairs.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/shape.hpp"
#include "cophase/signals.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/components.hpp"
#include "signal/decimation.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

class Plan;

// What an analysis adds to the options that all share.
struct AnalysisOptions {
  Keep keep;
  // Cuts the windows, once the bands and their filters are known. By default they are epochs.
  std::function<void(Plan&)> cut{};
  Decimation (*decimate)(const Recording&, const std::vector<Band>&, size_t order) = nullptr;
  std::optional<double> n_cycles{};  // of each band's centre, in its filter
  bool streams = false;  // it only runs jobs, so the samples of a reader need not all be loaded
};

class Plan {
 public:
  // Refuses what cannot be run. The samples must outlive it.
  Plan(const Signals& given, std::vector<Measure> asked, const std::vector<Band>& edges,
       EpochOptions shared, const AnalysisOptions& analysis);
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  void cut_epochs();
  [[nodiscard]] size_t longest_order() const;

  // For all bands, or for some that share a filter design.
  Job job();
  Job job(Span some_bands);
  [[nodiscard]] std::vector<Measure> chosen(const std::vector<size_t>& places) const;
  [[nodiscard]] PairSet pairs(size_t measure) const;
  [[nodiscard]] Shape shape(bool per_window) const;
  // From an outcome for each measure.
  [[nodiscard]] Networks networks(std::vector<Outcome> outcomes) const;

  Signals signals;  // with groups, their components
  const EpochOptions options;
  const Keep keep;
  std::vector<Measure> measures;
  Recording recording;
  Team team;
  std::vector<Band> bands;            // fitted to the rate; never empty
  std::vector<FilterDesign> designs;  // of each band,
  std::vector<size_t> steps;          // and the step between its samples
  Screening screening;

 private:
  void reduce_to_components(const Signals& grouped);

  GroupComponents components_;
};

// The filter for these measures in a band: none for spectra alone.
FilterDesign filter_for(const Signals& signals, const std::vector<Measure>& measures, Band band,
                        std::optional<size_t> order, std::optional<double> n_cycles);

}  // namespace cophase::detail
