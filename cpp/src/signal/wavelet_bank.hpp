// Each epoch, padded with zeros, convolved with each of some wavelets.
#pragma once

#include <complex>
#include <memory>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/panel_plan.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// A wavelet's samples. Its centre is the middle one, or the earlier of two.
using WaveletSamples = std::vector<std::complex<double>>;

class WaveletBank {
 public:
  // No wavelet has more than `reach` samples on a side of its centre. The recording must outlive
  // it.
  WaveletBank(const Recording& recording, Trends trends, size_t n_wavelets, size_t reach);

  // Threads may set different wavelets at once.
  void set(size_t wavelet, const WaveletSamples& samples);

  // How many epochs' transforms are worth keeping at a time. It may be none.
  [[nodiscard]] size_t most_kept() const;
  // Keeps the transforms of these epochs, in place of any others.
  void keep(Span epochs, Team& team);

  // The epoch's samples are the first of the length() complex vectors that `out` gets.
  void convolve(size_t epoch, size_t block, size_t wavelet, double* out) const;
  [[nodiscard]] size_t length() const { return plan_->points; }

 private:
  [[nodiscard]] size_t panel_size() const { return plan_->n * blocks_.lanes; }
  void transform(size_t epoch, size_t block, double* spectrum) const;

  Trends trends_;
  Blocks<double> blocks_;
  size_t n_times_;
  std::shared_ptr<const PanelPlan<double>> plan_;
  Buffer<std::complex<double>> responses_;  // [wavelet][position]
  Span kept_{0, 0};
  Buffer<double> spectra_;  // [kept epoch][block]
};

}  // namespace cophase::detail
