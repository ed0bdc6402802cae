#include "surrogates/surrogate_test.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "cophase/surrogate_test.hpp"
#include "kernels/api.hpp"
#include "measures/registry.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/random.hpp"
#include "surrogates/null_values.hpp"
#include "surrogates/surrogate_maker.hpp"

namespace cophase {
namespace detail {
namespace {

constexpr size_t kMostValues = 4 * kMegabyte;  // of a task, and of those that wait: 32 MB
constexpr size_t kLargestBlock = 20;  // surrogates: enough to spread the cost of starting a task
// A table costs as much as a surrogate for each epoch, but it fills the lanes and prepares each
// epoch once, which makes it about this many times cheaper.
constexpr size_t kTableGain = 2;
constexpr double kSurrogatePerThreadBytes = 24 * kMegabyte;
constexpr Keep kMeans{true, false, false};

}  // namespace

void NullPart::put(size_t surrogate, const std::vector<Outcome>& outcomes) const {
  const size_t n = job.recording.n_nodes;
  for (size_t m = 0; m < outcomes.size(); ++m) {
    for (size_t band = 0; band < job.bands.size(); ++band) {
      for_directions(n, edges, [&](size_t e, size_t i, size_t j) {
        row(m, band, surrogate)[e] = outcomes[m].mean[(band * n + i) * n + j];
      });
    }
  }
}

void NullPart::for_surrogates(double bytes, const std::function<void(size_t)>& task) const {
  const size_t n = length_of(surrogates);
  const size_t whole = bytes <= kSurrogatePerThreadBytes ? n - n % job.team.size() : 0;
  job.team.for_each(whole, task);
  for (size_t s = whole; s < n; ++s) task(s);
}

NullAnalysis::NullAnalysis(const Signals& signals, std::vector<Measure> measures,
                           std::vector<Band> bands, SurrogateOptions options)
    : measures_(std::move(measures)),
      asked_(std::move(bands)),
      options_(std::move(options)),
      team_(options_.control),
      recording_(signals, 2),
      design_(filter_for(measures_, asked_, options_.order, signals)),
      bands_(cut_for_bands(recording_, asked_, options_.epoch, design_.order)),
      n_edges_(edge_number(recording_.n_nodes, 0)) {
  const size_t n = options_.n_surrogates;
  const size_t n_epochs = recording_.windows.size();
  const bool shuffle = options_.null == Null::kShuffle;
  require(shuffle || options_.null == Null::kZeroLag, "null is none of the known ones");
  require(signals.n_seeds == 0, "a surrogate test takes all pairs; leave n_seeds at 0");
  require(options_.average, "a surrogate test is of the mean over epochs; leave average on");
  require(n >= 1 && n <= kMaxSurrogates, "n_surrogates can be ", kMaxSurrogates,
          " at most, and not 0, got ", n);
  require_enough(!shuffle || n_epochs >= kFewestShuffled, "shuffling needs at least ",
                 kFewestShuffled, " epochs, got ", n_epochs,
                 "; use a longer signal, a shorter epoch, or the null zero_lag");
  check_request(recording_, measures_, bands_.size(), kMeans);
  screening_ = screen(recording_, team_);
  for (Measure& measure : measures_) {
    if (traits_of(measure).family != &var_family || measure.order) continue;
    // A longer model has a higher floor, so the surrogates get the order of the data.
    measure.order = std::max<size_t>(run(job_for(bands_), {measure}).front().model.order, 1);
  }

  std::vector<size_t> per_window;
  std::vector<size_t> others[2];  // with one direction to test, and with both
  for (size_t m = 0; m < measures_.size(); ++m) {
    const bool crossed = shuffle && traits_of(measures_[m]).scope == Scope::kPerWindow;
    (crossed ? per_window : others[n_tested(m) > n_edges_ ? 1 : 0]).push_back(m);
  }
  for (const auto& own : others) {
    if (!own.empty()) plan_blocks(shuffle ? shuffled_one_by_one : without_lags, own);
  }
  if (per_window.empty()) return;
  if (kTableGain * n >= n_epochs) {
    plan_tables(per_window);
  } else {
    plan_blocks(shuffled_one_by_one, per_window);
  }
}

Job NullAnalysis::job_for(std::vector<Band> bands) {
  const Span nodes = recording_.nodes();
  return {recording_, screening_,         team_,  nodes, nodes, std::move(bands),
          design_,    options_.precision, kMeans, false};
}

size_t NullAnalysis::n_tested(size_t measure) const {
  return n_edges_ * (traits_of(measures_[measure]).symmetry == Symmetry::kDirected ? 2 : 1);
}

void NullAnalysis::plan_tables(const std::vector<size_t>& measures) {
  const size_t n = options_.n_surrogates;
  const size_t n_epochs = recording_.windows.size();
  const size_t each =
      std::max(n * measures.size(), n_epochs * round_up(n_epochs, kernels::kMaxLanes) / 2);
  const size_t step = std::max<size_t>(kMostValues / each, 1);
  for (size_t band = 0; band < bands_.size(); ++band) {
    for (size_t edge = 0; edge < n_edges_; edge += step) {
      const Span edges{edge, std::min(edge + step, n_edges_)};
      tasks_.push_back({shuffled_by_table, measures, {band, band + 1}, edges, {0, n}, Pass::kBoth});
    }
  }
}

void NullAnalysis::plan_blocks(void (*fill)(const NullPart&), const std::vector<size_t>& measures) {
  const size_t n = options_.n_surrogates;
  const size_t n_edges = n_tested(measures.front());
  const size_t fit = kMostValues / (measures.size() * bands_.size() * n_edges);
  const size_t step = std::clamp<size_t>(fit, 1, kLargestBlock);
  using Passes = std::vector<Pass>;
  // Computing everything twice is dear, so several tasks' worth may wait.
  for (const Pass pass :
       n <= 8 * fit ? Passes{Pass::kBoth} : Passes{Pass::kMoments, Pass::kRanks}) {
    for (size_t s = 0; s < n; s += step) {
      const Span block{s, std::min(s + step, n)};
      tasks_.push_back({fill, measures, {0, bands_.size()}, {0, n_edges}, block, pass});
    }
  }
}

size_t NullAnalysis::largest_task() const {
  size_t largest = 0;
  for (const Task& task : tasks_) largest = std::max(largest, task.size());
  return largest;
}

std::vector<double> NullAnalysis::compute(size_t number) {
  const Task& task = tasks_.at(number);
  std::vector<Measure> measures;
  measures.reserve(task.measures.size());
  for (const size_t m : task.measures) measures.push_back(measures_[m]);
  const Job job = job_for({bands_.data() + task.bands.start, bands_.data() + task.bands.stop});
  std::vector<double> values(task.size());
  task.fill({job, measures, task.edges, task.surrogates, Random(options_.seed), values.data()});
  return values;
}

template <class Visit>
void NullAnalysis::for_cells(const Task& task, const std::vector<double>& values,
                             const Visit& visit) const {
  require(values.size() == task.size(), "these values come from a different analysis");
  const double* next = values.data();
  for (const size_t m : task.measures) {
    for (size_t band = task.bands.start; band < task.bands.stop; ++band) {
      visit(m * bands_.size() + band, next);
      next += length_of(task.edges) * length_of(task.surrogates);
    }
  }
}

void NullAnalysis::start() {
  const size_t n = options_.n_surrogates;
  const size_t n_nodes = recording_.n_nodes;
  require(n >= kLeastSurrogates, "n_surrogates must be ", kLeastSurrogates, " or more, got ", n);
  require_memory(product(measures_.size(), bands_.size(), n + 16 * n_edges_, sizeof(double)),
                 "use fewer surrogates, channels, bands or measures");
  EpochOptions quiet = options_;  // NOLINT(cppcoreguidelines-slicing)
  if (const auto& progress = options_.control.progress) {
    quiet.control.progress = [&](double /*share*/) { return progress(0); };
  }
  observed_ = connectivity(recording_.signals, measures_, asked_, quiet);
  for (size_t m = 0; m < measures_.size(); ++m) {
    for (size_t band = 0; band < bands_.size(); ++band) {
      std::vector<double> values(n_tested(m));
      for_directions(n_nodes, {0, values.size()}, [&](size_t e, size_t i, size_t j) {
        values[e] = observed_.measures[m].values[(band * n_nodes + i) * n_nodes + j] -
                    traits_of(measures_[m]).centre();
      });
      tallies_.emplace_back(std::move(values), n, traits_of(measures_[m]).sign == Sign::kSigned);
    }
  }
}

void NullAnalysis::add(size_t number, std::vector<double> values) {
  const Task& task = tasks_.at(number);
  if (task.pass != Pass::kRanks) {
    for_cells(task, values, [&](size_t cell, const double* own) {
      tallies_.at(cell).add_moments(task.edges, task.surrogates, own);
    });
  }
  if (task.pass == Pass::kMoments) return;
  waiting_.emplace_back(number, std::move(values));
  if (task.pass == Pass::kBoth && task.surrogates.stop < options_.n_surrogates) return;
  for (const auto& waited : waiting_) {
    const Task& earlier = tasks_[waited.first];
    for_cells(earlier, waited.second, [&](size_t cell, const double* own) {
      tallies_.at(cell).add_ranks(earlier.edges, earlier.surrogates, own);
    });
  }
  waiting_.clear();
}

SurrogateTest NullAnalysis::finish() {
  const Span nodes = recording_.nodes();
  SurrogateTest result{std::move(observed_), {}};
  for (size_t m = 0; m < measures_.size(); ++m) {
    const PairSet pairs(nodes, nodes, traits_of(measures_[m]).symmetry);
    const std::vector<double> zeros(bands_.size() * pairs.size(), 0);
    const std::vector<double> ones(zeros.size(), 1);
    EdgeTests& own = result.tests.emplace_back(EdgeTests{zeros, zeros, ones, ones});
    for (size_t band = 0, at = 0; band < bands_.size(); ++band, at += pairs.size()) {
      const auto tests = tallies_.at(m * bands_.size() + band).finish();
      for_directions(nodes.stop, {0, tests.size()}, [&](size_t e, size_t i, size_t j) {
        pairs.put(&own.floor[at], i, j, tests[e].floor);
        pairs.put(&own.z[at], i, j, tests[e].z);
        pairs.put_spread(&own.p[at], i, j, tests[e].p);
        pairs.put_spread(&own.p_fwe[at], i, j, tests[e].p_fwe);
      });
    }
    add_centre(traits_of(measures_[m]), recording_, own.floor);
  }
  return result;
}

SurrogateTest NullAnalysis::run_here() {
  start();
  team_.expect(n_tasks());
  for (size_t task = 0; task < n_tasks(); ++task) {
    add(task, compute(task));
    team_.advance();
  }
  return finish();
}

std::vector<double> NullAnalysis::mean_magnitudes() {
  const size_t n = recording_.n_nodes;
  std::vector<double> means(measures_.size() * bands_.size() * n * n);
  for (size_t number = 0; number < n_tasks(); ++number) {
    const Task& task = tasks_[number];
    if (task.pass == Pass::kRanks) continue;
    for_cells(task, compute(number), [&](size_t cell, const double* own) {
      const Symmetry symmetry = traits_of(measures_[cell / bands_.size()]).symmetry;
      double* matrix = &means[cell * n * n];
      for (size_t s = task.surrogates.start; s < task.surrogates.stop; ++s) {
        for_directions(n, task.edges, [&](size_t, size_t i, size_t j) {
          const double share = *own++ / product(options_.n_surrogates);
          matrix[i * n + j] += symmetry == Symmetry::kAntisymmetric ? std::abs(share) : share;
          if (symmetry != Symmetry::kDirected) matrix[j * n + i] = matrix[i * n + j];
        });
      }
    });
  }
  return means;
}

}  // namespace detail

SurrogateTest surrogate_test(const Signals& signals, const std::vector<Measure>& measures,
                             const std::vector<Band>& bands, const SurrogateOptions& options) {
  return detail::NullAnalysis(signals, measures, bands, options).run_here();
}

}  // namespace cophase
