// The filter bank's inner step: weight a spectrum, and transform it back.
#pragma once

#include <complex>
#include <cstddef>

#include "kernels/api.hpp"

namespace cophase::detail {

// The unnormalised inverse transform of n bins, of which those past `in.count` are zero. `out` is
// aligned as a Buffer is, and may be where the bins lie.
template <class T>
void inverse_transform(size_t n, kernels::Weighted<T> in, std::complex<T>* out);

}  // namespace cophase::detail
