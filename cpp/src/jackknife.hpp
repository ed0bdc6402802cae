// The phase slope index of every pair and its error, from the spectra of all epochs.
#pragma once

#include "blocks.hpp"
#include "job.hpp"

namespace cophase::detail {

// Fills the outcome's mean with the raw index, and its deviation with the error.
void jackknife_slopes(const Job& job, const kernels::Jackknife& jackknife,
                      const std::vector<kernels::Bins>& bands, Outcome& outcome);

}  // namespace cophase::detail
