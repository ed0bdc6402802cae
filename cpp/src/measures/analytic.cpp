// The measures of the analytic signal. Bands are streamed: one is filtered, measured and dropped.
#include <algorithm>
#include <complex>
#include <memory>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "fft/hilbert_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "measures/registry.hpp"
#include "pipeline/accumulate.hpp"
#include "pipeline/job.hpp"
#include "signal/filter_bank.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

// A lag of 1e-7 radians. The logarithm of a smaller one is mostly rounding, and reflection leaves
// next to none at the ends of a stretch.
constexpr double kLeastShare = 1e-14;

// A band to each thread needs no waiting, but as many bands in memory as there are threads. That
// pays while a band is no larger than this.
constexpr double kBandPerThreadBytes = 24 * kMegabyte;

size_t step_of(const Job& job, size_t band) {
  return job.design.decimation > 1 ? job.steps[band] : 1;
}

// One band's analytic signal, from the output of a filter bank or, without one, from the samples.
template <class T>
class BandSignal {
 public:
  explicit BandSignal(const Job& job)
      : job_(job), plan_(cached_plan<HilbertPlan<T>>(job.recording.window_length)) {}
  BandSignal(const Job& job, const FilterBank<T>& bank, const std::complex<T>* output,
             size_t step = 1)
      : job_(job), bank_(&bank), output_(output), step_(step) {}

  [[nodiscard]] size_t n_times() const { return decimated(job_.recording.window_length) / parts_; }

  // The first or second half of each window, on which a mean keeps its sign.
  [[nodiscard]] BandSignal half(size_t which) const {
    BandSignal own = *this;
    own.parts_ = 2;
    own.skipped_ = which * own.n_times();
    return own;
  }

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
      const kernels::Options options{measure.orthogonalize, measure.log,
                                     kernel.is_mean ? parts_ > 1 : measure.keep_sign,
                                     measure.log ? kLeastShare : 0};
      const kernels::Epoch<T> epoch{x.get(),   y.get(), features.get(),
                                    n_times(), options, step_ > 1};
      job_.team.for_each(blocks.count, [&](size_t b) {
        if (m == 0) load(blocks, items, b, &x[b * panel], &y[b * panel]);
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
  [[nodiscard]] size_t decimated(size_t samples) const { return (samples + step_ / 2) / step_; }

  template <class Items>
  void load(const Blocks<T>& blocks, const Items& items, size_t block, T* x, T* y) const {
    if (bank_ == nullptr) {
      blocks.load(job_.recording, job_.screening, items, block, x);
      plan_->apply(x, y);
      return;
    }
    const T* rows[kernels::kMaxLanes];
    for (size_t lane = 0; lane < blocks.lanes; ++lane) {
      const Item item = items[blocks.node(block, lane)];
      const Window window = job_.recording.windows[item.window];
      const size_t start = bank_->start(window.stretch, item.node, step_);
      rows[lane] =
          reinterpret_cast<const T*>(output_ + start + decimated(window.offset) + skipped_);
    }
    blocks.simd.panels.load_complex(rows, n_times(), x, y);
  }

  const Job& job_;
  std::shared_ptr<const HilbertPlan<T>> plan_;
  const FilterBank<T>* bank_ = nullptr;
  const std::complex<T>* output_ = nullptr;
  size_t step_ = 1;
  size_t parts_ = 1;
  size_t skipped_ = 0;
};

// Whether each window's second half is the next one's first, and the halves' values give its own.
template <class T>
bool shares_halves(const Job& job, const std::vector<Request>& requests, Span windows) {
  const auto& all = job.recording.windows;
  const size_t count = windows.stop - windows.start;
  const auto kind = static_cast<size_t>(requests.front().measure.kind);
  if (requests.size() > 1 || !table<T>().analytic[kind].is_mean || count < 2 ||
      job.design.order == 0 || job.design.decimation > 1 ||
      product(count, requests.front().pairs.size(), sizeof(T)) > kBandPerThreadBytes) {
    return false;
  }
  for (size_t w = windows.start + 1; w < windows.stop; ++w) {
    if (all[w].stretch != all[w - 1].stretch ||
        2 * (all[w].offset - all[w - 1].offset) != job.recording.window_length) {
      return false;
    }
  }
  return true;
}

template <class T>
void measure_by_halves(const Job& job, const Request& request, size_t band, Span windows,
                       const BandSignal<T>& signal) {
  const size_t area = WindowMatrices<T>(job, nullptr).area();
  const size_t count = windows.stop - windows.start;
  const std::vector<Request> requests{request};
  const std::vector<kernels::Tile> tiles = request.pairs.tiles(table<T>().lanes);
  const Buffer<T> halves((count + 1) * area);
  std::fill_n(halves.get(), (count + 1) * area, T{0});
  job.team.for_each(count + 1, [&](size_t h) {
    const size_t last = h / count;
    const WindowMatrices<T> matrices(job, &halves[h * area]);
    signal.half(last).measure(requests, InWindow{windows.start + h - last}, job.recording.n_nodes,
                              [&](size_t, const auto& kernel) {
                                for (const auto tile : tiles)
                                  kernel(tile, matrices.output(0, tile));
                              });
  });
  accumulate<T>(job, windows, {{request, band}}, 0, [&](size_t window, const auto& matrices) {
    const T* first = &halves[(window - windows.start) * area];
    as_array(matrices.values(), area) =
        (as_array(first, area) + as_array(first + area, area)).abs() / 2;
  });
}

template <class T>
void measure_band(const Job& job, const std::vector<Request>& requests, size_t band, Span windows,
                  const BandSignal<T>& signal) {
  if (shares_halves<T>(job, requests, windows)) {
    return measure_by_halves(job, requests.front(), band, windows, signal);
  }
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
    bank.filter(job.bands[band], z, step_of(job, band));
    measure_band<T>(job, requests, band, windows, {job, bank, z.get(), step_of(job, band)});
  };
  size_t finest = job.design.decimation;
  for (const size_t band : bands) finest = std::min(finest, step_of(job, band));
  const size_t threads = job.team.size();
  const bool small =
      FilterBank<T>::bytes(recording, job.design, group, finest) <= kBandPerThreadBytes;
  // Bands of unequal steps are unequal tasks.
  const size_t whole = small && finest == job.design.decimation ? n_bands - n_bands % threads : 0;
  job.team.for_each(whole, [&](size_t index) { measure(bands[index], bank.new_output(finest)); });
  if (whole == n_bands) return;
  const auto z = bank.new_output(finest);
  for (size_t index = whole; index < n_bands; ++index) measure(bands[index], z);
}

// Bands at the full rate get a filter bank of their own. The decimated bank's transforms have
// another length, and with them their values would not be those of the exact path.
template <class T>
void measure_filtered(const Job& job, const std::vector<Request>& requests) {
  Job exact = job;
  exact.design.decimation = 1;
  std::vector<size_t> exact_bands;
  std::vector<size_t> decimated_bands;
  for (size_t band = 0; band < job.bands.size(); ++band) {
    (step_of(job, band) > 1 ? decimated_bands : exact_bands).push_back(band);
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
