// How much of a band's lagged cross-spectrum lies in one plane, as that of one coupled pair of
// sources does (Nolte et al. 2006), and how much does by chance.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "cophase/signals.hpp"

namespace cophase::detail {

// Fourier coefficients, as [bin][segment][signal].
struct Segments {
  const double* re;
  const double* im;
  std::size_t n_bins;
  std::size_t n_segments;
  std::size_t n_signals;
};

// With D the imaginary cross-spectrum in a bin: the sum of the two largest eigenvalues of the sum
// of D D' over the bins. The first value is that of the data. The segments are cut into runs,
// and in each surrogate a coin decides for each run whether it is conjugated. If the coins can fall
// in no more ways than there are values, each way is taken once.
std::vector<double> lagged_power(const Segments& segments, std::size_t n_runs,
                                 std::size_t n_surrogates, std::uint64_t seed,
                                 const Control& control);

}  // namespace cophase::detail
