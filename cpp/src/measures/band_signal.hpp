// One band's analytic signal, wherever it comes from, and the measures on it.
#pragma once

#include <algorithm>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/patterns.hpp"
#include "pipeline/job.hpp"
#include "signal/lanes.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {

// A band to each thread needs no waiting, but as many bands in memory as there are threads. That
// pays while a band is no larger than this.
constexpr double kBandPerThreadBytes = 24 * kMegabyte;

// One of `count` equal parts of a window. On a part, a mean keeps its sign.
struct WindowPart {
  size_t index = 0;
  size_t count = 1;
};

template <class T>
class BandSignal {
 public:
  // The last two are as in kernels::Epoch.
  BandSignal(const Job& job, size_t n_times, bool baseband, kernels::Roughness rough = {})
      : job_(job), n_times_(n_times), baseband_(baseband), rough_(rough) {}
  BandSignal(const BandSignal&) = delete;
  BandSignal& operator=(const BandSignal&) = delete;
  virtual ~BandSignal() = default;

  // Calls measured(request, kernel) for each request, with a kernel for the tiles of these items.
  template <class Items, class Use>
  void measure(const std::vector<Request>& requests, size_t band, const Items& items,
               size_t n_items, const Use& measured, WindowPart part = {}) const {
    // A lag of 1e-7 radians. The logarithm of a smaller one is mostly rounding, and reflection
    // leaves next to none at the ends of a stretch.
    constexpr double kLeastShare = 1e-14;
    const Blocks<T> blocks(n_items);
    const size_t panel = n_times(part) * blocks.lanes;
    const Buffer<T> x(blocks.count * panel);
    const Buffer<T> y(blocks.count * panel);
    const Buffer<T> features(blocks.count * (2 * panel + blocks.lanes));
    const auto load_block = [&](size_t b) {
      Lanes lanes{{}, std::min(blocks.lanes, n_items - b * blocks.lanes)};
      for (size_t lane = 0; lane < blocks.lanes; ++lane) {
        lanes.items[lane] = items[blocks.node(b, lane)];
      }
      load(lanes, part, &x[b * panel], &y[b * panel]);
    };
    for (size_t m = 0; m < requests.size(); ++m) {
      const Measure& measure = requests[m].measure;
      const auto& kernel = blocks.simd.analytic[static_cast<size_t>(measure.kind)];
      kernels::Options options{measure.orthogonalize, measure.log,
                               kernel.is_mean ? part.count > 1 : measure.keep_sign,
                               measure.log ? kLeastShare : 0};
      options.patterns = patterns_of(measure, job_.bands[band], job_.recording.signals.sfreq);
      const kernels::Epoch<T> epoch{x.get(), y.get(),   features.get(), n_times(part),
                                    options, baseband_, rough_};
      job_.team.for_each(blocks.count, [&](size_t b) {
        if (m == 0) load_block(b);
        if (kernel.prepare != nullptr) kernel.prepare(epoch, b);
      });
      measured(m,
               [&](kernels::Tile tile, kernels::Output<T> out) { kernel.pairs(epoch, tile, out); });
    }
  }

  // What `measure` needs.
  [[nodiscard]] double bytes(size_t n_items) const {
    return product(4, n_times_, Blocks<T>(n_items).padded, sizeof(T));
  }

 protected:
  // The items of one block. Lanes past those that are used repeat the last.
  struct Lanes {
    Item items[kernels::kMaxLanes];
    size_t used;
  };

  // Fills the panels of the real and of the imaginary part, with n_times(part) vectors each.
  virtual void load(const Lanes& lanes, WindowPart part, T* x, T* y) const = 0;

  [[nodiscard]] size_t n_times(WindowPart part) const { return n_times_ / part.count; }
  [[nodiscard]] const Job& job() const { return job_; }

 private:
  const Job& job_;
  size_t n_times_;  // of a window
  bool baseband_;
  kernels::Roughness rough_;
};

// Adds these windows to the sums of the requests.
template <class T>
void measure_band(const Job& job, const std::vector<Request>& requests, size_t band, Span windows,
                  const BandSignal<T>& signal);

}  // namespace cophase::detail
