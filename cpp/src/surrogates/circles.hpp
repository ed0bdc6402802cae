// A transform takes samples for a circle. Here a recording is cut into such circles, their spectra
// are taken, and a surrogate's random turns of them are drawn.
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

#include "kernels/api.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/random.hpp"

namespace cophase::detail {

struct Randomising {
  Random random;
  bool zero_lag = false;  // half of the bins are also conjugated, in all nodes alike
};

// Windows without a gap between them: a rejected one would spread its artefact over the surrogate.
struct Circle {
  Stretch source;
  size_t offset;  // from the start of its stretch
  Randomising how;
};

// A longer run of windows is divided into equal circles of about `longest` samples or fewer.
std::vector<Circle> circles_of(const Recording& recording, Randomising how,
                               size_t longest = kMaxSamples);

// What is taken off the samples besides their mean.
enum class Line : std::uint8_t { kNone, kLeastSquares, kThroughEnds };

// Whether the straight line of some node is a drift, and no slow wave.
bool drifts(const Recording& recording, const Stretch& stretch);

// The bins of one node from 0 Hz to Nyquist, times scale.
class CircleSpectrum {
 public:
  CircleSpectrum(const Recording& recording, const Stretch& stretch, size_t node, double scale,
                 Line line);

  [[nodiscard]] double mean() const { return mean_; }
  [[nodiscard]] std::complex<double> operator[](size_t k) const { return bins_[k]; }

 private:
  double mean_ = 0;
  Buffer<std::complex<double>> bins_;
};

// Where a circle's ends meet there is a step. The data have it in one place and their surrogates
// everywhere, so it must go. The line through the ends removes a drift's step, but the noise in
// those two samples then makes one of its own. So the step is fitted to the bins around each band.
class Seam {
 public:
  // For bins below `stop`, of n_times samples.
  Seam(size_t n_times, size_t stop);

  // The bins around these, to which their step is fitted.
  static kernels::Bins around(kernels::Bins bins, size_t n_times);
  // The most likely height, if the spectrum is otherwise smooth.
  [[nodiscard]] double step(const CircleSpectrum& spectrum, kernels::Bins bins) const;
  // Of a line that rises by 1.
  [[nodiscard]] std::complex<double> ramp(size_t k) const { return ramp_[k]; }

 private:
  std::vector<std::complex<double>> ramp_;
};

// What a surrogate does to some bins: the imaginary part is multiplied by the sign, and the result
// is turned. Each array starts at the first bin. Without a number they leave the data as they are.
template <class T>
struct Turns {
  Turns(Randomising how, std::optional<size_t> number, size_t n_times, kernels::Bins bins);

  Buffer<T> cosines;
  Buffer<T> sines;
  Buffer<T> signs;
};

}  // namespace cophase::detail
