// The Hilbert transform of a long stretch, block by block, with the values that it has as a whole.
//
// Its kernel is 2 / (pi t) at odd lags t, so a drift that is minutes away still counts. A Kaiser
// window cuts the kernel in two, as in Ewald's summation. The near part is short, and fits in a
// block's margin. The tail is smooth, but for the alternation of odd and even lags, so it acts only
// close to 0 Hz and to Nyquist. It is therefore applied to the whole stretch at a low rate: one
// value to a cell of some hundred samples. The same window takes samples to cells and back.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "signal/padded_stretch.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

class HilbertTail {
 public:
  // The window reaches this many cells to each side. It then leaks about 1e-8.
  static constexpr size_t kReach = 7;
  static constexpr size_t kShortestCell = 256;

  // Walks through the stretch once. A cell is a power of two that divides the period and the block.
  HilbertTail(const Recording& recording, const PaddedStretch& padded, size_t cell, size_t block,
              Team& team);

  // Of a node's scaled samples: the level at which to copy its blocks.
  [[nodiscard]] double mean(size_t node) const { return means_[node]; }
  // The analytic signal of a block has up to this many bins below 0 Hz, and above Nyquist.
  [[nodiscard]] size_t extra_bins() const { return extra_bins_; }
  // Turns the spectrum of the block that starts at `first` into half that of its analytic signal.
  // `bins` points to 0 Hz, and has room for the extra bins. Within kReach cells of the block's ends
  // that signal is wrong.
  void make_analytic(size_t node, std::ptrdiff_t first, std::complex<double>* bins) const;
  // The same bins, from the lowest, of a signal that is zero but within kReach cells of a block's
  // ends. At high frequencies it is a block that ends 1 above its start, and so jumps as it wraps.
  [[nodiscard]] std::vector<std::complex<double>> jump() const;

 private:
  void apply_near(std::complex<double>* bins) const;
  void gather(const Recording& recording, const PaddedStretch& padded, Team& team);
  void apply_tail(Team& team);
  [[nodiscard]] std::complex<double>* cells_of(size_t row) const { return &cells_[row * n_cells_]; }

  size_t n_nodes_;
  size_t cell_;
  size_t n_cells_;
  size_t block_;
  size_t extra_bins_;
  std::vector<double> means_;
  // [node][cell]. The real part is for 0 Hz, and the imaginary part for Nyquist.
  Buffer<std::complex<double>> cells_;
  std::vector<double> near_gains_;    // of a block's lowest bins: they rise from 0 to 1
  std::vector<double> window_gains_;  // the window's spectrum there
};

}  // namespace cophase::detail
