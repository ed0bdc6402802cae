// Multivariate phase-randomised surrogates (Prichard and Theiler 1994).
#pragma once

#include <memory>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/panel_plan.hpp"
#include "kernels/api.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace cophase::detail {

constexpr size_t kLeastSurrogates = 19;  // the fewest with which a rank's p can reach 0.05

struct Randomising {
  Random random;
  bool zero_lag = false;  // half of the bins are also conjugated, in all nodes alike
  bool detrend = false;   // the least-squares line goes first, not only the mean
};

// The least-squares slope of some samples, per sample.
template <class Sample>
double slope_of(const Sample* x, size_t n) {
  const double middle = (product(n) - 1) / 2;
  double sum = 0;
  for (size_t t = 0; t < n; ++t) sum += (product(t) - middle) * (double{x[t]} - x[0]);
  return 12 * sum / (product(n) * (product(n, n) - 1));
}

// Surrogates of a stretch, without its mean; node i is multiplied by scales[i].
template <class T>
class SurrogateMaker {
 public:
  SurrogateMaker(const Recording& recording, const Stretch& stretch,
                 const std::vector<double>& scales, Randomising how, Team& team);

  // Writes [node][time], with the nodes `stride` samples apart.
  void make(size_t number, T* out, size_t stride) const;

  [[nodiscard]] double mean(size_t node) const { return means_[node]; }
  // Whether every node has enough power in each band for single precision.
  [[nodiscard]] bool resolves(const std::vector<Band>& bands, double sfreq) const;

 private:
  // The lowest ratio, over nodes, of the power per bin in the band to that over all bins.
  [[nodiscard]] double weakest_share(kernels::Bins band) const;
  [[nodiscard]] T* bin(size_t node, size_t k) const;

  Blocks<T> blocks_;
  size_t n_times_;
  size_t n_bins_;
  Randomising how_;
  std::shared_ptr<const PanelPlan<T>> plan_;
  std::vector<double> means_;
  Buffer<T> spectra_;  // a complex panel per block
};

}  // namespace cophase::detail
