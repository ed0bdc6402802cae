#include "signal/taps.hpp"

#include <cmath>
#include <vector>

#include "cophase/signals.hpp"
#include "support/checks.hpp"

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

}  // namespace cophase::detail
