#include "signal/taps.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/fft.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {

std::vector<double> band_pass_taps(Band band, size_t order, double sfreq) {
  const double centre = kPi * (band.fmin + band.fmax) / sfreq;
  const double half_width = kPi * (band.fmax - band.fmin) / sfreq;
  std::vector<double> taps(order + 1);
  double gain = 0;
  for (size_t i = 0; 2 * i <= order; ++i) {
    const double lag = product(i) - product(order) / 2;
    const double carrier = std::cos(centre * lag);
    const double window = 0.54 + 0.46 * std::cos(2 * kPi * lag / product(order));
    const double low_pass = lag == 0 ? half_width : std::sin(half_width * lag) / lag;
    taps[i] = taps[order - i] = window * low_pass * carrier;
    gain += taps[i] * carrier * (lag == 0 ? 1 : 2);
  }
  for (double& tap : taps) tap /= gain;
  return taps;
}

Buffer<std::complex<double>> spectrum_of_taps(const std::vector<double>& taps, size_t length) {
  const Buffer<double> padded(length);
  std::fill_n(padded.get(), length, 0.0);
  for (size_t t = 0; t < taps.size(); ++t) padded[t % length] += taps[t];
  Buffer<std::complex<double>> bins(length / 2 + 1);
  real_fft(length, padded.get(), bins.get());
  return bins;
}

}  // namespace cophase::detail
