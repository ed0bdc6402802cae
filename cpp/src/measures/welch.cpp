// The measures of coherency: Welch's method inside each window.
#include <memory>
#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "measures/registry.hpp"
#include "pipeline/accumulate.hpp"
#include "pipeline/job.hpp"
#include "signal/bands.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/tapers.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

template <class T>
kernels::Segments<T> cut_segments(const Recording& recording, std::optional<double> seconds) {
  const size_t n = recording.window_length;
  if (!seconds) {
    constexpr size_t kShortest = (kernels::kDefaultSegments + 1) * kShortestSegment / 2;
    require_enough(n >= kShortest, "an epoch of ", n,
                   " samples is too short for coherence; it needs ", kShortest, " or more");
    const size_t hop = n / (kernels::kDefaultSegments + 1);
    return {2 * hop, hop, kernels::kDefaultSegments, nullptr};
  }
  const size_t length = samples_in("segment", *seconds, recording.signals.sfreq);
  const size_t hop = length - length / 2;
  require_enough(length >= kShortestSegment, "a segment of ", *seconds, " s has ", length,
                 " samples; it needs ", kShortestSegment, " or more");
  require_enough(length + hop <= n, "coherence needs two or more segments in an epoch of ",
                 recording.seconds(n), " s, so segment can be ", recording.seconds(n / 3 * 2),
                 " s at most, got ", *seconds);
  return {length, hop, (n - length) / hop + 1, nullptr};
}

// Fills one block of `spectra`. A last block with lanes to spare transforms several segments at
// once.
template <class T, class Items>
void whitened_spectra(const Job& job, const Blocks<T>& blocks, const PanelPlan<T>& plan,
                      const kernels::Segments<T>& segments, kernels::Bins bins, const Items& items,
                      size_t block, const kernels::Spectra<T>& spectra) {
  const size_t lanes = blocks.lanes;
  const size_t width = std::min(lanes, blocks.n_nodes - block * lanes);
  const size_t per_vector = lanes / width;
  const Buffer<T> work(plan.n * lanes);
  if (per_vector == 1) {
    const size_t n_times = job.recording.window_length;
    const Buffer<T> panel(n_times * lanes);
    T* out = spectra.values + 2 * block * bins.count * segments.count * lanes;
    blocks.load(job.recording, job.screening, items, block, panel.get());
    blocks.simd.fft.transform_segments(plan, panel.get(), segments, bins, out, segments.count,
                                       work.get());
    blocks.simd.spectra.whiten({out, panel.get(), n_times, lanes, 1}, spectra, block);
    return;
  }
  const size_t length = segments.length;
  const size_t count = ceil_div(segments.count, per_vector);
  const Buffer<T> panel(count * length * lanes);
  const Buffer<T> out((2 * bins.count * count + 1) * lanes);
  std::fill_n(&out[2 * bins.count * count * lanes], lanes, T{0});
  for (size_t first = 0; first < segments.count; first += per_vector) {
    const size_t together = std::min(per_vector, segments.count - first);
    blocks.load(job.recording, job.screening, items, block,
                {width, first * segments.hop, together, segments.hop, length},
                &panel[first / per_vector * length * lanes]);
  }
  blocks.simd.fft.transform_segments(plan, panel.get(), {length, length, count, segments.taper},
                                     bins, out.get(), count, work.get());
  blocks.simd.spectra.whiten({out.get(), panel.get(), count * length, width, per_vector}, spectra,
                             block);
}

// One pass over the pairs. ImCoh rides along with MSCOH, whose sums hold its own.
struct Pass {
  size_t request;
  std::optional<size_t> imcoh;
  std::vector<kernels::Tile> tiles;
};

std::vector<Pass> plan_passes(const std::vector<Request>& requests, size_t lanes) {
  const auto find = [&](Kind kind) -> std::optional<size_t> {
    for (size_t r = 0; r < requests.size(); ++r) {
      if (requests[r].measure.kind == kind) return r;
    }
    return std::nullopt;
  };
  const auto mscoh = find(Kind::kMscoh);
  const auto rider = mscoh ? find(Kind::kImcoh) : std::nullopt;
  std::vector<Pass> passes;
  for (size_t r = 0; r < requests.size(); ++r) {
    if (r != rider)
      passes.push_back({r, r == mscoh ? rider : std::nullopt, requests[r].pairs.tiles(lanes)});
  }
  return passes;
}

// The segments and bins of a job.
template <class T>
class Welch {
 public:
  Welch(const Job& job, std::optional<double> segment)
      : job_(job),
        segments_(cut_segments<T>(job.recording, segment)),
        taper_(hamming<T>(segments_.length)) {
    const double sfreq = job.recording.signals.sfreq;
    segments_.taper = taper_.data();
    // Segments are padded to a second of samples, for bins of 1 Hz or finer.
    constexpr double kHighestRate = 0x1p22;
    require(sfreq <= kHighestRate, "sfreq is ", sfreq,
            " Hz, too high for coherence; resample the data");
    size_t nfft = kShortestSegment;
    while (nfft < segments_.length || product(nfft) < sfreq) nfft *= 2;
    plan_ = cached_plan<PanelPlan<T>>(nfft);
    for (const Band band : job.bands) {
      bands.push_back(bins_in(band, nfft, sfreq, false));
      require_enough(bands.back().count > 0, "the band from ", band.fmin, " to ", band.fmax,
                     " Hz holds no frequency bin, as they are ", sfreq / product(nfft),
                     " Hz apart; widen it, or use a longer epoch or segment");
    }
    bins_ = span_bins(bands);
  }

  // The values in the spectra of this many items.
  [[nodiscard]] size_t size(size_t n_items) const {
    return 2 * bins_.count * segments_.count * Blocks<T>(n_items).padded;
  }

  template <class Items>
  kernels::Spectra<T> transform(const Items& items, size_t n_items, T* values) const {
    const Blocks<T> blocks(n_items);
    const kernels::Spectra<T> spectra{values, bins_.count, segments_.count};
    job_.team.for_each(blocks.count, [&](size_t block) {
      whitened_spectra(job_, blocks, *plan_, segments_, bins_, items, block, spectra);
    });
    return spectra;
  }

  std::vector<kernels::Bins> bands;  // counted from the first bin of the spectra

 private:
  const Job& job_;
  kernels::Segments<T> segments_;
  std::vector<T> taper_;
  std::shared_ptr<const PanelPlan<T>> plan_;
  kernels::Bins bins_{};
};

template <class T>
void welch_measures(const Job& job, const std::vector<Request>& requests) {
  const Recording& recording = job.recording;
  const Welch<T> welch(job, requests.front().measure.segment);
  const std::vector<kernels::Bins>& bands = welch.bands;
  std::vector<Sink> sinks;
  for (size_t band = 0; band < bands.size(); ++band) {
    for (const Request& request : requests) sinks.push_back({request, band});
  }
  const Blocks<T> blocks(recording.n_nodes);
  const std::vector<Pass> passes = plan_passes(requests, blocks.lanes);
  const double bytes = product(welch.size(blocks.n_nodes), sizeof(T));

  const auto compute = [&](size_t window, const WindowMatrices<T>& matrices) {
    const Buffer<T> values(welch.size(blocks.n_nodes));
    const auto spectra = welch.transform(InWindow{window}, blocks.n_nodes, values.get());
    for (const Pass& pass : passes) {
      const auto& kernel =
          blocks.simd.welch[static_cast<size_t>(requests[pass.request].measure.kind)];
      job.team.for_each(pass.tiles.size(), [&](size_t t) {
        const kernels::Tile tile = pass.tiles[t];
        for (size_t band = 0; band < bands.size(); ++band) {
          const auto out = [&](size_t request) {
            return matrices.output(band * requests.size() + request, tile);
          };
          if (pass.imcoh) {
            blocks.simd.spectra.mscoh_and_imcoh(spectra, bands[band], tile, out(pass.request),
                                                out(*pass.imcoh));
          } else {
            kernel.pairs(spectra, bands[band], tile, out(pass.request));
          }
        }
      });
    }
  };
  start_sums(job, requests);
  recording.walk_windows([&](Span run) { accumulate<T>(job, run, sinks, bytes, compute); });
  finish_sums(job, requests);
}

template <class T>
void welch_shuffle(const Job& job, const std::vector<Request>& requests, const RunShuffle<T>& use) {
  const Welch<T> welch(job, requests.front().measure.segment);
  use([&](const std::vector<Item>& items, const Measured<T>& measured) {
    require_memory(product(welch.size(items.size()), sizeof(T)),
                   "crop the recording, or pick fewer channels");
    const Buffer<T> values(welch.size(items.size()));
    const auto spectra = welch.transform(items, items.size(), values.get());
    for (size_t m = 0; m < requests.size(); ++m) {
      const auto& kernel = table<T>().welch[static_cast<size_t>(requests[m].measure.kind)];
      for (size_t band = 0; band < welch.bands.size(); ++band) {
        measured(m, band, [&](kernels::Tile tile, kernels::Output<T> out) {
          kernel.pairs(spectra, welch.bands[band], tile, out);
        });
      }
    }
  });
}

void check_welch(const Job& job, const Measure& measure) {
  cut_segments<double>(job.recording, measure.segment);
}

}  // namespace

const Family welch_family{"welch",
                          false,
                          welch_measures<float>,
                          welch_measures<double>,
                          welch_shuffle<float>,
                          welch_shuffle<double>,
                          check_welch};

}  // namespace cophase::detail
