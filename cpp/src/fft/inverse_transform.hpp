// The filter bank's inner step: weight a spectrum, and transform it back.
#pragma once

#include <complex>
#include <cstddef>

#include "kernels/api.hpp"

namespace cophase::detail {

// The unnormalised inverse transform of n bins, of which those past `in.count` are zero. `out` is
// aligned as a Buffer is, and may be where the bins lie.
// The first `below` bins are those below 0 Hz: none, or bins_below(n, ...) of them.
template <class T>
void inverse_transform(size_t n, kernels::Weighted<T> in, std::complex<T>* out, size_t below = 0);

// A number of bins below 0 Hz that the transform takes, `least` or more.
size_t bins_below(size_t n, size_t least);

}  // namespace cophase::detail
