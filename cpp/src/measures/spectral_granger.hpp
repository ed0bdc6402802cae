// Granger causality between groups as mne-connectivity has it: from the cross-spectra of some bins,
// which are taken to reach from 0 to Nyquist.
#pragma once

#include <vector>

#include "measures/group_sums.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

struct SpectralModel {
  const std::vector<double>& gains;  // of each point's sums
  const std::vector<size_t>& ranks;  // of each group
  size_t n_lags;
  size_t n_times;  // the points are [bin][time], and each time has a model of its own
  bool reversed_too;
};

// `out` is [forwards, reversed][pair][point], and NaN where there is no model.
void spectral_granger(const GroupSums& sums, const SpectralModel& how, double* out, Team& team);

}  // namespace cophase::detail
