// The null that keeps volume conduction: random phases, and random signs for the lags.
#include <cmath>
#include <type_traits>
#include <vector>

#include "cophase/signals.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/random.hpp"
#include "surrogates/null_values.hpp"
#include "surrogates/surrogate_maker.hpp"

namespace cophase::detail {
namespace {

// A transform takes a stretch for a circle, so a drift is a jump, which has power in every band. A
// line that rises by this share of the samples' range is a drift, and no slow wave.
constexpr double kDrift = 0.5;

// Consecutive epochs. A rejected one between them would spread its artefact over the surrogate.
struct Run {
  Stretch source;
  size_t before;  // samples for the filter at an end that is not the stretch's own,
  size_t after;   // which the surrogate has by going round its circle
  size_t start;   // of `before`, in the surrogate
};

std::vector<Run> runs_of(const Recording& recording, size_t order) {
  const size_t n_times = recording.window_length;
  std::vector<Run> runs;
  size_t filled = 0;
  for (const Stretch& stretch : recording.stretches) {
    const size_t end = stretch.first_window + stretch.n_windows;
    for (size_t first = stretch.first_window, next = first; first < end; first = next) {
      const size_t start = recording.windows[first].offset;
      size_t stop = start;
      for (; next < end && recording.windows[next].offset == stop; ++next) stop += n_times;
      if (stretch.length - stop < n_times) stop = stretch.length;
      runs.push_back({{stretch.epoch, stretch.start + start, stop - start, first, next - first},
                      start > 0 ? order : 0,
                      stop < stretch.length ? order : 0,
                      filled});
      filled += runs.back().before + (stop - start) + runs.back().after;
    }
  }
  return runs;
}

bool drifts(const Recording& recording, const Stretch& stretch) {
  bool found = false;
  for (size_t node = 0; node < recording.n_nodes && !found; ++node) {
    found = recording.with_row(stretch, node, [&](const auto* x) {
      const auto extent = table<std::decay_t<decltype(*x)>>().panels.extent(x, stretch.length);
      const double rise = std::abs(slope_of(x, stretch.length)) * product(stretch.length);
      return rise > kDrift * (extent.max - extent.min);
    });
  }
  return found;
}

// False, with nothing done, if T is too coarse for these data.
template <class T>
bool measure_surrogates(const NullPart& part, const std::vector<Run>& runs) {
  const Job& job = part.job;
  const Recording& recording = job.recording;
  const size_t n_nodes = recording.n_nodes;
  const double sfreq = recording.signals.sfreq;
  const Run& last = runs.back();
  const size_t n_times = last.start + last.before + last.source.length + last.after;
  const double bytes = product(n_nodes, n_times, sizeof(T));
  require_memory(2 * bytes, "crop the recording, or pick fewer channels");
  const bool banded = job.bands.front().fmin > 0;  // without bands, a drift is measured too
  std::vector<SurrogateMaker<T>> makers;
  for (const Run& run : runs) {
    // The first run has the surrogates that zero_lag_surrogates() gives.
    const Random random = makers.empty() ? part.random : part.random.stream(~makers.size());
    makers.emplace_back(recording, run.source, job.screening.scales,
                        Randomising{random, true, banded && drifts(recording, run.source)},
                        job.team);
    if (std::is_same_v<T, float> && !makers.back().resolves(job.bands, sfreq)) return false;
  }

  const Screening inherited = job.screening.of_surrogates();
  part.for_surrogates(bytes, [&](size_t s) {
    const Buffer<T> samples(n_nodes * n_times);
    const Signals signals(samples.get(), n_nodes, n_times, sfreq);
    Recording surrogate(signals, 2);
    surrogate.stretches.clear();
    surrogate.window_length = recording.window_length;
    for (size_t r = 0; r < runs.size(); ++r) {
      const auto& [source, before, after, start] = runs[r];
      makers[r].make(part.surrogates.start + s, &samples[start + before], n_times);
      for (size_t node = 0; node < n_nodes; ++node) {
        T* x = &samples[node * n_times + start + before];
        for (size_t t = 0; t < after; ++t) x[source.length + t] = x[t];
        for (size_t t = 1; t <= before; ++t) *(x - t) = *(x + source.length - t);
      }
      surrogate.stretches.push_back(
          {0, start, before + source.length + after, source.first_window, source.n_windows});
      for (size_t w = 0; w < source.n_windows; ++w) {
        surrogate.windows.push_back({r, before + w * recording.window_length});
      }
    }
    const Precision precision = std::is_same_v<T, float> ? Precision::kSingle : Precision::kDouble;
    part.put(s, run({surrogate, inherited, job.team, job.rows, job.columns, job.bands, job.design,
                     precision, job.keep, false},
                    part.measures));
  });
  return true;
}

}  // namespace

void without_lags(const NullPart& part) {
  const Job& job = part.job;
  const std::vector<Run> runs = runs_of(job.recording, job.design.order);
  const bool single = job.precision == Precision::kSingle && !job.screening.near_copies;
  if (!single || !measure_surrogates<float>(part, runs)) measure_surrogates<double>(part, runs);
}

}  // namespace cophase::detail
