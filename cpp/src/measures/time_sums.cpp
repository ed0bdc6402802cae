#include "measures/time_sums.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

#include "cophase/detail/over_time.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/strips.hpp"
#include "signal/lanes.hpp"
#include "signal/time_frequency.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

constexpr size_t kSamplesAtOnce = 64;  // so that two blocks' factors stay in the nearest cache
constexpr size_t kRunsPerTask = 32;

// The sum of a smoothed series is a weighted sum of the series. These are the weights' roots.
std::vector<double> gains_of_smoothing(const std::vector<double>& window, size_t n) {
  std::vector<double> running(window.size() + 1, 0);
  std::partial_sum(window.begin(), window.end(), running.begin() + 1);
  const size_t centre = (window.size() - 1) / 2;
  std::vector<double> gains(n);
  for (size_t t = 0; t < n; ++t) {
    gains[t] = std::sqrt(running[std::min(centre + n - t, window.size())] -
                         running[centre - std::min(centre, t)]);
  }
  return gains;
}

// A run of strips whose rows follow each other within one block, against the same block.
struct StripRun {
  Span strips;
  size_t row_block;
  size_t row_lane;  // of the first
  size_t block;
};

std::vector<StripRun> runs_of(const std::vector<Strip>& strips, size_t lanes) {
  std::vector<StripRun> runs;
  for (size_t s = 0; s < strips.size(); ++s) {
    const Strip& strip = strips[s];
    if (s == 0 || strip.row % lanes == 0 || strip.row != strips[s - 1].row + 1 ||
        strip.block != strips[s - 1].block) {
      runs.push_back({{s, s}, strip.row / lanes, strip.row % lanes, strip.block});
    }
    ++runs.back().strips.stop;
  }
  return runs;
}

class TimeSummer {
 public:
  TimeSummer(const TimeFrequency& source, const TimeAverage& average,
             const std::vector<Strip>& strips, Team& team)
      : source_(source),
        average_(average),
        n_strips_(strips.size()),
        team_(team),
        blocks_(source.shape.n_nodes),
        runs_(runs_of(strips, blocks_.lanes)),
        gains_(gains_of_smoothing(average.over_times, average.count)),
        panel_size_(2 * source.room() * blocks_.lanes),
        strip_size_(kernels::kTimeSums * blocks_.lanes) {
    const TimeFrequency::Shape shape = source.shape;
    const size_t n_layers = shape.n_tapers * std::min(average.over_freqs.size(), shape.n_freqs);
    const double each =
        product(blocks_.count, n_layers, panel_size_) + product(strips.size(), strip_size_);
    const size_t at_once = std::min(team.size(), shape.n_epochs * shape.n_freqs);
    require_memory(each * product(at_once, sizeof(double)), "use fewer signals, or shorter epochs");
  }

  void sum(size_t epoch, size_t freq, bool spectra, kernels::Needs needs,
           const std::function<void(const TimeSums&)>& take) const {
    const Layers layers = layers_at(epoch, freq);
    const Buffer<double> sums(n_strips_ * strip_size_);
    const Buffer<double> powers(blocks_.padded);
    std::fill_n(sums.get(), n_strips_ * strip_size_, 0.0);
    std::fill_n(powers.get(), blocks_.padded, 0.0);
    const Buffer<double> factors(blocks_.count * factors_size());
    // Where s is a single product, s / |s| is the product of the nodes' own unit phasors.
    const bool by_phasors = layers.weights.size() == 1 && average_.over_times.size() == 1;
    const bool units = needs.units && !by_phasors;
    const kernels::TimeKernels& simd = blocks_.simd.over_time;
    for (size_t start = 0; start < average_.count; start += kSamplesAtOnce) {
      const Span times{start, std::min(start + kSamplesAtOnce, average_.count)};
      for (size_t k = 0; spectra && k < layers.weights.size(); ++k) {
        for (size_t block = 0; block < blocks_.count; ++block) {
          simd.weigh(samples(layers, block, k, times), &gains_[start], std::sqrt(layers.weights[k]),
                     &factors[block * factors_size()], &powers[block * blocks_.lanes]);
        }
        add_factors(factors.get(), times, &sums[kernels::kTimeRe * blocks_.lanes]);
      }
      if (needs.units && by_phasors) {
        for (size_t block = 0; block < blocks_.count; ++block)
          simd.normalise(samples(layers, block, 0, times), &factors[block * factors_size()]);
        add_factors(factors.get(), times, &sums[kernels::kTimeUnitRe * blocks_.lanes]);
      }
      if (units || needs.signs || needs.sizes) add_samples(layers, times, units, sums.get());
    }
    take({epoch, freq, sums.get(), powers.get()});
  }

 private:
  // A layer is a taper at one of the frequencies that the window spans.
  struct Layers {
    std::vector<double> weights;
    Buffer<double> panels;  // [block][layer]
  };

  [[nodiscard]] size_t factors_size() const {
    return kernels::kFactors * kSamplesAtOnce * blocks_.lanes;
  }

  [[nodiscard]] Layers layers_at(size_t epoch, size_t freq) const {
    const std::vector<double>& window = average_.over_freqs;
    const size_t n_tapers = source_.shape.n_tapers;
    const size_t highest = freq + (window.size() - 1) / 2;
    const size_t lowest = freq - std::min(freq, window.size() / 2);
    Layers layers;
    for (size_t f = lowest; f <= highest && f < source_.shape.n_freqs; ++f)
      layers.weights.insert(layers.weights.end(), n_tapers, window[highest - f]);
    const size_t count = layers.weights.size();
    layers.panels = Buffer<double>(blocks_.count * count * panel_size_);
    team_.for_each(blocks_.count * count, [&](size_t at) {
      source_.fill(epoch, at / count, at % n_tapers, lowest + at % count / n_tapers,
                   &layers.panels[at * panel_size_]);
    });
    return layers;
  }

  [[nodiscard]] kernels::Samples samples(const Layers& layers, size_t block, size_t layer,
                                         Span times) const {
    const size_t first = average_.first + times.start * average_.step;
    const double* panel = &layers.panels[(block * layers.weights.size() + layer) * panel_size_];
    return {panel + 2 * first * blocks_.lanes, average_.step, times.stop - times.start};
  }

  template <class Visit>
  void for_runs(const Visit& visit) const {
    team_.for_each(ceil_div(runs_.size(), kRunsPerTask), [&](size_t task) {
      const size_t stop = std::min((task + 1) * kRunsPerTask, runs_.size());
      for (size_t at = task * kRunsPerTask; at < stop; ++at) visit(runs_[at]);
    });
  }

  void add_factors(const double* factors, Span times, double* sums) const {
    for_runs([&](const StripRun& run) {
      blocks_.simd.over_time.add_factors(
          factors + run.row_block * factors_size() + run.row_lane,
          run.strips.stop - run.strips.start, factors + run.block * factors_size(),
          times.stop - times.start, sums + run.strips.start * strip_size_);
    });
  }

  void add_samples(const Layers& layers, Span times, bool units, double* sums) const {
    const std::vector<double>& window = average_.over_times;
    const auto from = [&](size_t block) { return samples(layers, block, 0, {0, 0}).values; };
    for_runs([&](const StripRun& run) {
      const Buffer<double> work(2 * (kSamplesAtOnce + window.size()) * blocks_.lanes);
      kernels::TimeTerms terms{from(run.row_block) + run.row_lane,
                               from(run.block),
                               average_.step,
                               average_.count,
                               layers.weights.size(),
                               source_.room(),
                               layers.weights.data(),
                               window.data(),
                               window.size(),
                               units};
      for (size_t s = run.strips.start; s < run.strips.stop; ++s, ++terms.row) {
        blocks_.simd.over_time.add_samples(terms, times.start, times.stop, work.get(),
                                           sums + s * strip_size_);
      }
    });
  }

  const TimeFrequency& source_;
  const TimeAverage& average_;
  size_t n_strips_;
  Team& team_;
  Blocks<double> blocks_;
  std::vector<StripRun> runs_;
  std::vector<double> gains_;  // [sample]
  size_t panel_size_;
  size_t strip_size_;
};

}  // namespace

void sum_over_time(TimeFrequency& source, const TimeAverage& average,
                   const std::vector<Strip>& strips, bool spectra, kernels::Needs needs, Team& team,
                   const std::function<void(const TimeSums&)>& take) {
  const TimeFrequency::Shape shape = source.shape;
  require(average.count > 0 && average.step > 0 &&
              product(average.first) + product(average.count - 1, average.step) <
                  product(shape.n_times),
          "the samples to average must lie among the ", shape.n_times, " of an epoch");
  for (const auto* window : {&average.over_times, &average.over_freqs}) {
    require(!window->empty() && *std::min_element(window->begin(), window->end()) > 0,
            "a smoothing window must have positive weights");
  }
  const TimeSummer summer(source, average, strips, team);
  for (size_t first = 0, stop = 0; first < shape.n_epochs; first = stop) {
    stop = source.prepare(first, team);
    team.for_each((stop - first) * shape.n_freqs, [&](size_t task) {
      summer.sum(first + task / shape.n_freqs, task % shape.n_freqs, spectra, needs, take);
    });
  }
}

}  // namespace cophase::detail
