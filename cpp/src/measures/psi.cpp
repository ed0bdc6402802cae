// The phase slope index: one estimate from all epochs, with its jackknife error.
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "measures/jackknife.hpp"
#include "measures/registry.hpp"
#include "pipeline/job.hpp"
#include "signal/bands.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/tapers.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {

namespace {

// Rounding the spectra to floats moves the index by about 1e-9 times its square.
constexpr double kLargestInSingle = 100;
constexpr double kDefaultSegment = 2;  // seconds: bins of 0.5 Hz, as in Nolte et al. (2008)

StoredSpectra transform_epochs(const Job& job, const kernels::PsiKernel& kernel,
                               const kernels::Segments<double>& segments, kernels::Bins bins,
                               bool as_floats) {
  const Recording& recording = job.recording;
  const Blocks<double> blocks(recording.n_nodes);
  const size_t lanes = blocks.lanes;
  const size_t n_epochs = recording.windows.size();
  const size_t n_segments = n_epochs * segments.count;
  require_memory(product(blocks.padded, bins.count, 2 * n_segments, as_floats ? 4 : 8),
                 "use fewer channels or epochs, or narrower bands");
  const size_t size = 2 * blocks.padded * bins.count * n_segments;
  StoredSpectra stored{bins.count, as_floats ? Buffer<double>() : Buffer<double>(size),
                       as_floats ? Buffer<float>(size) : Buffer<float>()};
  const auto plan = cached_plan<PanelPlan<double>>(segments.length);

  const auto store = [&](size_t block, size_t epoch) {
    const Buffer<double> panel(recording.window_length * lanes);
    const Buffer<double> work(2 * plan->points * lanes);
    const auto transform = [&](double* out, size_t stride) {
      blocks.simd.fft.transform_segments(*plan, panel.get(), segments, bins, out, stride,
                                         work.get());
    };
    blocks.load(recording, job.screening, InWindow{epoch}, block, panel.get());
    const size_t start = 2 * (block * bins.count * n_segments + epoch * segments.count) * lanes;
    if (as_floats) {
      const size_t run = 2 * segments.count;
      const Buffer<double> wide(bins.count * run * lanes);
      transform(wide.get(), segments.count);
      kernel.narrow(wide.get(), bins.count * run, run, 2 * n_segments, &stored.floats[start]);
    } else {
      transform(&stored.doubles[start], n_segments);
    }
  };
  recording.walk_windows([&](Span run) {
    const size_t count = run.stop - run.start;
    job.team.for_each(blocks.count * count,
                      [&](size_t task) { store(task / count, run.start + task % count); });
  });
  return stored;
}

Buffer<double> used_epochs(const Job& job) {
  const Blocks<double> blocks(job.recording.n_nodes);
  const size_t n_epochs = job.recording.windows.size();
  Buffer<double> used(blocks.padded * n_epochs);
  for (size_t at = 0; at < blocks.count * n_epochs; ++at) {
    for (size_t lane = 0; lane < blocks.lanes; ++lane) {
      const bool flat = job.screening.flat(at % n_epochs, blocks.node(at / n_epochs, lane));
      used[at * blocks.lanes + lane] = flat ? 0 : 1;
    }
  }
  return used;
}

size_t segment_length(const Recording& recording, const Measure& measure) {
  return samples_in("segment", measure.segment.value_or(kDefaultSegment), recording.signals.sfreq);
}

void check_psi(const Job& job, const Measure& measure) {
  const Recording& recording = job.recording;
  const double sfreq = recording.signals.sfreq;
  const size_t n_epochs = recording.windows.size();
  const size_t n_times = recording.window_length;
  const size_t length = segment_length(recording, measure);
  require_enough(n_epochs >= kernels::kFewestJackknifed, "psi needs at least ",
                 kernels::kFewestJackknifed, " epochs for its jackknife, got ", n_epochs,
                 "; use a longer signal or a shorter epoch");
  require_enough(length >= kShortestSegment && length <= n_times, "psi needs a segment between ",
                 kShortestSegment, " samples and one epoch (", recording.seconds(n_times),
                 " s), got ", measure.segment.value_or(kDefaultSegment), " s");
  for (const Band band : job.bands) {
    require_enough(
        bins_in(band, length, sfreq, true).count >= 2, "psi needs two frequency bins between ",
        band.fmin, " and ", band.fmax, " Hz, and they are ", sfreq / product(length),
        " Hz apart; widen the band, or use a segment of ", 2 / (band.fmax - band.fmin), " s");
  }
}

void estimate(const Job& job, const Request& request, bool as_floats) {
  const Recording& recording = job.recording;
  const size_t n_epochs = recording.windows.size();
  const size_t n_times = recording.window_length;
  const size_t length = segment_length(recording, request.measure);
  std::vector<kernels::Bins> bands;
  bands.reserve(job.bands.size());
  for (const Band band : job.bands)
    bands.push_back(bins_in(band, length, recording.signals.sfreq, true));
  const kernels::Bins bins = span_bins(bands);

  const std::vector<double> taper = hann(length);
  const size_t hop = length - length / 2;
  const kernels::Segments<double> segments{length, hop, (n_times - length) / hop + 1, taper.data()};

  const Buffer<double> used = used_epochs(job);
  const auto& kernel = table<double>().psi[static_cast<size_t>(request.measure.kind)];
  Slopes slopes =
      jackknife_slopes(job, request.pairs, kernel, {n_epochs, segments.count, used.get()},
                       transform_epochs(job, kernel, segments, bins, as_floats), bands);
  const size_t size = slopes.raw.size();
  const auto raw = as_array(slopes.raw.data(), size);
  const auto error = as_array(slopes.error.data(), size);
  if (as_floats && (raw.abs() > kLargestInSingle * error).any()) throw NeedsDouble();
  Outcome& outcome = *request.outcome;
  outcome.mean.resize(size);
  as_array(outcome.mean.data(), size) = (raw == 0).select(0, raw / error);
  outcome.extras.clear();
  outcome.extras.push_back(std::move(slopes.raw));
  outcome.extras.push_back(std::move(slopes.error));
  if (job.reports_progress) job.team.advance(bands.size() * n_epochs);
}

// The precision is that in which the spectra are stored.
template <class T>
void psi_measures(const Job& job, const std::vector<Request>& requests) {
  for (const Request& request : requests) estimate(job, request, std::is_same_v<T, float>);
}

}  // namespace

const Family psi_family{"psi",   false,    psi_measures<float>, psi_measures<double>, nullptr,
                        nullptr, check_psi};

}  // namespace cophase::detail
