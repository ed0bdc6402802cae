// Zero-phase FIR filtering fused with the Hilbert transform: one forward FFT per node, then one
// product and one inverse FFT per band.
#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "cophase/signals.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

constexpr double kTransitionCycles = 3.3;  // the Hamming filter's transition, per filter length

struct FilterDesign {
  size_t order = 0;       // 0: no filter, only the analytic signal
  size_t decimation = 1;  // a multiple of each band's step
  // How the ends are extended. Odd reflection carries the slope on, but turns the noise of the last
  // sample into a step. That rings in all nodes at once, which counts in a short epoch.
  bool even_reflection = false;
};

// The order that the caller asked for, or the default.
size_t checked_order(std::optional<size_t> order, double sfreq);

// A stretch of n samples is transformed at this length, which has room for the reflections, and for
// the full convolution with the taps there and back. It starts `transform_lead` samples in.
size_t transform_length(size_t n, FilterDesign design);
size_t transform_lead(FilterDesign design);
// The bins around a band that its signal keeps when it is sampled at every step-th sample.
Span kept_bins(Band band, double sfreq, size_t length, size_t step);

// Filters some consecutive stretches of a recording.
template <class T>
class FilterBank {
 public:
  using Complex = std::complex<T>;

  // The stretches in groups that are small enough to filter at once, or else hold only one.
  static std::vector<Span> groups(const Recording& recording, FilterDesign design);
  // The size of a group's output.
  static double bytes(const Recording& recording, FilterDesign design, Span group, size_t step);

  // Node i is multiplied by scales[i]. With `reuse` the forward transforms are kept, if they fit.
  FilterBank(const Recording& recording, Span group, const std::vector<double>& scales,
             FilterDesign design, bool reuse, Team& team);

  // Room for one band; a large one is worth reusing, as fresh pages are slow. With a step above 1,
  // the band is shifted to baseband and sampled that much slower.
  [[nodiscard]] Buffer<Complex> new_output(size_t step = 1) const;
  void filter(Band band, const Buffer<Complex>& output, size_t step = 1) const;
  // Where a stretch starts in the output. Sample k stands for those from k x step up to the next.
  [[nodiscard]] size_t start(size_t stretch, size_t node, size_t step = 1) const;

 private:
  struct Part {
    size_t length;   // of the forward transform
    size_t lead;     // samples before the stretch
    size_t spectra;  // where its first node lies in spectra_,
    size_t output;   // and in the output, at a step of 1
  };
  struct Response {
    size_t length;
    size_t first_bin;
    std::vector<T> gains;
  };

  void transform(size_t part, size_t node, Complex* out) const;
  [[nodiscard]] Response response(const std::vector<double>& taps, Band band, size_t length,
                                  size_t step) const;
  [[nodiscard]] size_t row(const Part& part, size_t node, size_t step) const;

  const Recording& recording_;
  const std::vector<double>& scales_;
  Team& team_;
  Span group_;
  FilterDesign design_;
  std::vector<Part> parts_;
  size_t output_size_ = 0;
  Buffer<Complex> spectra_;  // may be empty
};

}  // namespace cophase::detail
