#include "cophase/dynamic.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "measures/registry.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "signal/bands.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/random.hpp"
#include "surrogates/surrogate_maker.hpp"

namespace cophase {

using namespace detail;

namespace {

constexpr size_t kLeastWindows = 5;  // fewer give no standard deviation worth testing

// A tally holds, for each value of kappa, these sums over the surrogates.
enum Sum : std::uint8_t { kExcess, kSquaredExcess, kAtLeast, kSums };

Recording cut(const Signals& signals, const std::vector<Band>& bands, const DynamicOptions& options,
              size_t order) {
  Recording recording(signals, 2);
  require(signals.n_seeds == 0, "dynamic takes all pairs; leave n_seeds at 0");
  const size_t length = samples_in("window", options.window, signals.sfreq);
  const size_t total = samples_in("duration", options.duration, signals.sfreq);
  require_overlap(options.overlap);
  const auto hop =
      static_cast<size_t>(std::max(1.0, std::round(product(length) * (1 - options.overlap))));
  for (const Band band : bands) {
    require_enough(options.window * band.fmin >= 1 - kRatioSlack, "a window of ", options.window,
                   " s holds less than one cycle of the band from ", band.fmin,
                   " Hz; use a window of ", 1 / band.fmin, " s or more, or leave that band out");
  }
  const size_t needed = length + (kLeastWindows - 1) * hop;
  require_enough(total >= needed, "a duration of ", options.duration, " s gives fewer than ",
                 kLeastWindows, " windows of ", options.window, " s; it must be ",
                 recording.seconds(needed), " s or more, or the window shorter");
  recording.keep_first_clean(total);
  recording.cut_windows(length, hop, order);
  return recording;
}

// The measure in each window of the data, and then of the surrogates.
class Analysis {
 public:
  Analysis(const Signals& signals, const Measure& measure, const std::vector<Band>& bands,
           const DynamicOptions& options, bool keep_windows)
      : measure_(measure),
        options_(options),
        team_(options.control),
        bands_(fit_bands(bands, signals.sfreq)),
        design_(filter_for({measure}, bands, options.order, signals)),
        recording_(cut(signals, bands, options, design_.order)) {
    const Traits traits = traits_of(measure);
    require(traits.scope == Scope::kPerWindow, traits.name,
            " is one estimate from all epochs, and has no value per window; use another measure");
    const size_t n = options.n_surrogates;
    require(n == 0 || (n >= kLeastSurrogates && n <= kMaxSurrogates),
            "n_surrogates must be between ", kLeastSurrogates, " and ", kMaxSurrogates,
            ", or 0 for no test, got ", n);
    const Keep keep{true, true, keep_windows};
    check_request(recording_, {measure}, bands_.size(), keep);
    screening_ = screen(recording_, team_);
    const Job job{
        recording_, screening_,        team_, recording_.nodes(), recording_.nodes(), bands_,
        design_,    options.precision, keep};
    observed_ = std::move(run(job, {measure}).front());
  }

  // Surrogates first ... stop - 1, where `first` starts a block.
  Tally tally(size_t first, size_t stop) {
    const Stretch& stretch = recording_.stretches.front();
    const Randomising how{Random(options_.seed)};
    if (!observed_.used_double) {
      const SurrogateMaker<float> maker(recording_, stretch, screening_.scales, how, team_);
      if (maker.resolves(bands_, recording_.signals.sfreq)) return tally(maker, first, stop);
    }
    return tally(SurrogateMaker<double>(recording_, stretch, screening_.scales, how, team_), first,
                 stop);
  }

  Dynamics take_result() {
    Dynamics result;
    result.n_nodes = recording_.n_nodes;
    result.bands = bands_;
    result.windows = recording_.window_spans();
    result.flat_windows = screening_.flat_windows;
    result.order = design_.order;
    result.windowed = std::move(observed_.windows);
    result.mu = std::move(observed_.mean);
    result.kappa = std::move(observed_.deviation);
    return result;
  }

 private:
  template <class T>
  std::vector<double> surrogate_kappa(const SurrogateMaker<T>& maker, const Screening& inherited,
                                      size_t number) {
    const size_t n_times = recording_.stretches.front().length;
    const Buffer<T> samples(recording_.n_nodes * n_times);
    maker.make(number, samples.get(), n_times);
    const Signals signals(samples.get(), recording_.n_nodes, n_times, recording_.signals.sfreq);
    Recording surrogate(signals, 2);
    surrogate.cut_windows(recording_.window_length, recording_.windows[1].offset, design_.order);
    const Precision precision = std::is_same_v<T, float> ? Precision::kSingle : Precision::kDouble;
    const Job job{surrogate, inherited, team_,     recording_.nodes(), recording_.nodes(),
                  bands_,    design_,   precision, {true, true},       false};
    return std::move(run(job, {measure_}).front().deviation);
  }

  template <class T>
  Tally tally(const SurrogateMaker<T>& maker, size_t first, size_t stop) {
    const Screening inherited = screening_.of_surrogates();
    const std::vector<double>& kappa = observed_.deviation;
    const size_t per_thread =
        std::clamp<size_t>(kMegabyte / (8 * kappa.size()), 1, kSurrogateBlock);
    std::vector<std::vector<double>> round(team_.size() * per_thread);
    Tally total;
    Tally block{0, std::vector<double>(kSums * kappa.size())};
    team_.expect(stop - first);
    for (size_t next = first; next < stop; next += round.size()) {
      round.resize(std::min(round.size(), stop - next));
      team_.for_each(round.size(), [&](size_t k) {
        round[k] = surrogate_kappa(maker, inherited, next + k);
        team_.advance();
      });
      for (size_t k = 0; k < round.size(); ++k) {
        for (size_t i = 0; i < kappa.size(); ++i) {
          const double excess = round[k][i] - kappa[i];
          block.sums[kSums * i + kExcess] += excess;
          block.sums[kSums * i + kSquaredExcess] += excess * excess;
          block.sums[kSums * i + kAtLeast] += excess >= 0 ? 1 : 0;
        }
        if (++block.count == kSurrogateBlock || next + k + 1 == stop) {
          add_tally(total, block);
          block.count = 0;
          std::fill(block.sums.begin(), block.sums.end(), 0.0);
        }
      }
    }
    return total;
  }

  Measure measure_;
  const DynamicOptions& options_;
  Team team_;
  std::vector<Band> bands_;
  FilterDesign design_;
  Recording recording_;
  Screening screening_;
  Outcome observed_;
};

}  // namespace

Dynamics dynamic(const Signals& signals, const Measure& measure, const std::vector<Band>& bands,
                 const DynamicOptions& options) {
  Analysis analysis(signals, measure, bands, options, true);
  if (options.n_surrogates == 0) return analysis.take_result();
  const Tally total = analysis.tally(0, options.n_surrogates);
  Dynamics result = analysis.take_result();
  apply_tally(result, total);
  return result;
}

Tally tally_block(const Signals& signals, const Measure& measure, const std::vector<Band>& bands,
                  const DynamicOptions& options, size_t block) {
  Analysis analysis(signals, measure, bands, options, false);
  require(block < ceil_div(options.n_surrogates, kSurrogateBlock), "block ", block,
          " lies past the ", options.n_surrogates, " surrogates asked for");
  const size_t first = block * kSurrogateBlock;
  return analysis.tally(first, std::min(first + kSurrogateBlock, options.n_surrogates));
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
