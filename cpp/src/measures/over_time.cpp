#include "cophase/detail/over_time.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/strips.hpp"
#include "measures/time_sums.hpp"
#include "signal/coefficients.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "signal/time_frequency.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

// The coefficients of either kind of input, and what is known of its samples.
class TimeSource {
 public:
  TimeSource(const TimeInput& input, Team& team) {
    if (const auto* own = std::get_if<GivenCoefficients>(&input)) {
      const auto [n_epochs, n_nodes, n_tapers, n_freqs, n_times] = own->shape;
      require(n_nodes > 0 && n_tapers > 0, "there are no coefficients");
      coefficients_ = given(own->values, {n_epochs, n_nodes, n_tapers, n_freqs, n_times});
      scales_.assign(n_nodes, 1);
      return;
    }
    const auto& how = std::get<ByWavelets>(input);
    Recording& recording = recording_.emplace(*how.signals, 1);
    recording.cut_epochs({}, 0);
    Screening seen = screen(recording, team);
    // A constant keeps its value, whose step at the epoch's ends mne-connectivity measures.
    for (size_t at = 0; at < seen.origins.size(); ++at) {
      if (seen.origins[at] == Screening::kFlat)
        seen.origins[at] = static_cast<std::uint32_t>(at % seen.n_nodes);
    }
    std::replace(seen.scales.begin(), seen.scales.end(), 0.0, 1.0);
    std::vector<Wavelet> wavelets;
    wavelets.reserve(how.wavelets.size());
    for (const auto& [frequency, cycles] : how.wavelets) wavelets.push_back({frequency, cycles});
    coefficients_ =
        convolved(recording, Trends::none(recording, seen), wavelets, how.time_bandwidth, team);
    scales_ = seen.scales;
    origins_ = seen.origins;
  }

  [[nodiscard]] TimeFrequency& coefficients() const { return *coefficients_; }
  // What a node's coefficients have been multiplied by.
  [[nodiscard]] double scale(size_t node) const { return scales_[node]; }
  [[nodiscard]] bool are_copies(size_t epoch, const PlacedPair& pair) const {
    if (origins_.empty()) return pair.from == pair.to;
    return origins_[epoch * scales_.size() + pair.from] ==
           origins_[epoch * scales_.size() + pair.to];
  }

 private:
  std::optional<Recording> recording_;
  std::unique_ptr<TimeFrequency> coefficients_;
  std::vector<double> scales_;          // [node]
  std::vector<std::uint32_t> origins_;  // [epoch][node], or none
};

// One strip's sums as the kernel of a measure takes them.
void as_cross_sums(const TimeSums& sums, size_t index, const Strip& strip, kernels::Needs needs,
                   double* out) {
  const size_t lanes = table<double>().lanes;
  const auto copy = [&](kernels::TimeSum from, kernels::CrossSum to) {
    std::copy_n(sums.strips + (index * kernels::kTimeSums + from) * lanes, lanes, out + to * lanes);
  };
  if (needs.units) {
    copy(kernels::kTimeUnitRe, kernels::kUnitRe);
    copy(kernels::kTimeUnitIm, kernels::kUnitIm);
  } else if (needs.signs) {
    copy(kernels::kTimeSigns, kernels::kSigns);
  } else if (needs.sizes) {
    copy(kernels::kTimeLags, kernels::kIm);
    copy(kernels::kTimeSizes, kernels::kSizes);
    copy(kernels::kTimeSquares, kernels::kSquares);
  } else {
    copy(kernels::kTimeRe, kernels::kRe);
    copy(kernels::kTimeIm, kernels::kIm);
    std::fill_n(out + kernels::kRowPower * lanes, lanes, sums.powers[strip.row]);
    std::copy_n(sums.powers + strip.block * lanes, lanes, out + kernels::kColumnPower * lanes);
  }
}

}  // namespace

void measures_over_time(const TimeInput& input, const TimeAverage& average,
                        const std::vector<Kind>& kinds, std::vector<PlacedPair> pairs,
                        const CrossResults& results, const Control& control) {
  Team team(control);
  const std::vector<CrossMeasure> measures = cross_measures(kinds);
  const TimeSource source(input, team);
  const TimeFrequency::Shape shape = source.coefficients().shape;
  const std::vector<Strip> strips = sort_into_strips(pairs, shape.n_nodes);
  const size_t lanes = table<double>().lanes;
  const auto finish = [&](const TimeSums& sums) {
    alignas(64) double own[kernels::kCrossSums * kernels::kMaxLanes] = {};
    alignas(64) double counts[kernels::kMaxLanes];
    alignas(64) double values[kernels::kMaxLanes];
    std::fill_n(counts, lanes, product(average.count));
    for (size_t m = 0; m < measures.size(); ++m) {
      const CrossMeasure& measure = measures[m];
      double* row = results.measures[m] + (sums.epoch * shape.n_freqs + sums.freq) * results.width;
      for (size_t s = 0; s < strips.size(); ++s) {
        as_cross_sums(sums, s, strips[s], measure.kernel.needs, own);
        measure.kernel.finish(own, counts, values);
        for (size_t p = strips[s].first; p < strips[s].stop; ++p) {
          const PlacedPair& pair = pairs[p];
          const size_t lane = pair.to - strips[s].block * lanes;
          double value = values[lane];
          if (source.are_copies(sums.epoch, pair) && !std::isnan(value)) {
            value = measure.for_copies(value);
          } else if (measure.kernel.needs.sizes && !(own[kernels::kSizes * lanes + lane] > 0)) {
            value = std::numeric_limits<double>::quiet_NaN();
          }
          measure.put(value, pair, row);
        }
      }
    }
  };
  const bool spectra = std::any_of(measures.begin(), measures.end(), [](const auto& measure) {
    const kernels::Needs needs = measure.kernel.needs;
    return !needs.units && !needs.signs && !needs.sizes;
  });
  sum_over_time(source.coefficients(), average, strips, spectra, needs_of(measures), team, finish);
}

std::vector<std::complex<double>> matrices_over_time(const TimeInput& input,
                                                     const TimeAverage& average,
                                                     const Control& control) {
  Team team(control);
  const TimeSource source(input, team);
  const TimeFrequency::Shape shape = source.coefficients().shape;
  const size_t n = shape.n_nodes;
  require_memory(product(shape.n_epochs, shape.n_freqs, n, n, sizeof(std::complex<double>)) +
                     product(n, n, sizeof(PlacedPair)),
                 "use fewer signals or frequencies");
  std::vector<PlacedPair> pairs;
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < i; ++j) pairs.push_back({i, j, i * n + j, j * n + i});
  }
  const std::vector<Strip> strips = sort_into_strips(pairs, n);
  const size_t lanes = table<double>().lanes;
  std::vector<std::complex<double>> matrices(shape.n_epochs * shape.n_freqs * n * n);
  sum_over_time(source.coefficients(), average, strips, true, {}, team, [&](const TimeSums& sums) {
    std::complex<double>* matrix = &matrices[(sums.epoch * shape.n_freqs + sums.freq) * n * n];
    const auto mean = [&](auto sum, size_t i, size_t j) {
      return sum / source.scale(i) / source.scale(j) / product(average.count);
    };
    for (size_t i = 0; i < n; ++i) matrix[i * n + i] = mean(sums.powers[i], i, i);
    for (size_t s = 0; s < strips.size(); ++s) {
      for (size_t p = strips[s].first; p < strips[s].stop; ++p) {
        const PlacedPair& pair = pairs[p];
        const double* own = sums.strips + s * kernels::kTimeSums * lanes + pair.to % lanes;
        const std::complex sum(own[kernels::kTimeRe * lanes], own[kernels::kTimeIm * lanes]);
        matrix[pair.at] = mean(sum, pair.from, pair.to);
        matrix[pair.mirror] = std::conj(matrix[pair.at]);
      }
    }
  });
  return matrices;
}

}  // namespace cophase::detail
