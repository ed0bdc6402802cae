// The phase slope index: one estimate from all epochs, with its jackknife error.
#include "bands.hpp"
#include "jackknife.hpp"
#include "panel_plan.hpp"
#include "pipeline.hpp"

namespace cophase::detail {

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
  const auto plan = cached_plan<PanelPlan<double>>(length);

  const Blocks<double> blocks(recording.n_nodes);
  const size_t lanes = blocks.lanes;
  const size_t n_segments = n_epochs * segments.count;
  require_memory(product(blocks.padded, bins.count, 2 * n_segments, sizeof(double)),
                 "use fewer channels or epochs, or narrower bands");
  const Buffer<double> values(2 * blocks.padded * bins.count * n_segments);
  const Buffer<double> used(blocks.padded * n_epochs);

  job.team.for_each(blocks.count * n_epochs, [&](size_t task) {
    const size_t block = task / n_epochs;
    const size_t epoch = task % n_epochs;
    const Buffer<double> panel(n_times * lanes);
    const Buffer<double> work(2 * plan->points * lanes);
    blocks.load(recording, job.survey, epoch, block, panel.get());
    double* out = &values[2 * (block * bins.count * n_segments + epoch * segments.count) * lanes];
    blocks.simd.transform_segments(*plan, panel.get(), segments, bins, out, n_segments, work.get());
    for (size_t lane = 0; lane < lanes; ++lane) {
      used[task * lanes + lane] = job.survey.flat(epoch, blocks.node(block, lane)) ? 0 : 1;
    }
  });
  jackknife_slopes(job, {{values.get(), bins.count, n_segments}, n_epochs, used.get()}, bands,
                   *request.outcome);
  if (job.reports_progress) job.team.advance(bands.size() * n_epochs);
}

}  // namespace cophase::detail
