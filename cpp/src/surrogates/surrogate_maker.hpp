// Multivariate phase-randomised surrogates (Prichard and Theiler 1994).
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "fft/panel_plan.hpp"
#include "kernels/api.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace cophase::detail {

// Surrogates of a recording's first stretch, without its mean; node i is multiplied by scales[i].
template <class T>
class SurrogateMaker {
 public:
  SurrogateMaker(const Recording& recording, const std::vector<double>& scales, std::uint64_t seed,
                 Team& team);

  // Writes [node][time].
  void make(size_t number, T* out) const;

  [[nodiscard]] double mean(size_t node) const { return means_[node]; }
  // The lowest ratio, over nodes, of the power per bin in the band to that over all bins.
  [[nodiscard]] double weakest_share(kernels::Bins band) const;

 private:
  [[nodiscard]] T* bin(size_t node, size_t k) const;

  Blocks<T> blocks_;
  size_t n_times_;
  size_t n_bins_;
  Random random_;
  std::shared_ptr<const PanelPlan<T>> plan_;
  std::vector<double> means_;
  Buffer<T> spectra_;  // a complex panel per block
};

}  // namespace cophase::detail
