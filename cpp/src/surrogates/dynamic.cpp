#include "cophase/dynamic.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "cophase/tasks.hpp"
#include "measures/plan.hpp"
#include "measures/registry.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/recording.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"
#include "surrogates/phase_surrogates.hpp"

namespace cophase {

using namespace detail;

namespace {

constexpr size_t kLeastWindows = 5;  // fewer give no standard deviation worth testing

// A tally holds, for each value of kappa, these sums over the surrogates.
enum Sum : std::uint8_t { kExcess, kSquaredExcess, kAtLeast, kSums };

void cut_windows(Plan& plan, const DynamicOptions& options) {
  Recording& recording = plan.recording;
  const Signals& signals = plan.signals;
  const size_t length = samples_in("window", options.window, signals.sfreq);
  const size_t total = samples_in("duration", options.duration, signals.sfreq);
  require_overlap(options.overlap);
  const auto hop =
      static_cast<size_t>(std::max(1.0, std::round(product(length) * (1 - options.overlap))));
  for (const Band band : plan.bands) {
    require_enough(band.fmin == 0 || options.window * band.fmin >= 1 - kRatioSlack, "a window of ",
                   options.window, " s holds less than one cycle of the band from ", band.fmin,
                   " Hz; use a window of ", 1 / band.fmin, " s or more, or leave that band out");
  }
  const size_t needed = length + (kLeastWindows - 1) * hop;
  require_enough(total >= needed, "a duration of ", options.duration, " s gives fewer than ",
                 kLeastWindows, " windows of ", options.window, " s; it must be ",
                 recording.seconds(needed), " s or more, or the window shorter");
  recording.keep_first_clean(total);
  recording.cut_windows(length, hop, plan.longest_order());
}

AnalysisOptions analysis_options(const Measure& measure, const DynamicOptions& options,
                                 bool keep_windows) {
  const Traits traits = traits_of(measure);
  require(traits.scope == Scope::kPerWindow, traits.name,
          " is one estimate from all epochs, and has no value per window; use another measure");
  const size_t n = options.n_surrogates;
  require(n == 0 || (n >= kLeastSurrogates && n <= kMaxSurrogates), "n_surrogates must be between ",
          kLeastSurrogates, " and ", kMaxSurrogates, ", or 0 for no test, got ", n);
  return {{true, true, keep_windows}, [&](Plan& plan) { cut_windows(plan, options); }};
}

// The measure in each window of the data, and its spread over those of the surrogates.
class DynamicTasks final : public Tasks<Dynamics> {
 public:
  DynamicTasks(const Signals& signals, const Measure& measure, const std::vector<Band>& bands,
               const DynamicOptions& options, bool keep_windows)
      : plan_(signals, {measure}, bands,
              {std::nullopt, true, options.order, options.precision, options.control},
              analysis_options(measure, options, keep_windows)),
        n_surrogates_(options.n_surrogates),
        phases_(plan_.job(), {measure}, {Random(options.seed)}, options.decimate),
        observed_(std::move(phases_.observed(plan_.keep).front())) {
    for (size_t first = 0; first < n_surrogates_; first += kSurrogateBlock) {
      list_task(kSums * observed_.deviation.size());
    }
  }

  [[nodiscard]] Span surrogates_of(size_t block) const {
    return {block * kSurrogateBlock, std::min((block + 1) * kSurrogateBlock, n_surrogates_)};
  }

  // Of surrogates that start with a block. Each block has its own sums, whoever computes it.
  Tally tally(Span surrogates) {
    phases_.prepare();
    Team& team = plan_.team;
    const std::vector<double>& kappa = observed_.deviation;
    const size_t per_thread =
        std::clamp<size_t>(kMegabyte / (8 * kappa.size()), 1, kSurrogateBlock);
    std::vector<std::vector<double>> round(team.size() * per_thread);
    Tally total;
    Tally block{0, std::vector<double>(kSums * kappa.size())};
    team.expect(length_of(surrogates));
    for (size_t next = surrogates.start; next < surrogates.stop; next += round.size()) {
      round.resize(std::min(round.size(), surrogates.stop - next));
      team.for_each(round.size(), [&](size_t k) {
        round[k] = std::move(phases_.surrogate(next + k, {true, true}).front().deviation);
        team.advance();
      });
      for (size_t k = 0; k < round.size(); ++k) {
        for (size_t i = 0; i < kappa.size(); ++i) {
          const double excess = round[k][i] - kappa[i];
          block.sums[kSums * i + kExcess] += excess;
          block.sums[kSums * i + kSquaredExcess] += excess * excess;
          block.sums[kSums * i + kAtLeast] += excess >= 0 ? 1 : 0;
        }
        if (++block.count == kSurrogateBlock || next + k + 1 == surrogates.stop) {
          add_tally(total, block);
          block.count = 0;
          std::fill(block.sums.begin(), block.sums.end(), 0.0);
        }
      }
    }
    return total;
  }

  // In one go, since many threads would lack work within a block.
  Dynamics run_here() {
    if (n_surrogates_ > 0) total_ = tally({0, n_surrogates_});
    return result();
  }

 private:
  std::vector<double> values_of(size_t block) override { return tally(surrogates_of(block)).sums; }

  void take(size_t block, std::vector<double> sums) override {
    add_tally(total_, {length_of(surrogates_of(block)), std::move(sums)});
  }

  Dynamics result() override {
    Dynamics found;
    found.n_nodes = plan_.recording.n_ends();
    found.bands = plan_.bands;
    found.windows = plan_.recording.window_spans();
    found.flat_windows = plan_.screening.flat_windows;
    found.order = plan_.longest_order();
    found.windowed = std::move(observed_.windows);
    found.mu = std::move(observed_.mean);
    found.kappa = std::move(observed_.deviation);
    found.shape = plan_.shape(true);
    if (n_surrogates_ > 0) apply_tally(found, total_);
    return found;
  }

  Plan plan_;
  size_t n_surrogates_;
  PhaseSurrogates phases_;
  Outcome observed_;
  Tally total_;
};

}  // namespace

Dynamics dynamic(const Signals& signals, const Measure& measure, const std::vector<Band>& bands,
                 const DynamicOptions& options) {
  return DynamicTasks(signals, measure, bands, options, true).run_here();
}

std::unique_ptr<Tasks<Dynamics>> dynamic_tasks(const Signals& signals, const Measure& measure,
                                               const std::vector<Band>& bands,
                                               const DynamicOptions& options) {
  return std::make_unique<DynamicTasks>(signals, measure, bands, options, true);
}

Tally tally_block(const Signals& signals, const Measure& measure, const std::vector<Band>& bands,
                  const DynamicOptions& options, size_t block) {
  DynamicTasks tasks(signals, measure, bands, options, false);
  require(block < tasks.size(), "block ", block, " lies past the ", options.n_surrogates,
          " surrogates asked for");
  return tasks.tally(tasks.surrogates_of(block));
}

void add_tally(Tally& total, const Tally& next) {
  if (total.count == 0) total.sums.assign(next.sums.size(), 0);
  require(total.sums.size() == next.sums.size(), "these tallies come from different analyses");
  total.count += next.count;
  as_array(total.sums.data(), total.sums.size()) += as_array(next.sums.data(), next.sums.size());
}

void apply_tally(Dynamics& result, const Tally& total) {
  const size_t size = result.kappa.size();
  require(total.sums.size() == kSums * size, "this tally comes from a different analysis");
  require(total.count >= kLeastSurrogates, "the test needs at least ", kLeastSurrogates,
          " surrogates, got ", total.count);
  const double n = product(total.count);
  for (auto* values : {&result.z, &result.p, &result.p_rank}) {
    values->assign(size, std::numeric_limits<double>::quiet_NaN());
  }
  for (size_t i = 0; i < size; ++i) {
    if (std::isnan(result.kappa[i])) continue;
    const double* sums = &total.sums[kSums * i];
    const double mean = sums[kExcess] / n;
    const double variance = std::max(sums[kSquaredExcess] - n * mean * mean, 0.0) / (n - 1);
    const bool constant = sums[kSquaredExcess] == 0;
    result.z[i] = constant ? 0 : -mean / std::sqrt(variance);
    result.p[i] = constant ? 1 : std::erfc(result.z[i] / std::sqrt(2.0)) / 2;
    result.p_rank[i] = (1 + sums[kAtLeast]) / (n + 1);
  }
}

}  // namespace cophase
