// Sums of cross-spectra over the samples of each epoch, at each frequency. A thread holds the
// coefficients and the sums of one epoch and frequency at a time, and no pair's samples.
#pragma once

#include <functional>
#include <vector>

#include "cophase/detail/over_time.hpp"
#include "kernels/api.hpp"
#include "measures/strips.hpp"
#include "signal/time_frequency.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

struct TimeSums {
  size_t epoch;
  size_t freq;
  const double* strips;  // [strip], a vector for each TimeSum
  const double* powers;  // [node]
};

// `spectra` asks for the sums of s and of the powers, and `needs` for the others. Threads call
// `take` at once, each with another epoch or frequency.
void sum_over_time(TimeFrequency& source, const TimeAverage& average,
                   const std::vector<Strip>& strips, bool spectra, kernels::Needs needs, Team& team,
                   const std::function<void(const TimeSums&)>& take);

}  // namespace cophase::detail
