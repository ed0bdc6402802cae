/// The power spectrum.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "cophase/signals.hpp"

namespace cophase {

struct SpectrumOptions {
  std::optional<double> epoch = 5.0;  ///< Seconds. Unset: the whole recording is one epoch.
  Band range{1, 70};                  ///< fmin <= f < fmax, and below Nyquist.
  Control control;
};

struct Spectrum {
  std::vector<double> freqs;
  std::vector<double> power;  ///< [node][freq]. A row sums to 1; it is NaN for a flat node.
  std::size_t n_epochs = 0;
  std::size_t n_nodes = 0;
};

/// The Blackman-Tukey estimate with a rectangular lag window, averaged over epochs.
Spectrum spectrum(const Signals& signals, const SpectrumOptions& options = {});

}  // namespace cophase
