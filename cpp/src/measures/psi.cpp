// The phase slope index: one estimate from all epochs, with its jackknife error.
#include "fft/panel_plan.hpp"
#include "measures/jackknife.hpp"
#include "measures/run.hpp"
#include "signal/bands.hpp"

namespace cophase::detail {

namespace {

// Rounding the spectra to floats moves the index by about 1e-9 times its square.
constexpr double kLargestInSingle = 100;

StoredSpectra transform_epochs(const Job& job, const kernels::Segments<double>& segments,
                               kernels::Bins bins, bool as_floats) {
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

  job.team.for_each(blocks.count * n_epochs, [&](size_t task) {
    const size_t block = task / n_epochs;
    const size_t epoch = task % n_epochs;
    const Buffer<double> panel(recording.window_length * lanes);
    const Buffer<double> work(2 * plan->points * lanes);
    const auto transform = [&](double* out, size_t stride) {
      blocks.simd.transform_segments(*plan, panel.get(), segments, bins, out, stride, work.get());
    };
    blocks.load(recording, job.survey, epoch, block, panel.get());
    const size_t start = 2 * (block * bins.count * n_segments + epoch * segments.count) * lanes;
    if (as_floats) {
      const size_t run = 2 * segments.count;
      const Buffer<double> wide(bins.count * run * lanes);
      transform(wide.get(), segments.count);
      instruction_set().slope_table->narrow(wide.get(), bins.count * run, run, 2 * n_segments,
                                            &stored.floats[start]);
    } else {
      transform(&stored.doubles[start], n_segments);
    }
  });
  return stored;
}

Buffer<double> used_epochs(const Job& job) {
  const Blocks<double> blocks(job.recording.n_nodes);
  const size_t n_epochs = job.recording.windows.size();
  Buffer<double> used(blocks.padded * n_epochs);
  for (size_t at = 0; at < blocks.count * n_epochs; ++at) {
    for (size_t lane = 0; lane < blocks.lanes; ++lane) {
      const bool flat = job.survey.flat(at % n_epochs, blocks.node(at / n_epochs, lane));
      used[at * blocks.lanes + lane] = flat ? 0 : 1;
    }
  }
  return used;
}

bool beyond_single(const Outcome& outcome) {
  for (size_t i = 0; i < outcome.mean.size(); ++i) {
    if (std::abs(outcome.mean[i]) > kLargestInSingle * outcome.deviation[i]) return true;
  }
  return false;
}

}  // namespace

void slope_measure(const Job& job, const Request& request) {
  const Recording& recording = job.recording;
  const double sfreq = recording.signals.sfreq;
  const size_t n_epochs = recording.windows.size();
  const size_t n_times = recording.window_length;
  const double seconds = request.measure.segment.value_or(2.0);
  const size_t length = samples_in("segment", seconds, sfreq);
  require(n_epochs >= 3, "psi needs at least 3 epochs for its jackknife, got ", n_epochs,
          "; use a longer signal or a shorter epoch");
  require(length >= 4 && length <= n_times, "psi needs a segment between 4 samples and one epoch (",
          recording.seconds(n_times), " s), got ", seconds, " s");
  std::vector<kernels::Bins> bands;
  for (const Band band : job.bands) {
    bands.push_back(bins_in(band, length, sfreq, true));
    require(bands.back().count >= 2, "psi needs two frequency bins between ", band.fmin, " and ",
            band.fmax, " Hz, and they are ", sfreq / product(length),
            " Hz apart; widen the band, or use a segment of ", 2 / (band.fmax - band.fmin), " s");
  }
  const kernels::Bins bins = span_bins(bands);

  std::vector<double> taper(length);
  for (size_t t = 0; t < length; ++t) {
    taper[t] = 0.5 - 0.5 * std::cos(2 * kPi * product(t + 1) / product(length + 1));
  }
  const size_t hop = length - length / 2;
  const kernels::Segments<double> segments{length, hop, (n_times - length) / hop + 1, taper.data()};

  const Buffer<double> used = used_epochs(job);
  const auto estimate = [&](bool as_floats) {
    jackknife_slopes(job, {n_epochs, segments.count, used.get()},
                     transform_epochs(job, segments, bins, as_floats), bands, *request.outcome);
  };
  const bool single = job.precision == Precision::kSingle && !job.survey.near_copies;
  estimate(single);
  if (single && beyond_single(*request.outcome)) estimate(false);
  if (job.reports_progress) job.team.advance(bands.size() * n_epochs);
}

}  // namespace cophase::detail
