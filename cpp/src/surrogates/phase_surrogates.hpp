// The measures of phase-randomised surrogates, for the null zero_lag and for dynamic connectivity.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include "cophase/connectivity.hpp"
#include "pipeline/job.hpp"
#include "support/checks.hpp"
#include "surrogates/circles.hpp"
#include "surrogates/estimator.hpp"

namespace cophase::detail {

constexpr size_t kLeastSurrogates = 19;  // the fewest with which a rank's p can reach 0.05

// It gives each measure its estimator. A surrogate has the same phases in all of them.
class PhaseSurrogates {
 public:
  // `decimate` serves the measures that have a value for each window, in the bands that allow it.
  PhaseSurrogates(const Job& job, const std::vector<Measure>& measures, Randomising how,
                  bool decimate);
  PhaseSurrogates(const PhaseSurrogates&) = delete;
  PhaseSurrogates& operator=(const PhaseSurrogates&) = delete;

  // The data, through the estimator that their surrogates get.
  std::vector<Outcome> observed(Keep keep);
  // Before the first surrogate. Returns the bytes that one of them needs.
  double prepare();
  // Threads may call it at the same time.
  [[nodiscard]] std::vector<Outcome> surrogate(size_t number, Keep keep) const;

 private:
  enum class Route : std::uint8_t { kFullRate, kLowerRate, kBandBins };
  // Some measures in some bands.
  struct Group {
    Route route;
    std::vector<size_t> bands;   // their places among all bands,
    std::vector<size_t> places;  // and among all measures
    std::vector<Measure> measures;
    Job job;
    std::unique_ptr<Estimator> estimator;
  };

  // That of this route and these bands, which is made if there is none.
  Group& group_for(const Job& job, Route route, const std::vector<size_t>& bands);
  void make_estimator(Group& group) const;
  template <class Compute>
  std::vector<Outcome> gathered(const Compute& compute) const;

  Randomising how_;
  size_t n_measures_;
  size_t n_bands_;
  size_t per_band_;           // values of a matrix
  std::deque<Group> groups_;  // estimators refer to their jobs
};

}  // namespace cophase::detail
