// Multivariate phase-randomised surrogates (Prichard and Theiler 1994).
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/panel_plan.hpp"
#include "kernels/api.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "surrogates/circles.hpp"

namespace cophase::detail {

// Surrogates of a circle, without its mean; node i is multiplied by scales[i].
template <class T>
class SurrogateMaker {
 public:
  // With a step, they have that many times fewer samples, and lack the bins that these cannot hold.
  SurrogateMaker(const Recording& recording, const Circle& circle,
                 const std::vector<double>& scales, bool detrend, size_t step, Team& team);

  // Writes [node][time], with the nodes `stride` samples apart. Without a number, the data.
  void make(std::optional<size_t> number, T* out, size_t stride) const;

  [[nodiscard]] double mean(size_t node) const { return means_[node]; }
  // Whether every node has enough power in each band for single precision.
  [[nodiscard]] bool resolves(const std::vector<Band>& bands, double sfreq) const;

 private:
  // The lowest ratio, over nodes, of the power per bin in the band to that over all bins.
  [[nodiscard]] double weakest_share(kernels::Bins band) const;
  [[nodiscard]] T* bin(size_t node, size_t k) const;

  Blocks<T> blocks_;
  size_t n_original_;  // samples
  size_t n_times_;
  size_t n_bins_;
  Randomising how_;
  std::shared_ptr<const PanelPlan<T>> plan_;
  std::vector<double> means_;
  Buffer<T> spectra_;  // a complex panel per block
};

}  // namespace cophase::detail
