// A transform takes samples for a circle. Here a recording is cut into such circles, their spectra
// are taken, and a surrogate's random turns of them are drawn.
#pragma once

#include <complex>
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
  size_t n_times;  // with its bridge, if it has one

  [[nodiscard]] bool is_bridged() const { return n_times > source.length; }
};

// Each run of windows, as it is.
std::vector<Circle> circles_of(const Recording& recording, Randomising how);
// With a bridge of about a second, but no more than `most_share` of the circle. A bridged length is
// quick to transform, and a multiple of `unit`. Runs of over ten minutes are divided, so that time
// grows in proportion to length.
std::vector<Circle> bridged_circles_of(const Recording& recording, Randomising how,
                                       double most_share, size_t unit);

// Whether the straight line of some node is a drift, and no slow wave.
bool drifts(const Recording& recording, const Stretch& stretch);

// The bins of one node from 0 Hz to Nyquist, times scale. Its mean is taken off first, and with
// `detrend` its least-squares line.
class CircleSpectrum {
 public:
  CircleSpectrum(const Recording& recording, const Circle& circle, size_t node, double scale,
                 bool detrend = false);

  [[nodiscard]] double mean() const { return mean_; }
  [[nodiscard]] std::complex<double> operator[](size_t k) const { return bins_[k]; }

 private:
  double mean_ = 0;
  Buffer<std::complex<double>> bins_;
};

// What a surrogate does to some bins: the imaginary part is multiplied by the sign, and the result
// is turned. Each array starts at the first bin. Without a number they leave the data as they are.
template <class T>
struct PhaseShifts {
  PhaseShifts(Randomising how, std::optional<size_t> number, size_t n_times, kernels::Bins bins);

  Buffer<T> cosines;
  Buffer<T> sines;
  Buffer<T> signs;
};

}  // namespace cophase::detail
