// The estimator whose surrogates stay in the frequency domain until each band's last step.
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "measures/band_signal.hpp"
#include "measures/run.hpp"
#include "pipeline/accumulate.hpp"
#include "pipeline/job.hpp"
#include "signal/bands.hpp"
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

// One band's filter on circles of one length. Its bins are listed in the order of their positions
// in the inverse transform, which then reads and writes its memory from end to end.
template <class T>
struct Response {
  Response(const Job& job, Band band, size_t n_times)
      : grid(grid_for_band(job.recording, band, job.design.order, n_times)),
        plan(cached_plan<PanelPlan<T>>(2 * grid.points)) {
    const auto spectrum = spectrum_of_taps(
        band_pass_taps(band, job.design.order, job.recording.signals.sfreq), n_times);

    // Sampling a signal at fewer points folds bin k onto k modulo their number.
    const size_t shift = grid.points - grid.bins.first % grid.points;
    for (std::uint32_t position = 0; position < grid.points; ++position) {
      const size_t number = (plan->bin_at[position] + shift) % grid.points;
      if (number >= grid.bins.count) continue;
      const size_t k = grid.bins.first + number;
      positions.push_back(position);
      numbers.push_back(static_cast<std::uint32_t>(number));
      gains.push_back(std::norm(spectrum[k]) * (2 * k == n_times ? 1 : 2) / product(n_times));
    }
  }

  BandGrid grid;
  std::shared_ptr<const PanelPlan<T>> plan;
  std::vector<std::uint32_t> positions;
  std::vector<std::uint32_t> numbers;  // from the band's first bin
  std::vector<double> gains;           // there and back, as in the filter bank
};

// The analytic signal in a circle's windows.
template <class T>
class Sampled final : public BandSignal<T> {
 public:
  // `panels` is complex, [block][point].
  Sampled(const Job& job, const Circle& circle, BandGrid grid, const T* panels)
      : BandSignal<T>(job, points_in(product(job.recording.window_length), circle, grid),
                      2 * (grid.bins.first + grid.bins.count) > grid.points, {true, true}),
        circle_(circle),
        grid_(grid),
        panels_(panels) {}

 private:
  static size_t points_in(double samples, const Circle& circle, BandGrid grid) {
    return static_cast<size_t>(
        std::round(samples * product(grid.points) / product(circle.n_times)));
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

// The filtered bins of each band of one circle.
template <class T>
class CircleBands {
 public:
  CircleBands(const Job& job, const Circle& circle, const std::vector<Response<T>>& responses)
      : circle_(circle), responses_(responses), blocks_(job.recording.n_nodes) {
    for (const Response<T>& response : responses) {
      panels_.emplace_back(2 * response.grid.bins.count * blocks_.padded);
      among_turned_.push_back(response.grid.bins);
    }
    turned_ = span_bins(among_turned_);
    job.team.for_each(blocks_.n_nodes, [&](size_t node) {
      const CircleSpectrum spectrum(job.recording, circle, node, job.screening.scales[node]);
      for (size_t band = 0; band < responses.size(); ++band) filter(spectrum, band, node);
    });
  }

  void measure(const Job& job, const std::vector<Request>& requests,
               std::optional<size_t> number) const {
    const Stretch& source = circle_.source;
    const Span windows{source.first_window, source.first_window + source.n_windows};
    const PhaseShifts<T> turns(circle_.how, number, circle_.n_times, turned_);
    for (size_t band = 0; band < responses_.size(); ++band) {
      const Response<T>& response = responses_[band];
      const BandGrid grid = response.grid;
      const size_t skipped = among_turned_[band].first;
      const Buffer<T> z(2 * grid.points * blocks_.padded);
      job.team.for_each(blocks_.count, [&](size_t block) {
        const kernels::FewBins<T> bins{panel(band, block), response.positions.data(),
                                       response.numbers.data(), grid.bins.count};
        blocks_.simd.fft.inverse_band(*response.plan, bins, turns.cosines.get() + skipped,
                                      turns.sines.get() + skipped, turns.signs.get() + skipped,
                                      &z[2 * block * grid.points * blocks_.lanes]);
      });
      measure_band<T>(job, requests, band, windows, Sampled<T>(job, circle_, grid, z.get()));
    }
  }

 private:
  [[nodiscard]] T* panel(size_t band, size_t block) const {
    return panels_[band].get() + 2 * block * responses_[band].grid.bins.count * blocks_.lanes;
  }

  void filter(const CircleSpectrum& spectrum, size_t band, size_t node) const {
    const Response<T>& response = responses_[band];
    const kernels::Bins bins = response.grid.bins;
    const size_t lanes = blocks_.lanes;
    // The last node fills the spare lanes too.
    const size_t n_lanes = node + 1 < blocks_.n_nodes ? 1 : blocks_.padded - node;
    T* out = panel(band, node / lanes) + node % lanes;
    for (size_t at = 0; at < bins.count; ++at, out += 2 * lanes) {
      const auto value = spectrum[bins.first + response.numbers[at]] * response.gains[at];
      std::fill_n(out, n_lanes, static_cast<T>(value.real()));
      std::fill_n(out + lanes, n_lanes, static_cast<T>(value.imag()));
    }
  }

  const Circle& circle_;
  const std::vector<Response<T>>& responses_;
  Blocks<T> blocks_;
  std::vector<Buffer<T>> panels_;            // of each band: complex, [block][bin]
  kernels::Bins turned_{};                   // those that some band needs,
  std::vector<kernels::Bins> among_turned_;  // and each band's, counted from the first of them
};

// All circles in one precision, made when they are first needed.
template <class T>
class AllBands {
 public:
  const std::vector<CircleBands<T>>& of(const Job& job, const std::vector<Circle>& circles) {
    const std::scoped_lock lock(mutex_);
    for (size_t c = bands_.size(); c < circles.size(); ++c) {
      const size_t n_times = circles[c].n_times;
      std::vector<Response<T>>& own = responses_[n_times];
      for (size_t b = own.size(); b < job.bands.size(); ++b)
        own.emplace_back(job, job.bands[b], n_times);
      bands_.emplace_back(job, circles[c], own);
    }
    return bands_;
  }

 private:
  std::mutex mutex_;
  std::map<size_t, std::vector<Response<T>>> responses_;  // by the length of a circle
  std::vector<CircleBands<T>> bands_;
};

class FromBandBins final : public Estimator {
 public:
  FromBandBins(const Job& job, Randomising how)
      : job_(job), circles_(bridged_circles_of(job.recording, how, 1, 2)) {
    size_t n_bins = 0;
    for (const Circle& circle : circles_) {
      for (const Band band : job.bands) {
        const BandGrid grid = grid_for_band(job.recording, band, job.design.order, circle.n_times);
        n_bins += grid.bins.count;
        most_points_ = std::max(most_points_, grid.points);
      }
    }
    const bool single = job.precision == Precision::kSingle && !job.screening.near_copies;
    require_memory(product(n_bins + most_points_, job.recording.n_nodes, single ? 8 : 16),
                   "crop the recording, or use fewer channels or bands");
    // Now, while the threads are free for it.
    if (single) {
      singles_.of(job, circles_);
    } else {
      doubles_.of(job, circles_);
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
      const auto measure_in = [&](auto& bands) {
        start_sums(job, batch.requests);
        for (const auto& circle : bands.of(job, circles_))
          circle.measure(job, batch.requests, number);
        finish_sums(job, batch.requests);
      };
      if (!fits_single(job, batch, [&] { measure_in(singles_); })) measure_in(doubles_);
    }
    return outcomes;
  }

 private:
  const Job& job_;
  std::vector<Circle> circles_;
  size_t most_points_ = 0;
  mutable AllBands<float> singles_;
  mutable AllBands<double> doubles_;
};

}  // namespace

std::unique_ptr<Estimator> from_band_bins(const Job& job, Randomising how) {
  return std::make_unique<FromBandBins>(job, how);
}

}  // namespace cophase::detail
