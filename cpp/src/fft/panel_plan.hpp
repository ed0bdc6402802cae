// The tables that the kernels' FFT needs for one length.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/api.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// Whether the kernels have a radix for each factor of this many points.
bool has_stages(size_t points);

// Get one from cached_plan.
template <class T>
class PanelPlan : public kernels::FftPlan<T> {
 public:
  explicit PanelPlan(size_t length);
  PanelPlan(const PanelPlan&) = delete;
  PanelPlan& operator=(const PanelPlan&) = delete;

 private:
  std::vector<kernels::FftStage<T>> stages_;
  std::vector<std::vector<T>> tables_;
  std::vector<std::uint32_t> position_;
  std::vector<std::uint32_t> bin_at_;
};

}  // namespace cophase::detail
