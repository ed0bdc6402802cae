#include "cophase/connectivity.hpp"

#include <algorithm>

#include "measures/run.hpp"
#include "signal/bands.hpp"

namespace cophase {

using namespace detail;

namespace {

Network as_network(const Measure& measure, Outcome outcome, bool average) {
  if (measure.kind != Kind::kPsi) {
    return {std::move(average ? outcome.mean : outcome.windows), {}, {}};
  }
  std::vector<double> psi(outcome.mean.size());
  for (size_t i = 0; i < psi.size(); ++i) {
    psi[i] = outcome.mean[i] == 0 ? 0 : outcome.mean[i] / outcome.deviation[i];
  }
  return {std::move(psi), std::move(outcome.mean), std::move(outcome.deviation)};
}

// The largest step that still samples a band well. A phase difference can turn as fast as the
// filter is wide: the band and a transition. The sign in PLI has harmonics beyond that, hence the
// margin.
size_t baseband_step(const Recording& recording, double width, size_t order) {
  constexpr double kMargin = 12;
  constexpr size_t kLeastSamples = 100;
  const double sfreq = recording.signals.sfreq;
  const double rate = kMargin * (width + kTransitionCycles * sfreq / product(order));
  size_t step =
      std::min(static_cast<size_t>(sfreq / rate), recording.window_length / kLeastSamples);
  const auto quick = [](size_t n) {  // the step is a factor of the forward transform's length
    for (const size_t factor : {2, 3, 5, 7, 13}) {
      while (n % factor == 0) n /= factor;
    }
    return n == 1;
  };
  while (step > 1 && !quick(step)) --step;
  return std::max<size_t>(step, 1);
}

Networks networks(const Signals& signals, const std::vector<Measure>& measures,
                  const std::vector<Band>& bands, const EpochOptions& options, bool decimate) {
  Recording recording(signals, 2);
  Team team(options.control);
  const size_t order = checked_order(options.order, signals.sfreq);
  const bool filtered =
      !bands.empty() && std::any_of(measures.begin(), measures.end(), is_analytic);
  FilterDesign design{filtered ? order : 0};
  const auto fitted =
      bands.empty() ? std::vector<Band>{{0, signals.sfreq / 2}} : fit_bands(bands, signals.sfreq);
  recording.cut_epochs(options.epoch, design.order);
  if (filtered && decimate) {
    design.decimation = baseband_step(recording, bands.front().fmax - bands.front().fmin, order);
  }
  const Keep keep{options.average, false, !options.average};
  check_request(recording, measures, fitted.size(), keep);
  const Survey seen = survey(recording, team);
  auto outcomes = run({recording, seen, team, fitted, design, options.precision, keep}, measures);

  Networks result{
      recording.n_nodes, fitted,           {}, recording.window_spans(), seen.flat_windows,
      design.order,      design.decimation};
  for (size_t m = 0; m < measures.size(); ++m) {
    result.measures.push_back(as_network(measures[m], std::move(outcomes[m]), options.average));
  }
  return result;
}

}  // namespace

Networks connectivity(const Signals& signals, const std::vector<Measure>& measures,
                      const std::vector<Band>& bands, const EpochOptions& options) {
  return networks(signals, measures, bands, options, false);
}

std::vector<Band> hfrn_bands(const HfrnOptions& options) {
  require_positive("fmin", options.fmin);
  require_positive("width", options.width);
  require_overlap(options.overlap);
  const double step = options.width * (1 - options.overlap);
  const double count = std::floor((options.fmax - options.fmin - options.width) / step + 1e-9) + 1;
  require(count >= 1, "fmax must be at least fmin + width = ", options.fmin + options.width,
          " Hz, got ", options.fmax);
  require(count <= kMaxBands, "these settings give ", count, " bands, and the limit is ", kMaxBands,
          "; use a larger width, less overlap or a lower fmax");
  std::vector<Band> bands(static_cast<size_t>(count));
  for (size_t b = 0; b < bands.size(); ++b) {
    const double low = options.fmin + product(b) * step;
    bands[b] = {low, low + options.width};
  }
  return bands;
}

Networks hfrn(const Signals& signals, const std::vector<Measure>& measures,
              const HfrnOptions& options) {
  require_positive("sfreq", signals.sfreq);
  std::vector<Band> bands = hfrn_bands(options);
  while (!bands.empty() && bands.back().fmax >= signals.sfreq / 2) bands.pop_back();
  require(!bands.empty(), "every band reaches Nyquist (", signals.sfreq / 2, " Hz); lower fmin");
  return networks(signals, measures, bands, options, options.decimate);
}

}  // namespace cophase
