// The envelope correlation of analytic signals that the caller already has.
#pragma once

#include <complex>
#include <vector>

#include "kernels/api.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// `z` is [node][time]. The result is [node][node], with a zero diagonal.
std::vector<double> envelope_correlations(const std::complex<double>* z, size_t n_nodes,
                                          size_t n_times, kernels::Options options, Team& team);

}  // namespace cophase::detail
