// The phase slope index of every pair and its error, from the spectra of all epochs.
#pragma once

#include <vector>

#include "kernels/api.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {

// Complex spectra as [block][bin][epoch][segment]. Moving them takes as long as using them, so they
// may be kept as floats; all arithmetic is in double either way.
struct StoredSpectra {
  size_t n_bins = 0;
  Buffer<double> doubles;  // one of these two is empty
  Buffer<float> floats;
};

// Both are [band][row][column].
struct Slopes {
  std::vector<double> raw;
  std::vector<double> error;
};

Slopes jackknife_slopes(const Job& job, const PairSet& pairs, const kernels::PsiKernel& kernel,
                        const kernels::Jackknife& jackknife, const StoredSpectra& spectra,
                        const std::vector<kernels::Bins>& bands);

}  // namespace cophase::detail
