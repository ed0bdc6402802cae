// The tapers of spectral segments.
#pragma once

#include <cmath>
#include <vector>

#include "support/checks.hpp"

namespace cophase::detail {

// Fewer samples give no bin between 0 and Nyquist.
constexpr size_t kShortestSegment = 4;

// Symmetric, as MATLAB's hamming.
template <class T>
std::vector<T> hamming(size_t n) {
  std::vector<T> taper(n);
  for (size_t t = 0; t < n; ++t) {
    taper[t] = static_cast<T>(0.54 - 0.46 * std::cos(2 * kPi * product(t) / product(n - 1)));
  }
  return taper;
}

// Without the zeros at its ends, as MATLAB's hanning.
inline std::vector<double> hann(size_t n) {
  std::vector<double> taper(n);
  for (size_t t = 0; t < n; ++t) {
    taper[t] = 0.5 - 0.5 * std::cos(2 * kPi * product(t + 1) / product(n + 1));
  }
  return taper;
}

}  // namespace cophase::detail
