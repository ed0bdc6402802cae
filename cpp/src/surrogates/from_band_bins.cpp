// The estimator whose surrogates stay in the frequency domain until each band's last step.
#include <algorithm>
#include <cmath>
#include <complex>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "fft/fft.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "measures/band_signal.hpp"
#include "measures/run.hpp"
#include "pipeline/accumulate.hpp"
#include "pipeline/job.hpp"
#include "signal/decimation.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/taps.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "surrogates/circles.hpp"
#include "surrogates/estimator.hpp"

namespace cophase::detail {
namespace {

// One band on circles of one length.
struct Response {
  Response(const Job& job, Band band, size_t n_times)
      : grid(grid_for_band(job.recording, band, job.design.order, n_times)) {
    // The filter is circular, so taps that outlast the circle go round it.
    const auto taps = band_pass_taps(band, job.design.order, job.recording.signals.sfreq);
    const Buffer<double> wound(n_times);
    std::fill_n(wound.get(), n_times, 0.0);
    for (size_t t = 0; t < taps.size(); ++t) wound[t % n_times] += taps[t];
    const Buffer<std::complex<double>> bins(n_times / 2 + 1);
    real_fft(n_times, wound.get(), bins.get());
    for (size_t k = grid.bins.first; k < grid.bins.first + grid.bins.count; ++k) {
      gains.push_back(std::norm(bins[k]) * (2 * k == n_times ? 1 : 2) / product(n_times));
    }
  }

  BandGrid grid;
  std::vector<double> gains;  // there and back, as in the filter bank
};

// One band of one circle, filtered.
template <class T>
struct BandBins {
  BandGrid grid;
  std::shared_ptr<const PanelPlan<T>> plan;
  Buffer<T> panels;  // complex, [block][bin]
};

// The analytic signal in a circle's windows.
template <class T>
class Sampled final : public BandSignal<T> {
 public:
  // `panels` is complex, [block][point].
  Sampled(const Job& job, const Circle& circle, BandGrid grid, const T* panels)
      : BandSignal<T>(job, points_in(product(job.recording.window_length), circle, grid),
                      2 * (grid.bins.first + grid.bins.count) > grid.points),
        circle_(circle),
        grid_(grid),
        panels_(panels) {}

 private:
  static size_t points_in(double samples, const Circle& circle, BandGrid grid) {
    return static_cast<size_t>(samples * product(grid.points) / product(circle.source.length) +
                               0.5);
  }

  // The lanes hold a block of the nodes, in one window.
  void load(const typename BandSignal<T>::Lanes& lanes, WindowPart part, T* x,
            T* y) const override {
    const Recording& recording = this->job().recording;
    const auto& simd = table<T>();
    const auto [node, window] = lanes.items[0];
    const size_t n_times = this->n_times(part);
    const size_t offset = recording.windows[window].offset - circle_.offset +
                          part.index * recording.window_length / part.count;
    const size_t start =
        std::min(points_in(product(offset), circle_, grid_), grid_.points - n_times);
    simd.panels.split(panels_ + 2 * (node * grid_.points + start * simd.lanes), n_times, x, y);
  }

  const Circle& circle_;
  BandGrid grid_;
  const T* panels_;
};

template <class T>
class CircleBands {
 public:
  CircleBands(const Job& job, const Circle& circle, const std::vector<Response>& responses)
      : circle_(circle), blocks_(job.recording.n_nodes) {
    const size_t n_times = circle.source.length;
    const size_t lanes = blocks_.lanes;
    size_t first = n_times;
    size_t stop = 0;
    for (const Response& response : responses) {
      const kernels::Bins bins = response.grid.bins;
      bands_.push_back({response.grid, cached_plan<PanelPlan<T>>(2 * response.grid.points),
                        Buffer<T>(2 * bins.count * blocks_.padded)});
      first = std::min(first, bins.first);
      stop = std::max(stop, bins.first + bins.count);
    }
    turned_ = {first, stop - first};
    const kernels::Bins widest = Seam::around(turned_, n_times);
    const Seam seam(n_times, widest.first + widest.count);
    job.team.for_each(blocks_.count, [&](size_t block) {
      std::optional<CircleSpectrum> spectrum;
      for (size_t lane = 0; lane < lanes; ++lane) {
        const size_t node = block * lanes + lane;
        if (node < blocks_.n_nodes) {  // spare lanes repeat the last node
          spectrum.emplace(job.recording, circle.source, node, job.screening.scales[node],
                           Line::kThroughEnds);
        }
        for (size_t b = 0; b < bands_.size() && spectrum; ++b) {
          const kernels::Bins bins = bands_[b].grid.bins;
          const double step = seam.step(*spectrum, Seam::around(bins, n_times));
          T* out = &bands_[b].panels[2 * block * bins.count * lanes + lane];
          for (size_t k = 0; k < bins.count; ++k) {
            const auto value = ((*spectrum)[bins.first + k] - step * seam.ramp(bins.first + k)) *
                               responses[b].gains[k];
            out[2 * k * lanes] = static_cast<T>(value.real());
            out[(2 * k + 1) * lanes] = static_cast<T>(value.imag());
          }
        }
      }
    });
  }

  void measure(const Job& job, const std::vector<Request>& requests,
               std::optional<size_t> number) const {
    const Stretch& source = circle_.source;
    const Turns<T> turns(circle_.how, number, source.length, turned_);
    for (size_t b = 0; b < bands_.size(); ++b) {
      const BandBins<T>& band = bands_[b];
      const kernels::Bins bins = band.grid.bins;
      const size_t skipped = bins.first - turned_.first;
      const Buffer<T> z(2 * band.grid.points * blocks_.padded);
      job.team.for_each(blocks_.count, [&](size_t block) {
        blocks_.simd.fft.inverse_band(
            *band.plan, bins, band.panels.get() + 2 * block * bins.count * blocks_.lanes,
            turns.cosines.get() + skipped, turns.sines.get() + skipped, turns.signs.get() + skipped,
            &z[2 * block * band.grid.points * blocks_.lanes]);
      });
      measure_band<T>(job, requests, b,
                      {source.first_window, source.first_window + source.n_windows},
                      Sampled<T>(job, circle_, band.grid, z.get()));
    }
  }

 private:
  const Circle& circle_;
  Blocks<T> blocks_;
  std::vector<BandBins<T>> bands_;
  kernels::Bins turned_{};  // those that some band needs
};

class FromBandBins final : public Estimator {
 public:
  FromBandBins(const Job& job, Randomising how)
      : job_(job),
        circles_(
            circles_of(job.recording, how,
                       static_cast<size_t>(kLongestCircle * job.recording.signals.sfreq) + 1)) {
    for (const Circle& circle : circles_) {
      std::vector<Response>& own = responses_[circle.source.length];
      for (size_t b = own.size(); b < job.bands.size(); ++b) {
        own.emplace_back(job, job.bands[b], circle.source.length);
      }
      for (const Response& response : own) {
        n_bins_ += response.grid.bins.count;
        most_points_ = std::max(most_points_, response.grid.points);
      }
    }
    // Now, while the threads are free for it.
    if (job.precision == Precision::kSingle && !job.screening.near_copies) {
      filtered(singles_);
    } else {
      filtered(doubles_);
    }
  }

  [[nodiscard]] double bytes() const override {
    return product(most_points_, job_.recording.n_nodes, sizeof(std::complex<float>));
  }

  [[nodiscard]] std::vector<Outcome> measure(const std::vector<Measure>& measures,
                                             std::optional<size_t> number,
                                             Keep keep) const override {
    Job job = job_;
    job.keep = keep;
    std::vector<Outcome> outcomes;
    for (const Batch& batch : batches_of(job, measures, outcomes)) {
      const auto measure_in = [&](auto& lazy) {
        start_sums(job, batch.requests);
        for (const auto& circle : filtered(lazy)) circle.measure(job, batch.requests, number);
        finish_sums(job, batch.requests);
      };
      if (!fits_single(job, batch, [&] { measure_in(singles_); })) measure_in(doubles_);
    }
    return outcomes;
  }

 private:
  template <class T>
  struct Lazy {
    std::mutex mutex;
    std::vector<CircleBands<T>> circles;
  };

  template <class T>
  const std::vector<CircleBands<T>>& filtered(Lazy<T>& lazy) const {
    const std::scoped_lock lock(lazy.mutex);
    if (lazy.circles.empty()) {
      require_memory(product(n_bins_ + most_points_, 2, job_.recording.n_nodes, sizeof(T)),
                     "crop the recording, or use fewer channels or bands");
    }
    for (size_t c = lazy.circles.size(); c < circles_.size(); ++c) {
      lazy.circles.emplace_back(job_, circles_[c], responses_.at(circles_[c].source.length));
    }
    return lazy.circles;
  }

  const Job& job_;
  std::vector<Circle> circles_;
  std::map<size_t, std::vector<Response>> responses_;  // by the length of a circle
  size_t n_bins_ = 0;
  size_t most_points_ = 0;
  mutable Lazy<float> singles_;
  mutable Lazy<double> doubles_;
};

}  // namespace

std::unique_ptr<Estimator> from_band_bins(const Job& job, Randomising how) {
  return std::make_unique<FromBandBins>(job, how);
}

}  // namespace cophase::detail
