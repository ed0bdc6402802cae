// The phase slope index: one estimate from all epochs, with its jackknife error.
#include "bands.hpp"
#include "blocks.hpp"
#include "panel_plan.hpp"
#include "pipeline.hpp"

namespace cophase::detail {
namespace {

// Whether the nodes are copies in every epoch in which both have a signal.
bool always_copies(const Survey& survey, size_t i, size_t j) {
  for (size_t w = 0; w < survey.irregular.size(); ++w) {
    const std::uint32_t* origins = &survey.origins[w * survey.n_nodes];
    if (origins[i] != origins[j] && !survey.flat(w, i) && !survey.flat(w, j)) return false;
  }
  return true;
}

bool has_flat(const Survey& survey, size_t first, size_t count) {
  const auto begin = survey.flat_windows.begin();
  const auto stop = static_cast<std::ptrdiff_t>(std::min(first + count, survey.n_nodes));
  return std::any_of(begin + static_cast<std::ptrdiff_t>(first), begin + stop,
                     [](size_t windows) { return windows > 0; });
}

void measure_tile(const Job& job, const kernels::Spectra<double>& spectra,
                  const kernels::Jackknife& jackknife, kernels::Bins bins, kernels::Tile tile,
                  double* raw, double* deviation) {
  const size_t lanes = table<double>().lanes;
  const Survey& survey = job.survey;
  const bool gaps = has_flat(survey, tile.row, tile.rows) || has_flat(survey, tile.column, lanes);
  const Buffer<double> work((3 * tile.rows + 4) * (jackknife.n_epochs + 1) * lanes);
  const Buffer<double> out(2 * tile.rows * lanes);
  instruction_set().slope_table->slope(spectra, jackknife, bins, tile, gaps, out.get(), work.get());

  const size_t n = survey.n_nodes;
  for (size_t i = tile.row; i < tile.row + tile.rows; ++i) {
    for (size_t j = tile.column; j < std::min(i, tile.column + lanes); ++j) {
      const double* found = &out[2 * (i - tile.row) * lanes + j - tile.column];
      const bool none = !std::isnan(*found) && always_copies(survey, i, j);
      raw[i * n + j] = none ? 0 : *found;
      raw[j * n + i] = none ? 0 : -*found;
      deviation[i * n + j] = deviation[j * n + i] = none ? 0 : found[lanes];
    }
  }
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
  const auto plan = cached_plan<PanelPlan<double>>(length);

  const Blocks<double> blocks(recording.n_nodes);
  const size_t lanes = blocks.lanes;
  const size_t n_segments = n_epochs * segments.count;
  require_memory(product(blocks.padded, bins.count, 2 * n_segments + n_epochs, sizeof(double)),
                 "use fewer channels or epochs, or narrower bands");
  const Buffer<double> values(2 * blocks.padded * bins.count * n_segments);
  const Buffer<double> norms(blocks.padded * bins.count * (n_epochs + 1));
  const Buffer<double> used(blocks.padded * n_epochs);
  const kernels::Spectra<double> spectra{values.get(), bins.count, n_segments};
  const kernels::Jackknife jackknife{n_epochs, used.get(), norms.get()};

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
  job.team.for_each(blocks.count * bins.count, [&](size_t task) {
    instruction_set().slope_table->norms(spectra, jackknife, task / bins.count, task % bins.count);
  });

  const size_t area = blocks.n_nodes * blocks.n_nodes;
  Outcome& outcome = *request.outcome;
  outcome.mean.assign(bands.size() * area, 0);
  outcome.deviation.assign(bands.size() * area, 0);
  const auto tiles = blocks.tiles();
  job.team.for_each(bands.size() * tiles.size(), [&](size_t task) {
    const size_t band = bands.size() - 1 - task / tiles.size();  // the high bands are the wide ones
    measure_tile(job, spectra, jackknife, bands[band], tiles[task % tiles.size()],
                 &outcome.mean[band * area], &outcome.deviation[band * area]);
  });
  if (job.reports_progress) job.team.advance(bands.size() * n_epochs);
}

}  // namespace cophase::detail
