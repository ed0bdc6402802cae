// Each epoch's complex coefficients, from tapers or from wavelets, as the cross-spectra need them.
#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <vector>

#include "cophase/signals.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "signal/slepian.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// A point is a frequency, or a frequency and a time.
class Coefficients {
 public:
  struct Shape {
    size_t n_epochs;
    size_t n_nodes;
    size_t n_tapers;
    size_t n_points;
    size_t run;  // the points come in runs of this many, which one transform gives
  };

  explicit Coefficients(Shape own) : shape(own) {}
  Coefficients(const Coefficients&) = delete;
  Coefficients& operator=(const Coefficients&) = delete;
  virtual ~Coefficients() = default;

  // Writes some points of one run as CrossTerms has them, `stride` complex vectors apart.
  virtual void fill(size_t epoch, size_t block, Span points, double* out, size_t stride) const = 0;
  // What brings the products at a point, summed over the tapers, to MNE's cross-spectrum.
  [[nodiscard]] virtual double gain(size_t /*point*/) const { return 1; }

  Shape shape;
};

// The recording and the screening must outlive what these give.

// Slepian's tapers of that bandwidth in Hz; and one symmetric Hann window.
std::vector<Taper> multitapers(const Recording& recording, std::optional<double> bandwidth,
                               bool low_bias, Team& team);
std::vector<Taper> hann_taper(size_t n);

// `bins` are in rising order. Adaptive weights need three tapers, and are left out with fewer.
std::unique_ptr<Coefficients> tapered(const Recording& recording, const Screening& screening,
                                      std::vector<Taper> tapers, std::vector<size_t> bins,
                                      bool adaptive);

struct Wavelet {
  double frequency;
  double cycles;

  // Its samples on each side of the centre, out to five standard deviations.
  [[nodiscard]] size_t reach(double sfreq) const;
  // Morlet's, of any size. Its mean counts only where it has few cycles.
  [[nodiscard]] std::vector<std::complex<double>> samples(double sfreq, size_t each_side,
                                                          bool zero_mean) const;
};

// The trends are taken off first. What is left of an offset or a drift would end in a step at the
// zeros around the epoch, which all nodes have at the same time.
std::unique_ptr<Coefficients> morlet(const Recording& recording, Trends trends,
                                     const std::vector<Wavelet>& wavelets, Team& team);

// Coefficients that the caller has, as [epoch][node][taper][point].
std::unique_ptr<Coefficients> stored(const std::complex<double>* values, Coefficients::Shape shape);

}  // namespace cophase::detail
