// A surrogate test as a list of tasks. The list depends only on the data and the options, so the
// bits do not depend on who does the work.
#include "cophase/surrogate_test.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/floors.hpp"
#include "cophase/detail/kinds.hpp"
#include "cophase/shape.hpp"
#include "cophase/signals.hpp"
#include "cophase/tasks.hpp"
#include "kernels/api.hpp"
#include "measures/plan.hpp"
#include "measures/registry.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/decimation.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/random.hpp"
#include "surrogates/circles.hpp"
#include "surrogates/edge_tally.hpp"
#include "surrogates/null_values.hpp"
#include "surrogates/phase_surrogates.hpp"

namespace cophase {
namespace detail {

void NullPart::put(size_t surrogate, const std::vector<Outcome>& outcomes) const {
  const auto fill = [&](double* own, const double* matrix) {
    pairs.for_edges(edges, [&](size_t e, size_t i, size_t j) { own[e] = matrix[pairs.at(i, j)]; });
  };
  for (size_t m = 0; m < outcomes.size(); ++m) {
    const Outcome& outcome = outcomes[m];
    for (size_t band = 0, at = 0; band < job.bands.size(); ++band, at += pairs.size()) {
      fill(row(m, band, surrogate), &outcome.mean[at]);
      if (outcome.halves.empty()) continue;
      for (size_t half = 0; half < 2; ++half) {
        fill(half_row(half, m, band, surrogate), &outcome.halves[half * outcome.mean.size() + at]);
      }
    }
  }
}

void NullPart::for_surrogates(double bytes, const std::function<void(size_t)>& task) const {
  constexpr double kSurrogatePerThreadBytes = 24 * kMegabyte;
  const size_t n = length_of(surrogates);
  const size_t whole = bytes <= kSurrogatePerThreadBytes ? n - n % job.team.size() : 0;
  job.team.for_each(whole, task);
  for (size_t s = whole; s < n; ++s) task(s);
}

namespace {

constexpr size_t kMostValues = 4 * kMegabyte;  // of a task, and of those that wait: 32 MB
constexpr size_t kLargestBlock = 20;  // surrogates: enough to spread the cost of starting a task
// A table costs as much as a surrogate for each epoch, but it fills the lanes and prepares each
// epoch once, which makes it about this many times cheaper.
constexpr size_t kTableGain = 2;

// A test needs the surrogates' spread and ranks. A floor needs their mean alone, from the estimator
// of connectivity().
enum class Purpose : std::uint8_t { kTest, kFloor, kFloorAndHalves };

bool is_from_spectra(const SurrogateOptions& options, Purpose purpose) {
  return options.decimate && options.null == Null::kZeroLag && purpose == Purpose::kTest;
}

AnalysisOptions analysis_options(const SurrogateOptions& options, Purpose purpose) {
  const size_t n = options.n_surrogates;
  require(options.null == Null::kShuffle || options.null == Null::kZeroLag,
          "null is none of the known ones");
  require(n >= 1 && n <= kMaxSurrogates, "n_surrogates can be ", kMaxSurrogates,
          " at most, and not 0, got ", n);
  require(purpose != Purpose::kTest || n >= kLeastSurrogates, "n_surrogates must be ",
          kLeastSurrogates, " or more, got ", n);
  AnalysisOptions analysis{{true, false, !options.average, purpose == Purpose::kFloorAndHalves}};
  if (options.decimate && !is_from_spectra(options, purpose)) analysis.decimate = steps_for_bands;
  analysis.cut = [&](Plan& plan) {
    plan.cut_epochs();
    const size_t n_epochs = plan.recording.windows.size();
    require_enough(options.null != Null::kShuffle || n_epochs >= kFewestShuffled,
                   "shuffling needs at least ", kFewestShuffled, " epochs, got ", n_epochs,
                   "; use a longer signal, a shorter epoch, or the null zero_lag");
  };
  return analysis;
}

class NullTasks final : public Tasks<SurrogateTest> {
 public:
  NullTasks(const Signals& signals, const std::vector<Measure>& measures,
            const std::vector<Band>& bands, const SurrogateOptions& options, Purpose purpose)
      : plan_(signals, measures, bands, options, analysis_options(options, purpose)),
        n_surrogates_(options.n_surrogates),
        random_(options.seed) {
    for (Measure& measure : plan_.measures) {
      if (traits_of(measure).family != &var_family || measure.order) continue;
      // A longer model has a higher floor, so the surrogates get the order of the data.
      measure.order = std::max<size_t>(run(plan_.job(), {measure}).front().model.order, 1);
    }
    const bool shuffle = options.null == Null::kShuffle;
    std::vector<size_t> per_window;
    std::vector<size_t> others[2];  // with both directions to test, and with one
    for (size_t m = 0; m < measures.size(); ++m) {
      const bool crossed = shuffle && traits_of(measures[m]).scope == Scope::kPerWindow;
      (crossed ? per_window : others[plan_.pairs(m).mirrored() ? 1 : 0]).push_back(m);
    }
    for (const auto& own : others) {
      if (own.empty()) continue;
      if (shuffle) {
        list_blocks(groups_.emplace_back(Group{own, shuffled_one_by_one, nullptr}));
        continue;
      }
      auto phases = std::make_unique<PhaseSurrogates>(plan_.job(), plan_.chosen(own),
                                                      Randomising{random_, true},
                                                      is_from_spectra(options, purpose));
      list_blocks(groups_.emplace_back(Group{own, nullptr, std::move(phases)}));
    }
    if (per_window.empty()) return;
    if (kTableGain * n_surrogates_ >= plan_.recording.windows.size()) {
      list_tables(groups_.emplace_back(Group{per_window, shuffled_by_table, nullptr}));
    } else {
      list_blocks(groups_.emplace_back(Group{per_window, shuffled_one_by_one, nullptr}));
    }
  }

  SurrogateTest run_here() {
    start();
    plan_.team.expect(size());
    for (size_t task = 0; task < size(); ++task, plan_.team.advance()) add(task, compute(task));
    return finish();
  }

  Floors floors() {
    std::vector<Network> zeros(plan_.measures.size());
    for (Network& floor : zeros) {
      floor.shape = plan_.shape(false);
      floor.values.resize(floor.shape.size());
    }
    Floors found{zeros, zeros, {}};
    for (const Measure& measure : plan_.measures) {
      const bool halved = plan_.keep.halves && traits_of(measure).scope == Scope::kPerWindow;
      found.halves.emplace_back(halved ? 2 * plan_.shape(false).size() : 0);
    }
    for (size_t number = 0; number < size(); ++number) {
      const Task& task = tasks_[number];
      if (task.pass == Pass::kRanks) continue;
      for_cells(task, compute(number), [&](size_t m, size_t band, const double* own) {
        const size_t at = band * plan_.pairs(m).size();
        add_to_floor(task, m, own, &found.mean[m].values[at], &found.first[m].values[at]);
        if (found.halves[m].empty()) return;
        for (size_t half = 0; half < 2; ++half) {
          add_to_floor(task, m, own + (1 + half) * n_whole(task),
                       &found.halves[m][half * found.mean[m].values.size() + at], nullptr);
        }
      });
    }
    return found;
  }

 private:
  // Measures that get their surrogates together: shuffled in one way, or with random phases.
  struct Group {
    std::vector<size_t> measures;
    void (*shuffle)(const NullPart& part);
    std::unique_ptr<PhaseSurrogates> phases;
  };
  // Values that are few enough wait for their second pass. Others are computed again for it.
  enum class Pass : std::uint8_t { kBoth, kMoments, kRanks };
  struct Task {
    const Group* group;
    Span bands;
    Span edges;
    Span surrogates;
    Pass pass;
  };

  // A task's values of the whole recording. Each half has as many.
  static size_t n_whole(const Task& task) {
    return task.group->measures.size() * length_of(task.bands) * length_of(task.edges) *
           length_of(task.surrogates);
  }

  // Adds a task's surrogates of one measure and band to a matrix. `first` may be null.
  void add_to_floor(const Task& task, size_t m, const double* own, double* mean,
                    double* first) const {
    const PairSet pairs = plan_.pairs(m);
    const bool sizes = traits_of(plan_.measures[m]).symmetry == Symmetry::kAntisymmetric;
    for (size_t s = task.surrogates.start; s < task.surrogates.stop;
         ++s, own += length_of(task.edges)) {
      pairs.for_edges(task.edges, [&](size_t e, size_t i, size_t j) {
        const double value = sizes ? std::abs(own[e]) : own[e];
        pairs.put_spread(mean, i, j, mean[pairs.at(i, j)] + value / product(n_surrogates_));
        if (s == 0 && first != nullptr) pairs.put_spread(first, i, j, value);
      });
    }
  }

  void list(const Task& task) {
    tasks_.push_back(task);
    list_task((plan_.keep.halves ? 3 : 1) * n_whole(task));
  }

  void list_tables(const Group& group) {
    const size_t n_edges = plan_.pairs(group.measures.front()).n_edges();
    const size_t n_epochs = plan_.recording.windows.size();
    const size_t each = std::max(n_surrogates_ * group.measures.size(),
                                 n_epochs * round_up(n_epochs, kernels::kMaxLanes) / 2);
    const size_t step = std::max<size_t>(kMostValues / each, 1);
    for (size_t band = 0; band < plan_.bands.size(); ++band) {
      for (size_t edge = 0; edge < n_edges; edge += step) {
        const Span edges{edge, std::min(edge + step, n_edges)};
        list({&group, {band, band + 1}, edges, {0, n_surrogates_}, Pass::kBoth});
      }
    }
  }

  void list_blocks(const Group& group) {
    const size_t n = n_surrogates_;
    const size_t n_edges = plan_.pairs(group.measures.front()).n_edges();
    const size_t fit = kMostValues / (group.measures.size() * plan_.bands.size() * n_edges);
    const size_t step = std::clamp<size_t>(fit, 1, kLargestBlock);
    using Passes = std::vector<Pass>;
    // Computing everything twice is dear, so several tasks' worth may wait.
    for (const Pass pass :
         n <= 8 * fit ? Passes{Pass::kBoth} : Passes{Pass::kMoments, Pass::kRanks}) {
      for (size_t s = 0; s < n; s += step) {
        list({&group, {0, plan_.bands.size()}, {0, n_edges}, {s, std::min(s + step, n)}, pass});
      }
    }
  }

  std::vector<double> values_of(size_t number) override {
    const Task& task = tasks_[number];
    const Group& group = *task.group;
    const std::vector<Measure> measures = plan_.chosen(group.measures);
    Job job = plan_.job(task.bands);
    job.keep.windows = false;
    std::vector<double> values(n_values(number));
    const NullPart part{job,          measures,        plan_.pairs(group.measures.front()),
                        task.edges,   task.surrogates, random_,
                        values.data()};
    if (group.phases == nullptr) {
      group.shuffle(part);
    } else {
      part.for_surrogates(group.phases->prepare(), [&](size_t s) {
        part.put(s, group.phases->surrogate(task.surrogates.start + s, job.keep));
      });
    }
    return values;
  }

  // Calls visit(measure, band, values) for each of these in a task.
  template <class Visit>
  void for_cells(const Task& task, const std::vector<double>& values, const Visit& visit) const {
    const double* next = values.data();
    for (const size_t m : task.group->measures) {
      for (size_t band = task.bands.start; band < task.bands.stop; ++band) {
        visit(m, band, next);
        next += length_of(task.edges) * length_of(task.surrogates);
      }
    }
  }

  EdgeTally& tally(size_t measure, size_t band) {
    return tallies_[measure * plan_.bands.size() + band];
  }

  // Measures the data.
  void start() {
    if (!tallies_.empty()) return;
    const size_t n_measures = plan_.measures.size();
    require_memory(product(n_measures, plan_.bands.size(),
                           n_surrogates_ + 16 * plan_.pairs(0).n_edges(), sizeof(double)),
                   "use fewer surrogates, channels, bands or measures");
    observed_.resize(n_measures);
    for (const Group& group : groups_) {
      auto own = group.phases != nullptr ? group.phases->observed(plan_.keep)
                                         : run(plan_.job(), plan_.chosen(group.measures));
      for (size_t k = 0; k < own.size(); ++k) observed_[group.measures[k]] = std::move(own[k]);
    }
    for (size_t m = 0; m < n_measures; ++m) {
      const PairSet pairs = plan_.pairs(m);
      for (size_t band = 0; band < plan_.bands.size(); ++band) {
        std::vector<double> values(pairs.n_edges());
        pairs.for_edges({0, values.size()}, [&](size_t e, size_t i, size_t j) {
          values[e] = observed_[m].mean[band * pairs.size() + pairs.at(i, j)];
        });
        tallies_.emplace_back(std::move(values), n_surrogates_,
                              traits_of(plan_.measures[m]).sign == Sign::kSigned);
      }
    }
  }

  void take(size_t number, std::vector<double> values) override {
    start();
    const Task& task = tasks_[number];
    if (task.pass != Pass::kRanks) {
      for_cells(task, values, [&](size_t m, size_t band, const double* own) {
        tally(m, band).add_moments(task.edges, task.surrogates, own);
      });
    }
    if (task.pass == Pass::kMoments) return;
    waiting_.emplace_back(number, std::move(values));
    if (task.pass == Pass::kBoth && task.surrogates.stop < n_surrogates_) return;
    for (const auto& waited : waiting_) {
      const Task& earlier = tasks_[waited.first];
      for_cells(earlier, waited.second, [&](size_t m, size_t band, const double* own) {
        tally(m, band).add_ranks(earlier.edges, earlier.surrogates, own);
      });
    }
    waiting_.clear();
  }

  SurrogateTest result() override {
    SurrogateTest found{plan_.networks(std::move(observed_)), {}};
    const Shape shape = plan_.shape(false);
    const std::vector<double> zeros(shape.size(), 0);
    const std::vector<double> ones(shape.size(), 1);
    for (size_t m = 0; m < plan_.measures.size(); ++m) {
      const PairSet pairs = plan_.pairs(m);
      EdgeTests& own = found.tests.emplace_back(EdgeTests{zeros, zeros, ones, ones, shape});
      for (size_t band = 0, at = 0; band < shape.n_bands; ++band, at += pairs.size()) {
        const auto tests = tally(m, band).finish();
        pairs.for_edges({0, tests.size()}, [&](size_t e, size_t i, size_t j) {
          pairs.put(&own.floor[at], i, j, tests[e].floor);
          pairs.put(&own.z[at], i, j, tests[e].z);
          pairs.put_spread(&own.p[at], i, j, tests[e].p);
          pairs.put_spread(&own.p_fwe[at], i, j, tests[e].p_fwe);
        });
      }
      add_centre(traits_of(plan_.measures[m]), plan_.recording, own.floor);
    }
    return found;
  }

  Plan plan_;
  size_t n_surrogates_;
  Random random_;
  std::deque<Group> groups_;  // they keep their addresses
  std::vector<Task> tasks_;

  std::vector<Outcome> observed_;
  std::vector<EdgeTally> tallies_;  // [measure][band]
  std::vector<std::pair<size_t, std::vector<double>>> waiting_;
};

}  // namespace

Floors floors(const Signals& signals, const std::vector<Measure>& measures,
              const std::vector<Band>& bands, const SurrogateOptions& options, bool halves) {
  const Purpose purpose = halves ? Purpose::kFloorAndHalves : Purpose::kFloor;
  return NullTasks(signals, measures, bands, options, purpose).floors();
}

}  // namespace detail

using detail::NullTasks;
using detail::Purpose;

SurrogateTest surrogate_test(const Signals& signals, const std::vector<Measure>& measures,
                             const std::vector<Band>& bands, const SurrogateOptions& options) {
  return NullTasks(signals, measures, bands, options, Purpose::kTest).run_here();
}

std::unique_ptr<Tasks<SurrogateTest>> surrogate_test_tasks(const Signals& signals,
                                                           const std::vector<Measure>& measures,
                                                           const std::vector<Band>& bands,
                                                           const SurrogateOptions& options) {
  return std::make_unique<NullTasks>(signals, measures, bands, options, Purpose::kTest);
}

std::vector<Network> mean_floors(const Signals& signals, const std::vector<Measure>& measures,
                                 const std::vector<Band>& bands, const SurrogateOptions& options) {
  return detail::floors(signals, measures, bands, options, false).mean;
}

}  // namespace cophase
