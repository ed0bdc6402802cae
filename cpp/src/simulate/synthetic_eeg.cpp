#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "cophase/signals.hpp"
#include "cophase/simulate.hpp"
#include "kernels/api.hpp"
#include "simulate/oscillators.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace cophase::simulate {

using namespace detail;

namespace {

// A trial's rhythms are summed in this many parts, whatever the threads, to keep the bits the same.
constexpr size_t kParts = 8;
constexpr size_t kStepsPerPoll = 1024;  // reading the clock costs as much as a step

struct Steps {
  size_t discarded;
  size_t kept;
};

Steps check(const std::vector<Rhythm>& rhythms, const EegOptions& options) {
  require_positive("sfreq", options.sfreq);
  require_positive("gamma", options.gamma);
  require(!rhythms.empty(), "there must be at least one rhythm");
  for (const Rhythm& rhythm : rhythms) {
    require(rhythm.frequency >= 0 && rhythm.frequency < options.sfreq / 2, "a rhythm at ",
            rhythm.frequency, " Hz must lie between 0 and Nyquist (", options.sfreq / 2, " Hz)");
    require(std::isfinite(rhythm.amplitude), "amplitudes must be finite, got ", rhythm.amplitude);
    require(std::abs(rhythm.coupling) <= options.sfreq,
            "coupling must be finite and at most sfreq (", options.sfreq,
            ") for the integration to be stable, got ", rhythm.coupling);
  }
  const size_t size = options.n_oscillators;
  require(options.n_trials >= 1, "n_trials must be 1 or more, got 0");
  require(options.n_channels >= 1 && options.n_channels <= size && size <= kMaxNodes,
          "need 1 <= n_channels <= n_oscillators <= ", kMaxNodes, ", got ", options.n_channels,
          " and ", size);
  require(!options.i0.empty(), "i0 is empty");
  for (const size_t i0 : options.i0) {
    require(i0 <= (size - 1) / 2, "i0 = ", i0, " averages more than the ", size,
            " oscillators of a population; it can be ", (size - 1) / 2, " at most");
  }
  const Steps steps{
      options.transient == 0 ? 0 : samples_in("transient", options.transient, options.sfreq),
      samples_in("duration", options.duration, options.sfreq)};
  require(steps.kept >= 1, "a duration of ", options.duration, " s holds no sample");
  return steps;
}

// Adds some rhythms to sum[time][oscillator]. Each is integrated in the frame that turns at its own
// frequency, which RK4 does not notice, and where the phases move slowly enough for a float.
template <class T>
void add_rhythms(const std::vector<Rhythm>& rhythms, const std::vector<size_t>& chosen,
                 Random trial, const EegOptions& options, Steps steps, Team& team, T* sum) {
  std::vector<Oscillators<T>> populations;
  std::vector<kernels::Population<T>> states;
  for (const size_t r : chosen) {
    const Random random = trial.stream(r);
    populations.emplace_back(
        options.n_oscillators, rhythms[r].coupling, 1 / options.sfreq,
        [&](size_t i) { return options.gamma * std::tan(kPi * (random.uniform(2 * i) - 0.5)); },
        [&](size_t i) { return 2 * kPi * random.uniform(2 * i + 1); });
    states.push_back(populations.back().state());
  }
  const size_t padded = Oscillators<T>::padded(options.n_oscillators);
  const auto& simd = table<T>();
  for (size_t step = 0; step < steps.discarded + steps.kept; ++step) {
    if (step % kStepsPerPoll == 0) team.poll();
    for (size_t p = 0; step >= steps.discarded && p < chosen.size(); ++p) {
      const Rhythm& rhythm = rhythms[chosen[p]];
      const double turns = rhythm.frequency * product(step) / options.sfreq;
      populations[p].emit(turns - product(static_cast<std::int64_t>(turns)), rhythm.amplitude,
                          sum + (step - steps.discarded) * padded);
    }
    simd.oscillators.step(states.data(), states.size(), nullptr);
  }
  team.advance(chosen.size());
}

// One channel: the mean of the oscillators around its own.
template <class T>
void mix(const EegOptions& options, size_t channel, size_t i0, const T* sum, size_t n_times,
         double* out) {
  const size_t size = options.n_oscillators;
  const size_t padded = Oscillators<T>::padded(size);
  const size_t own = options.spread ? channel * size / options.n_channels : channel;
  for (size_t k = 0; k <= 2 * i0; ++k) {
    const T* oscillator = sum + (own + size - i0 + k) % size;
    for (size_t t = 0; t < n_times; ++t) out[t] += oscillator[t * padded];
  }
  as_array(out, n_times) /= product(2 * i0 + 1);
}

template <class T>
std::vector<double> synthesise(const std::vector<Rhythm>& rhythms, const EegOptions& options) {
  const Steps steps = check(rhythms, options);
  Team team(options.control);
  const size_t n_channels = options.n_channels;
  const size_t area = steps.kept * Oscillators<T>::padded(options.n_oscillators);
  const size_t at_once = std::min(ceil_div(2 * team.size(), kParts), options.n_trials);
  require_memory(product(options.i0.size(), options.n_trials, n_channels, steps.kept, 8) +
                     product(at_once, kParts, area, sizeof(T)),
                 "use fewer or shorter trials");
  std::vector<double> result(options.i0.size() * options.n_trials * n_channels * steps.kept);
  const Buffer<T> sums(at_once * kParts * area);

  team.expect(options.n_trials * rhythms.size());
  for (size_t first = 0; first < options.n_trials; first += at_once) {
    const size_t count = std::min(at_once, options.n_trials - first);
    team.for_each(count * kParts, [&](size_t task) {
      const Random trial = Random(options.seed).stream(options.first_trial + first + task / kParts);
      std::fill_n(&sums[task * area], area, T{0});
      std::vector<size_t> chosen;
      for (size_t r = task % kParts; r < rhythms.size(); r += kParts) {
        chosen.push_back(r);
        if (chosen.size() < kernels::kMostAbreast && r + kParts < rhythms.size()) continue;
        add_rhythms(rhythms, chosen, trial, options, steps, team, &sums[task * area]);
        chosen.clear();
      }
    });
    team.for_each(count, [&](size_t k) {
      T* sum = &sums[k * kParts * area];
      for (size_t part = 1; part < kParts; ++part) {
        as_array(sum, area) += as_array(sum + part * area, area);
      }
      team.for_each(options.i0.size() * n_channels, [&](size_t task) {
        const size_t spread = task / n_channels;
        const size_t channel = task % n_channels;
        const size_t row = (spread * options.n_trials + first + k) * n_channels + channel;
        mix(options, channel, options.i0[spread], sum, steps.kept, &result[row * steps.kept]);
      });
    });
  }
  return result;
}

}  // namespace

std::vector<double> eeg(const std::vector<Rhythm>& rhythms, const EegOptions& options) {
  return options.precision == Precision::kSingle ? synthesise<float>(rhythms, options)
                                                 : synthesise<double>(rhythms, options);
}

}  // namespace cophase::simulate
