// A surrogate test as a list of tasks, which any machine can compute. The list depends only on the
// data and the options, so the bits do not depend on who does the work.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "cophase/surrogate_test.hpp"
#include "pipeline/job.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "surrogates/edge_tally.hpp"
#include "surrogates/null_values.hpp"

namespace cophase::detail {

class NullAnalysis {
 public:
  // `signals` must outlive it.
  NullAnalysis(const Signals& signals, std::vector<Measure> measures, std::vector<Band> bands,
               SurrogateOptions options);

  [[nodiscard]] size_t n_tasks() const { return tasks_.size(); }
  [[nodiscard]] size_t largest_task() const;  // in values
  std::vector<double> compute(size_t task);

  // The test: start, add the values of each task in order, and finish.
  void start();
  void add(size_t task, std::vector<double> values);
  SurrogateTest finish();
  SurrogateTest run_here();

  // The surrogates' mean alone, as [measure][band][from][to]; without its sign, of an
  // antisymmetric measure. That is what a mean over edges is set against.
  std::vector<double> mean_magnitudes();

 private:
  // Values that are few enough wait for their second pass. Others are computed again for it.
  enum class Pass : std::uint8_t { kBoth, kMoments, kRanks };
  struct Task {
    void (*fill)(const NullPart& part);
    std::vector<size_t> measures;
    Span bands;
    Span edges;
    Span surrogates;
    Pass pass;

    [[nodiscard]] size_t size() const {
      return measures.size() * length_of(bands) * length_of(edges) * length_of(surrogates);
    }
  };

  Job job_for(std::vector<Band> bands);
  [[nodiscard]] size_t n_tested(size_t measure) const;  // edges
  void plan_tables(const std::vector<size_t>& measures);
  void plan_blocks(void (*fill)(const NullPart&), const std::vector<size_t>& measures);
  // Calls visit(measure x bands + band, values) for each of these in a task.
  template <class Visit>
  void for_cells(const Task& task, const std::vector<double>& values, const Visit& visit) const;

  std::vector<Measure> measures_;
  std::vector<Band> asked_;
  SurrogateOptions options_;
  Team team_;
  Recording recording_;
  FilterDesign design_;
  std::vector<Band> bands_;
  Screening screening_;
  size_t n_edges_;
  std::vector<Task> tasks_;

  Networks observed_;
  std::vector<EdgeTally> tallies_;  // [measure][band]
  std::vector<std::pair<size_t, std::vector<double>>> waiting_;
};

}  // namespace cophase::detail
