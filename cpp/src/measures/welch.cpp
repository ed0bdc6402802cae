// mscoh and imcoh: Welch's method inside each window.
#include "fft/panel_plan.hpp"
#include "measures/run.hpp"
#include "pipeline/accumulate.hpp"
#include "signal/bands.hpp"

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

// Fills one block of `spectra`. A last block with lanes to spare transforms several segments at
// once.
template <class T>
void whitened_spectra(const Job& job, const Blocks<T>& blocks, const PanelPlan<T>& plan,
                      const kernels::Segments<T>& segments, kernels::Bins bins, size_t window,
                      size_t block, const kernels::Spectra<T>& spectra) {
  const size_t lanes = blocks.lanes;
  const size_t width = std::min(lanes, blocks.n_nodes - block * lanes);
  const size_t per_vector = lanes / width;
  const Buffer<T> work(plan.n * lanes);
  if (per_vector == 1) {
    const size_t n_times = job.recording.window_length;
    const Buffer<T> panel(n_times * lanes);
    T* out = spectra.values + 2 * block * bins.count * segments.count * lanes;
    blocks.load(job.recording, job.survey, window, block, panel.get());
    blocks.simd.transform_segments(plan, panel.get(), segments, bins, out, segments.count,
                                   work.get());
    blocks.simd.whiten({out, panel.get(), n_times, lanes, 1}, spectra, block);
    return;
  }
  const size_t length = segments.length;
  const size_t count = ceil_div(segments.count, per_vector);
  const Buffer<T> panel(count * length * lanes);
  const Buffer<T> out((2 * bins.count * count + 1) * lanes);
  std::fill_n(&out[2 * bins.count * count * lanes], lanes, T{0});
  for (size_t first = 0; first < segments.count; first += per_vector) {
    const size_t together = std::min(per_vector, segments.count - first);
    blocks.load(job.recording, job.survey, window, block,
                {width, first * segments.hop, together, segments.hop, length},
                &panel[first / per_vector * length * lanes]);
  }
  blocks.simd.transform_segments(plan, panel.get(), {length, length, count, segments.taper}, bins,
                                 out.get(), count, work.get());
  blocks.simd.whiten({out.get(), panel.get(), count * length, width, per_vector}, spectra, block);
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
  const auto tiles = blocks.tiles(blocks.lanes);
  const size_t per_block = 2 * bins.count * segments.count * blocks.lanes;
  const size_t area = blocks.padded * blocks.padded;
  const double bytes = product(blocks.count, per_block, sizeof(T));

  collect<T>(job, {0, recording.windows.size()}, sinks, bytes, [&](size_t window, T* matrices) {
    const Buffer<T> values(blocks.count * per_block);
    const kernels::Spectra<T> spectra{values.get(), bins.count, segments.count};
    job.team.for_each(blocks.count, [&](size_t block) {
      whitened_spectra(job, blocks, *plan, segments, bins, window, block, spectra);
    });
    job.team.for_each(tiles.size(), [&](size_t t) {
      for (size_t s = 0; s < sinks.size(); ++s) {
        const bool imaginary = sinks[s].request.measure.kind == Kind::kImcoh;
        const auto kernel = imaginary ? blocks.simd.imcoh : blocks.simd.mscoh;
        kernel(spectra, bands[sinks[s].band], tiles[t], blocks.padded, matrices + s * area);
      }
    });
  });
}

template void coherence_measures<float>(const Job&, const std::vector<Request>&);
template void coherence_measures<double>(const Job&, const std::vector<Request>&);

}  // namespace cophase::detail
