// One unnormalised transform of any length, by the FFT library: fft_fftw.cpp or fft_eigen.cpp.
// Arrays are aligned as a Buffer is, do not overlap, and the input is kept.
#pragma once

#include <complex>
#include <initializer_list>
#include <string>

#include "support/checks.hpp"

namespace cophase::detail {

std::string fft_library();

// Gives the n / 2 + 1 bins from 0 to Nyquist.
void real_fft(size_t n, const double* in, std::complex<double>* out);

template <class T>
void inverse_fft(size_t n, const std::complex<T>* in, std::complex<T>* out);

inline bool has_only_factors(size_t n, std::initializer_list<size_t> factors) {
  for (const size_t factor : factors) {
    while (n % factor == 0) n /= factor;
  }
  return n == 1;
}

// A length of n or more that is quick to transform. Lengths with many factors of 3 or 5 are not.
inline size_t fast_length(size_t n) {
  size_t best = 0;
  for (const size_t odd : {1, 3, 5, 9, 15, 25}) {
    size_t length = 16 * odd;
    while (length < n) length *= 2;
    if (best == 0 || length < best) best = length;
  }
  return best;
}

}  // namespace cophase::detail
