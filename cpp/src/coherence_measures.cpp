// mscoh and imcoh: Welch's method inside each window.
#include "bands.hpp"
#include "collector.hpp"
#include "panel_plan.hpp"
#include "pipeline.hpp"

namespace cophase::detail {
namespace {

template <class T>
kernels::Segments<T> cut_segments(const Recording& recording, std::optional<double> seconds) {
  const size_t n = recording.window_length;
  if (!seconds) {
    require(n >= 18, "an epoch of ", n, " samples is too short for coherence; it needs 18 or more");
    const size_t hop = n / (kernels::kDefaultSegments + 1);
    return {2 * hop, hop, kernels::kDefaultSegments, nullptr};
  }
  const size_t length = samples_in("segment", *seconds, recording.signals.sfreq);
  const size_t hop = length - length / 2;
  require(length >= 4, "a segment of ", *seconds, " s has ", length,
          " samples; it needs 4 or more");
  require(length + hop <= n, "coherence needs two or more segments in an epoch of ",
          recording.seconds(n), " s, so segment can be ", recording.seconds(n / 3 * 2),
          " s at most, got ", *seconds);
  return {length, hop, (n - length) / hop + 1, nullptr};
}

}  // namespace

template <class T>
void coherence_measures(const Job& job, const std::vector<Request>& requests) {
  const Recording& recording = job.recording;
  const double sfreq = recording.signals.sfreq;
  auto segments = cut_segments<T>(recording, requests.front().measure.segment);
  std::vector<T> taper(segments.length);
  for (size_t t = 0; t < taper.size(); ++t) {
    const double angle = 2 * kPi * product(t) / product(taper.size() - 1);
    taper[t] = static_cast<T>(0.54 - 0.46 * std::cos(angle));
  }
  segments.taper = taper.data();
  require(sfreq <= 0x1p22, "sfreq is ", sfreq, " Hz, too high for coherence; resample the data");
  size_t nfft = 4;
  while (nfft < segments.length || product(nfft) < sfreq) nfft *= 2;
  const auto plan = cached_plan<PanelPlan<T>>(nfft);

  std::vector<kernels::Bins> bands;
  std::vector<Sink> sinks;
  for (const Band band : job.bands) {
    for (const Request& request : requests) sinks.push_back({request, bands.size(), false});
    bands.push_back(bins_in(band, nfft, sfreq, false));
    require(bands.back().count > 0, "the band from ", band.fmin, " to ", band.fmax,
            " Hz holds no frequency bin, as they are ", sfreq / product(nfft),
            " Hz apart; widen it, or use a longer epoch or segment");
  }
  const kernels::Bins bins = span_bins(bands);

  const Blocks<T> blocks(recording.n_nodes);
  const auto tiles = blocks.tiles();
  const size_t n_times = recording.window_length;
  const size_t per_block = 2 * bins.count * segments.count * blocks.lanes;
  const size_t area = blocks.padded * blocks.padded;
  const double bytes = product(blocks.count, per_block, sizeof(T));

  collect<T>(job, {0, recording.windows.size()}, sinks, bytes, [&](size_t window, T* matrices) {
    const Buffer<T> values(blocks.count * per_block);
    const kernels::Spectra<T> spectra{values.get(), bins.count, segments.count};
    job.team.for_each(blocks.count, [&](size_t b) {
      const Buffer<T> panel(n_times * blocks.lanes);
      const Buffer<T> work(nfft * blocks.lanes);
      blocks.load(recording, job.survey, window, b, panel.get());
      blocks.simd.transform_segments(*plan, panel.get(), segments, bins, &values[b * per_block],
                                     segments.count, work.get());
      blocks.simd.whiten(spectra, b, panel.get(), n_times);
    });
    job.team.for_each(tiles.size(), [&](size_t t) {
      for (size_t band = 0; band < bands.size(); ++band) {
        T* out[2] = {nullptr, nullptr};  // one pass gives an mscoh and an imcoh
        const auto flush = [&] {
          blocks.simd.coherence(spectra, bands[band], tiles[t], blocks.padded, out[0], out[1]);
          out[0] = out[1] = nullptr;
        };
        for (size_t m = 0; m < requests.size(); ++m) {
          T*& slot = out[requests[m].measure.kind == Kind::kImcoh ? 1 : 0];
          if (slot != nullptr) flush();
          slot = matrices + (band * requests.size() + m) * area;
        }
        flush();
      }
    });
  });
}

template void coherence_measures<float>(const Job&, const std::vector<Request>&);
template void coherence_measures<double>(const Job&, const std::vector<Request>&);

}  // namespace cophase::detail
