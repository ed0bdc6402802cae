#include "cophase/spectrum.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "signal/bands.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase {

using namespace detail;

// The transform of the biased autocorrelation over all 2 n - 1 lags is the periodogram, so it is
// taken from the epoch padded to 2 n samples.
Spectrum spectrum(const Signals& signals, const SpectrumOptions& options) {
  Recording recording(signals, 1);
  Team team(options.control);
  recording.cut_epochs(options.epoch, 0);
  const size_t n = recording.window_length;
  const Band range = options.range;
  require(range.fmin >= 0 && range.fmin < range.fmax, "the spectrum needs 0 <= fmin < fmax, got ",
          range.fmin, " to ", range.fmax, " Hz");
  const auto bins =
      bins_in({range.fmin, std::min(range.fmax, signals.sfreq / 2)}, 2 * n, signals.sfreq, false);
  require(bins.count > 0, "no frequency bin lies between ", range.fmin, " and ", range.fmax,
          " Hz and below Nyquist (", signals.sfreq / 2, " Hz); widen the range");
  const Screening seen = screen(recording, team);
  const Blocks<double> blocks(recording.n_nodes);
  const size_t lanes = blocks.lanes;
  require_memory(product(n, 5 * lanes * team.size() + blocks.n_nodes, 8), "use shorter epochs");

  Spectrum result{std::vector<double>(bins.count), std::vector<double>(blocks.n_nodes * bins.count),
                  recording.windows.size(), recording.n_nodes};
  for (size_t k = 0; k < bins.count; ++k) {
    result.freqs[k] = product(bins.first + k) * signals.sfreq / product(2 * n);
  }
  const std::vector<double> taper(n, 1.0);
  const auto plan = cached_plan<PanelPlan<double>>(2 * n);
  team.expect(blocks.count * result.n_epochs);
  team.for_each(blocks.count, [&](size_t block) {
    const Buffer<double> panel(n * lanes);
    const Buffer<double> work(2 * n * lanes);
    const Buffer<double> values(2 * bins.count * lanes);
    std::vector<double> sums(2 * bins.count * lanes);
    for (size_t w = 0; w < result.n_epochs; ++w, team.advance()) {
      team.poll();
      blocks.load(recording, seen, InWindow{w}, block, panel.get());
      blocks.simd.fft.transform_segments(*plan, panel.get(), {n, n, 1, taper.data()}, bins,
                                         values.get(), 1, work.get());
      as_array(sums.data(), sums.size()) += as_array(values.get(), sums.size()).square();
    }
    for (size_t lane = 0; lane < lanes && block * lanes + lane < blocks.n_nodes; ++lane) {
      double* power = &result.power[blocks.node(block, lane) * bins.count];
      for (size_t k = 0; k < bins.count; ++k) {
        power[k] = sums[2 * k * lanes + lane] + sums[(2 * k + 1) * lanes + lane];
      }
      as_array(power, bins.count) /= std::accumulate(power, power + bins.count, 0.0);
    }
  });
  return result;
}

}  // namespace cophase
