// The envelope correlation of analytic signals that the caller already has, for cophase.compat.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"

namespace cophase::detail {

struct EnvelopeOptions {
  Orthogonalize orthogonalize;
  bool log;
  bool sizes_first;  // the absolute value of each direction, before their mean
};

// `z` is [node][time]. The result is [node][node], with a zero diagonal.
std::vector<double> envelope_correlations(const std::complex<double>* z, std::size_t n_nodes,
                                          std::size_t n_times, EnvelopeOptions how,
                                          const Control& control);

}  // namespace cophase::detail
