// The analytic signal of a recording's samples: as they are, or from a filter bank.
#pragma once

#include <complex>
#include <memory>

#include "fft/hilbert_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "measures/band_signal.hpp"
#include "pipeline/job.hpp"
#include "signal/filter_bank.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"

namespace cophase::detail {

// Each window has a Hilbert transform of its own, so it can only be loaded whole.
template <class T>
class Unfiltered final : public BandSignal<T> {
 public:
  explicit Unfiltered(const Job& job)
      : BandSignal<T>(job, job.recording.window_length, false),
        plan_(cached_plan<HilbertPlan<T>>(job.recording.window_length)) {}

 private:
  void load(const typename BandSignal<T>::Lanes& lanes, WindowPart /*part*/, T* x,
            T* y) const override {
    Blocks<T>(lanes.used).load(this->job().recording, this->job().screening, lanes.items, 0, x);
    plan_->apply(x, y);
  }

  std::shared_ptr<const HilbertPlan<T>> plan_;
};

// The bank is a FilterBank or a block of a BlockBank.
template <class T, class Bank = FilterBank<T>>
class Filtered final : public BandSignal<T> {
 public:
  Filtered(const Job& job, const Bank& bank, const std::complex<T>* output, size_t step,
           kernels::Roughness rough = {})
      : BandSignal<T>(job, (job.recording.window_length + step / 2) / step, step > 1, rough),
        bank_(bank),
        output_(output),
        step_(step) {}

 private:
  void load(const typename BandSignal<T>::Lanes& lanes, WindowPart part, T* x,
            T* y) const override {
    const size_t n_times = this->n_times(part);
    const T* rows[kernels::kMaxLanes];
    for (size_t lane = 0; lane < table<T>().lanes; ++lane) {
      const Item item = lanes.items[lane];
      const Window window = this->job().recording.windows[item.window];
      const size_t start = bank_.start(window.stretch, item.node, step_) +
                           (window.offset + step_ / 2) / step_ + part.index * n_times;
      rows[lane] = reinterpret_cast<const T*>(output_ + start);
    }
    table<T>().panels.load_complex(rows, n_times, x, y);
  }

  const Bank& bank_;
  const std::complex<T>* output_;
  size_t step_;
};

}  // namespace cophase::detail
