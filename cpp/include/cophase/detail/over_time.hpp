// Cross-spectra over the samples within each epoch, from which cophase.compat builds its results.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "cophase/signals.hpp"

namespace cophase::detail {

// As in mne-connectivity, no mean or trend is taken off the signals.
struct ByWavelets {
  const Signals* signals;
  std::vector<std::pair<double, double>> wavelets;  // frequency and cycles
  std::optional<double> time_bandwidth;             // of Slepian's tapers; without it, Morlet's
};

// The tapers' weights are in the values.
struct GivenCoefficients {
  const std::complex<double>* values;
  std::array<std::size_t, 5> shape;  // [epoch][node][taper][frequency][time]
};

using TimeInput = std::variant<ByWavelets, GivenCoefficients>;

// Which samples count, and the windows that their cross-spectra are then convolved with. Beyond
// the ends lie zeros. A window's centre is its middle weight, or the earlier of two.
struct TimeAverage {
  std::size_t first;
  std::size_t step;
  std::size_t count;
  std::vector<double> over_times;
  std::vector<double> over_freqs;
};

// Measures of the family `cross`, with samples in the place of epochs. The results have a row for
// each [epoch][frequency], and no means. No pair may come twice.
void measures_over_time(const TimeInput& input, const TimeAverage& average,
                        const std::vector<Kind>& kinds, std::vector<PlacedPair> pairs,
                        const CrossResults& results, const Control& control);

// The mean cross-spectra, as [epoch][frequency][node][node].
std::vector<std::complex<double>> matrices_over_time(const TimeInput& input,
                                                     const TimeAverage& average,
                                                     const Control& control);

}  // namespace cophase::detail
