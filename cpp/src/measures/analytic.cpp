// The measures of the analytic signal. Bands are streamed: one is filtered, measured and dropped.
#include <complex>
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
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

// A band to each thread needs no waiting, but as many bands in memory as there are threads. That
// pays while a band is no larger than this.
constexpr double kBandPerThreadBytes = 24 * kMegabyte;

// Measures one band. fill(window, block, x, y, work) provides a block's analytic signal.
template <class T, class Fill>
void measure_band(const Job& job, const std::vector<Request>& requests, size_t band, Span windows,
                  size_t n_times, const Fill& fill) {
  const Blocks<T> blocks(job.recording.n_nodes);
  std::vector<Sink> sinks;
  std::vector<std::vector<kernels::Tile>> tiles;
  for (const Request& request : requests) {
    sinks.push_back({request, band});
    tiles.push_back(request.pairs.tiles(blocks.lanes));
  }
  const size_t panel = n_times * blocks.lanes;
  const size_t per_block = 2 * panel + blocks.lanes;

  const double bytes = product(4, n_times, blocks.padded, sizeof(T));
  accumulate<T>(job, windows, sinks, bytes, [&](size_t window, const WindowMatrices<T>& matrices) {
    const Buffer<T> x(blocks.count * panel);
    const Buffer<T> y(blocks.count * panel);
    const Buffer<T> features(blocks.count * per_block);
    for (size_t m = 0; m < requests.size(); ++m) {
      const Measure& measure = requests[m].measure;
      const auto& kernel = blocks.simd.analytic[static_cast<size_t>(measure.kind)];
      const kernels::Options options{measure.orthogonalize, measure.log, measure.keep_sign};
      const kernels::Epoch<T> epoch{x.get(), y.get(), features.get(),
                                    n_times, options, job.design.decimation > 1};
      job.team.for_each(blocks.count, [&](size_t b) {
        if (m == 0) fill(window, b, &x[b * panel], &y[b * panel], &features[b * per_block]);
        if (kernel.prepare != nullptr) kernel.prepare(epoch, b);
      });
      job.team.for_each(tiles[m].size(), [&](size_t t) {
        kernel.pairs(epoch, tiles[m][t], matrices.output(m, tiles[m][t]));
      });
    }
  });
}

template <class T>
void measure_unfiltered(const Job& job, const std::vector<Request>& requests) {
  const Recording& recording = job.recording;
  const Blocks<T> blocks(recording.n_nodes);
  const auto plan = cached_plan<PanelPlan<T>>(recording.window_length);
  measure_band<T>(job, requests, 0, {0, recording.windows.size()}, recording.window_length,
                  [&](size_t window, size_t block, T* x, T* y, T* work) {
                    blocks.load(recording, job.screening, window, block, x);
                    blocks.simd.fft.hilbert(*plan, x, y, work);
                  });
}

template <class T>
void measure_group(const Job& job, const std::vector<Request>& requests,
                   const std::vector<size_t>& bands, Span group) {
  const Recording& recording = job.recording;
  const Blocks<T> blocks(recording.n_nodes);
  const size_t n_bands = bands.size();
  const FilterBank<T> bank(recording, group, job.screening.scales, job.design, n_bands > 1,
                           job.team);
  const Stretch& last = recording.stretches[group.stop - 1];
  const Span windows{recording.stretches[group.start].first_window,
                     last.first_window + last.n_windows};
  const auto decimated = [&](size_t samples) {
    return (samples + job.design.decimation / 2) / job.design.decimation;
  };
  const size_t n_times = decimated(recording.window_length);

  const auto measure = [&](size_t band, const Buffer<std::complex<T>>& z) {
    bank.filter(job.bands[band], z);
    measure_band<T>(job, requests, band, windows, n_times,
                    [&](size_t w, size_t block, T* x, T* y, T* /*work*/) {
                      const Window window = recording.windows[w];
                      const T* rows[kernels::kMaxLanes];
                      for (size_t lane = 0; lane < blocks.lanes; ++lane) {
                        const size_t start = bank.start(window.stretch, blocks.node(block, lane));
                        rows[lane] = reinterpret_cast<T*>(&z[start + decimated(window.offset)]);
                      }
                      blocks.simd.panels.load_complex(rows, n_times, x, y);
                    });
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
    measure_unfiltered<T>(job, requests);
  } else {
    measure_filtered<T>(job, requests);
  }
  finish_sums(job, requests);
}

}  // namespace

const Family analytic_family{"analytic", true, analytic_measures<float>, analytic_measures<double>};

}  // namespace cophase::detail
