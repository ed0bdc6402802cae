// The loops over samples by which cleaning judges channels, epochs and components.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "cophase/signals.hpp"

namespace cophase::detail {

// Some of a recording's samples, where they lie. The strides are counted in samples.
struct Rows {
  const double* first;
  std::size_t n_rows;
  std::size_t n_times;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t time_stride;

  [[nodiscard]] const double& at(std::size_t row, std::size_t time) const {
    return first[static_cast<std::ptrdiff_t>(row) * row_stride +
                 static_cast<std::ptrdiff_t>(time) * time_stride];
  }
};

enum class Amplitude : std::uint8_t {
  kRange,
  kDeviation,      // the standard deviation
  kStepDeviation,  // that of the steps from one sample to the next
};

// Gives [window][pick], with NaN where a sample is not finite.
std::vector<double> amplitudes(const std::vector<Rows>& windows,
                               const std::vector<std::size_t>& picks, Amplitude kind,
                               const Control& control);

// The skewness and the kurtosis of each row of `x`, as [row][2]. A constant row has 0 for both.
std::vector<double> skewness_and_kurtosis(const double* x, std::size_t n_rows, std::size_t n_times);

// The local maxima of |x| that reach `height`, in order. Of those less than `distance` samples
// apart, the higher one stays. A flat top counts at its middle.
std::vector<std::size_t> peaks(const double* x, std::size_t n_times, double height,
                               std::size_t distance);

}  // namespace cophase::detail
