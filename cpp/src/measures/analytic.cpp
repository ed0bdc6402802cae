// The measures of the analytic signal. Bands are streamed: one is filtered, measured and dropped.
#include <complex>
#include <memory>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "measures/registry.hpp"
#include "pipeline/accumulate.hpp"
#include "pipeline/job.hpp"
#include "signal/filter_bank.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

// A band to each thread needs no waiting, but as many bands in memory as there are threads. That
// pays while a band is no larger than this.
constexpr double kBandPerThreadBytes = 24 * kMegabyte;

size_t decimated(const Job& job, size_t samples) {
  return (samples + job.design.decimation / 2) / job.design.decimation;
}

// One band's analytic signal, from the output of a filter bank or, without one, from the samples.
template <class T>
class BandSignal {
 public:
  explicit BandSignal(const Job& job)
      : job_(job), plan_(cached_plan<PanelPlan<T>>(job.recording.window_length)) {}
  BandSignal(const Job& job, const FilterBank<T>& bank, const std::complex<T>* output)
      : job_(job), bank_(&bank), output_(output) {}

  [[nodiscard]] size_t n_times() const { return decimated(job_, job_.recording.window_length); }

  // Calls measured(request, kernel) for each request, with a kernel for the tiles of these items.
  template <class Items, class Use>
  void measure(const std::vector<Request>& requests, const Items& items, size_t n_items,
               const Use& measured) const {
    const Blocks<T> blocks(n_items);
    const size_t panel = n_times() * blocks.lanes;
    const size_t per_block = 2 * panel + blocks.lanes;
    const Buffer<T> x(blocks.count * panel);
    const Buffer<T> y(blocks.count * panel);
    const Buffer<T> features(blocks.count * per_block);
    for (size_t m = 0; m < requests.size(); ++m) {
      const Measure& measure = requests[m].measure;
      const auto& kernel = blocks.simd.analytic[static_cast<size_t>(measure.kind)];
      const kernels::Options options{measure.orthogonalize, measure.log, measure.keep_sign};
      const kernels::Epoch<T> epoch{x.get(),   y.get(), features.get(),
                                    n_times(), options, job_.design.decimation > 1};
      job_.team.for_each(blocks.count, [&](size_t b) {
        if (m == 0) load(blocks, items, b, &x[b * panel], &y[b * panel], &features[b * per_block]);
        if (kernel.prepare != nullptr) kernel.prepare(epoch, b);
      });
      measured(m,
               [&](kernels::Tile tile, kernels::Output<T> out) { kernel.pairs(epoch, tile, out); });
    }
  }

  // What `measure` needs.
  [[nodiscard]] double bytes(size_t n_items) const {
    return product(4, n_times(), Blocks<T>(n_items).padded, sizeof(T));
  }

 private:
  template <class Items>
  void load(const Blocks<T>& blocks, const Items& items, size_t block, T* x, T* y, T* work) const {
    if (bank_ == nullptr) {
      blocks.load(job_.recording, job_.screening, items, block, x);
      blocks.simd.fft.hilbert(*plan_, x, y, work);
      return;
    }
    const T* rows[kernels::kMaxLanes];
    for (size_t lane = 0; lane < blocks.lanes; ++lane) {
      const Item item = items[blocks.node(block, lane)];
      const Window window = job_.recording.windows[item.window];
      const size_t start = bank_->start(window.stretch, item.node);
      rows[lane] = reinterpret_cast<const T*>(output_ + start + decimated(job_, window.offset));
    }
    blocks.simd.panels.load_complex(rows, n_times(), x, y);
  }

  const Job& job_;
  std::shared_ptr<const PanelPlan<T>> plan_;
  const FilterBank<T>* bank_ = nullptr;
  const std::complex<T>* output_ = nullptr;
};

template <class T>
void measure_band(const Job& job, const std::vector<Request>& requests, size_t band, Span windows,
                  const BandSignal<T>& signal) {
  const size_t n_nodes = job.recording.n_nodes;
  std::vector<Sink> sinks;
  std::vector<std::vector<kernels::Tile>> tiles;
  for (const Request& request : requests) {
    sinks.push_back({request, band});
    tiles.push_back(request.pairs.tiles(table<T>().lanes));
  }
  const auto compute = [&](size_t window, const WindowMatrices<T>& matrices) {
    signal.measure(requests, InWindow{window}, n_nodes, [&](size_t m, const auto& kernel) {
      job.team.for_each(tiles[m].size(),
                        [&](size_t t) { kernel(tiles[m][t], matrices.output(m, tiles[m][t])); });
    });
  };
  accumulate<T>(job, windows, sinks, signal.bytes(n_nodes), compute);
}

template <class T>
void measure_group(const Job& job, const std::vector<Request>& requests,
                   const std::vector<size_t>& bands, Span group) {
  const Recording& recording = job.recording;
  const size_t n_bands = bands.size();
  const FilterBank<T> bank(recording, group, job.screening.scales, job.design, n_bands > 1,
                           job.team);
  const Stretch& last = recording.stretches[group.stop - 1];
  const Span windows{recording.stretches[group.start].first_window,
                     last.first_window + last.n_windows};
  const auto measure = [&](size_t band, const Buffer<std::complex<T>>& z) {
    bank.filter(job.bands[band], z);
    measure_band<T>(job, requests, band, windows, {job, bank, z.get()});
  };
  const size_t threads = job.team.size();
  const bool small = FilterBank<T>::bytes(recording, job.design, group) <= kBandPerThreadBytes;
  const size_t whole = small ? n_bands - n_bands % threads : 0;
  job.team.for_each(whole, [&](size_t index) { measure(bands[index], bank.new_output()); });
  if (whole == n_bands) return;
  const auto z = bank.new_output();
  for (size_t index = whole; index < n_bands; ++index) measure(bands[index], z);
}

// A filter that reaches 0 Hz or Nyquist passes the band's mirror image too. AEC's regression on the
// real signal then differs from the one in the baseband.
bool meets_its_mirror(Band band, size_t order, double sfreq) {
  const double skirt = kTransitionCycles / 2 * sfreq / product(order);
  return band.fmin < skirt || band.fmax + skirt > sfreq / 2;
}

// A band that meets its mirror gets a filter bank of its own. The decimated bank's transforms have
// another length, and with them its values would not be those of the exact path.
template <class T>
void measure_filtered(const Job& job, const std::vector<Request>& requests) {
  Job exact = job;
  exact.design.decimation = 1;
  std::vector<size_t> exact_bands;
  std::vector<size_t> decimated_bands;
  for (size_t band = 0; band < job.bands.size(); ++band) {
    const bool decimate =
        job.design.decimation > 1 &&
        !meets_its_mirror(job.bands[band], job.design.order, job.recording.signals.sfreq);
    (decimate ? decimated_bands : exact_bands).push_back(band);
  }
  for (const Span group : FilterBank<T>::groups(job.recording, job.design)) {
    if (!exact_bands.empty()) measure_group<T>(exact, requests, exact_bands, group);
    if (!decimated_bands.empty()) measure_group<T>(job, requests, decimated_bands, group);
  }
}

template <class T>
void analytic_measures(const Job& job, const std::vector<Request>& requests) {
  start_sums(job, requests);
  if (job.design.order == 0) {
    measure_band(job, requests, 0, {0, job.recording.windows.size()}, BandSignal<T>(job));
  } else {
    measure_filtered<T>(job, requests);
  }
  finish_sums(job, requests);
}

// Any epoch may meet any other, so all stretches of a band are filtered at once.
template <class T>
void analytic_lineups(const Job& job, const std::vector<Request>& requests,
                      const UseLineups<T>& use) {
  const auto offer = [&](size_t band, const BandSignal<T>& signal) {
    use([&](const std::vector<Item>& items, const Measured<T>& measured) {
      require_memory(signal.bytes(items.size()), "crop the recording, or pick fewer channels");
      signal.measure(requests, items, items.size(),
                     [&](size_t m, const auto& kernel) { measured(m, band, kernel); });
    });
  };
  if (job.design.order == 0) return offer(0, BandSignal<T>(job));
  const FilterBank<T> bank(job.recording, {0, job.recording.stretches.size()}, job.screening.scales,
                           job.design, job.bands.size() > 1, job.team);
  const auto z = bank.new_output();
  for (size_t band = 0; band < job.bands.size(); ++band) {
    bank.filter(job.bands[band], z);
    offer(band, {job, bank, z.get()});
  }
}

}  // namespace

const Family analytic_family{"analytic",
                             true,
                             analytic_measures<float>,
                             analytic_measures<double>,
                             analytic_lineups<float>,
                             analytic_lineups<double>};

}  // namespace cophase::detail
