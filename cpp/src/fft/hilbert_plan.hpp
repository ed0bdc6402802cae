// The Hilbert transform of panels, at any length.
#pragma once

#include <vector>

#include "fft/panel_plan.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// The transform is a circular convolution. If the length is slow to transform, it is done as a
// linear one at a quick length, which gives the same values. Get one from cached_plan.
template <class T>
class HilbertPlan {
 public:
  explicit HilbertPlan(size_t length);

  // Removes the mean from the panel x, and makes y its Hilbert transform.
  void apply(T* x, T* y) const;

 private:
  size_t length_;
  PanelPlan<T> plan_;
  std::vector<T> gains_;  // empty if the length is quick
};

}  // namespace cophase::detail
