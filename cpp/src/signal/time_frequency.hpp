// Each epoch's complex coefficients as series in time, for the measures within an epoch.
#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <vector>

#include "signal/coefficients.hpp"
#include "signal/recording.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// A cross-spectrum is the plain sum over tapers: their weights are in the coefficients.
class TimeFrequency {
 public:
  struct Shape {
    size_t n_epochs;
    size_t n_nodes;
    size_t n_tapers;
    size_t n_freqs;
    size_t n_times;
  };

  explicit TimeFrequency(Shape own) : shape(own) {}
  TimeFrequency(const TimeFrequency&) = delete;
  TimeFrequency& operator=(const TimeFrequency&) = delete;
  virtual ~TimeFrequency() = default;

  // Gets some epochs ready, from this one on, and gives the end of them.
  virtual size_t prepare(size_t first, Team& team) = 0;
  // The samples are the first of the room() complex vectors that `out` has.
  virtual void fill(size_t epoch, size_t block, size_t taper, size_t freq, double* out) const = 0;
  [[nodiscard]] virtual size_t room() const = 0;

  Shape shape;
};

// With a time-bandwidth product, from Slepian's tapers; without, from Morlet wavelets that keep
// their mean. The recording must outlive it.
std::unique_ptr<TimeFrequency> convolved(const Recording& recording, Trends trends,
                                         const std::vector<Wavelet>& wavelets,
                                         std::optional<double> time_bandwidth, Team& team);

// Coefficients that the caller has, in the order of the shape.
std::unique_ptr<TimeFrequency> given(const std::complex<double>* values,
                                     TimeFrequency::Shape shape);

}  // namespace cophase::detail
