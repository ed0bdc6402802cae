/// Connectivity across epochs, at every frequency. For band means, pass these kinds to
/// connectivity.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/shape.hpp"
#include "cophase/signals.hpp"

namespace cophase {

struct SpectralOptions {
  std::optional<double> epoch = 5.0;  ///< Seconds, for continuous data.
  Mode mode = Mode::kMultitaper;
  Band range{1, 70};                ///< Its ends belong to it. Not for wavelets.
  std::optional<double> bandwidth;  ///< Of the tapers, in Hz. Unset: 8 / the epoch's length.
  bool adaptive = false;
  std::vector<double> freqs;     ///< Of the wavelets,
  std::vector<double> n_cycles;  ///< and the cycles of each.
  Control control;
};

struct SpectralNetworks {
  std::vector<double> freqs;
  std::size_t n_times = 1;  ///< More only for wavelets.
  /// For each kind, [freq][time][from][to]. Coherency is kCohy + i kSpectralImcoh.
  std::vector<std::vector<double>> measures;
  std::vector<Span> epochs;
  std::vector<std::size_t> flat_epochs;  ///< Per node. They are left out of its edges.
  Shape shape{};  ///< Of each array. Its n_bands counts every time of every frequency.

  /// Where an edge lies.
  [[nodiscard]] std::size_t at(std::size_t freq, std::size_t from, std::size_t to,
                               std::size_t time = 0) const {
    return shape.at(freq * n_times + time, from, to);
  }
};

/// `kinds` are those from kCoh to kWpli2Debiased. They share their spectra.
SpectralNetworks spectral_connectivity(const Signals& signals, const std::vector<Kind>& kinds,
                                       const SpectralOptions& options = {});

}  // namespace cophase
