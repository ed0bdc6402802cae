// A batch gets sums of its own, to which the earlier ones are added. Those are replaced only at the
// end, so a batch that fails leaves no trace.
#include "cophase/accumulator.hpp"

#include <algorithm>
#include <limits>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "cophase/measures.hpp"
#include "cophase/shape.hpp"
#include "cophase/signals.hpp"
#include "measures/cross.hpp"
#include "measures/cross_sums.hpp"
#include "measures/registry.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/bands.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase {

using namespace detail;

namespace {

// What all batches have in common.
struct Layout {
  size_t n_nodes;
  size_t n_seeds;
  size_t n_times;
  double sfreq;
  std::vector<std::string> names;
  PairSet pairs;
};

Layout layout_of(const Recording& recording) {
  const Signals& signals = recording.signals;
  return {recording.n_nodes, signals.n_seeds,
          signals.n_times,   signals.sfreq,
          signals.names,     PairSet(recording.rows(), recording.columns(), Symmetry::kDirected)};
}

void require_alike(const Layout& own, const Layout& first) {
  const auto same = [](const char* what, const auto& here, const auto& before) {
    require(here == before, "these epochs have ", here, what, ", and the first had ", before);
  };
  same(" channels", own.n_nodes, first.n_nodes);
  same(" seeds", own.n_seeds, first.n_seeds);
  same(" samples", own.n_times, first.n_times);
  same(" samples a second", own.sfreq, first.sfreq);
  for (size_t node = 0; node < std::min(own.names.size(), first.names.size()); ++node) {
    same(" as a channel", own.names[node], first.names[node]);
  }
}

// The measures with a value in each epoch.
struct WindowSums {
  std::vector<size_t> places;               // among all measures
  std::vector<std::vector<double>> values;  // [measure][band][pair]
  std::vector<double> counts;               // [pair]: the epochs in which neither node is flat

  void add(const WindowSums& other) {
    const auto add_to = [](std::vector<double>& sums, const std::vector<double>& more) {
      for (size_t i = 0; i < sums.size(); ++i) sums[i] += more[i];
    };
    add_to(counts, other.counts);
    for (size_t m = 0; m < values.size(); ++m) add_to(values[m], other.values[m]);
  }

  void put_means(std::vector<Network>& networks) const {
    for (size_t m = 0; m < places.size(); ++m) {
      std::vector<double>& means = networks[places[m]].values;
      for (size_t i = 0; i < means.size(); ++i) {
        const double count = counts[i % counts.size()];
        means[i] = count > 0 ? values[m][i] / count : std::numeric_limits<double>::quiet_NaN();
      }
    }
  }
};

// Measures across epochs that share their spectra.
struct SpectralSums {
  std::vector<size_t> places;
  std::vector<Span> points;  // of each band
  CrossSums sums;

  void put_means(std::vector<Network>& networks, const PairSet& pairs, Team& team) const {
    CrossResults results{{}, pairs.size(), points};
    for (const size_t place : places) results.measures.push_back(networks[place].values.data());
    sums.finish(results, team);
  }
};

std::vector<SpectralSums> spectral_sums(const Recording& recording, const Screening& seen,
                                        const std::vector<Measure>& measures,
                                        const std::vector<Band>& fitted, Team& team) {
  std::vector<SpectralSums> found;
  for (const auto& places : sharing_spectra(measures, cross_family)) {
    std::vector<Kind> kinds;
    kinds.reserve(places.size());
    for (const size_t place : places) kinds.push_back(measures[place].kind);
    auto [source, points] = band_coefficients(recording, seen, fitted, measures[places[0]], team);
    CrossSums sums = sums_for(kinds, recording.rows(), recording.columns(), seen);
    sums.add(*source, team);
    found.push_back({places, std::move(points), std::move(sums)});
  }
  return found;
}

// `about` gets what connectivity says of its filter.
WindowSums window_sums(const Signals& batch, const Screening& seen, const PairSet& pairs,
                       const std::vector<Measure>& measures, const std::vector<Band>& bands,
                       const AccumulatorOptions& options, Networks& about) {
  WindowSums found;
  std::vector<Measure> own;
  for (size_t m = 0; m < measures.size(); ++m) {
    if (traits(measures[m]).scope != Scope::kPerWindow) continue;
    found.places.push_back(m);
    own.push_back(measures[m]);
  }
  if (own.empty()) return found;
  EpochOptions how;
  how.order = options.order;
  how.precision = options.precision;
  how.control = options.control;
  about = options.decimate ? decimated_connectivity(batch, own, bands, how)
                           : connectivity(batch, own, bands, how);
  found.counts.assign(pairs.size(), product(batch.n_epochs));  // which keeps the diagonal at 0
  pairs.for_each([&](size_t i, size_t j) {
    found.counts[pairs.at(i, j)] = product(seen.usable_windows(i, j));
  });
  for (Network& network : about.measures) {
    std::vector<double>& values = found.values.emplace_back(std::move(network.values));
    for (size_t i = 0; i < values.size(); ++i) {
      const double count = found.counts[i % pairs.size()];
      values[i] = count > 0 ? values[i] * count : 0;
    }
  }
  about.measures.clear();
  about.epochs.clear();
  return found;
}

}  // namespace

struct Accumulator::Sums {
  Layout layout;
  size_t n_epochs;
  Networks about{};  // all but the measures and the epochs
  WindowSums windows{};
  std::vector<SpectralSums> spectra{};

  void add(const Sums& earlier) {
    if (!earlier.layout.names.empty()) layout.names = earlier.layout.names;
    n_epochs += earlier.n_epochs;
    for (size_t node = 0; node < layout.n_nodes; ++node) {
      about.flat_epochs[node] += earlier.about.flat_epochs[node];
    }
    windows.add(earlier.windows);
    for (size_t s = 0; s < spectra.size(); ++s) spectra[s].sums.merge(earlier.spectra[s].sums);
  }
};

Accumulator::Accumulator(std::vector<Measure> measures, std::vector<Band> bands,
                         AccumulatorOptions options)
    : measures_(std::move(measures)), bands_(std::move(bands)), options_(std::move(options)) {
  require(!measures_.empty(), "measures is empty; name at least one");
  for (const Measure& measure : measures_) {
    const Traits own = traits_of(measure);
    require(own.scope == Scope::kPerWindow || own.family == &cross_family, own.name,
            " needs all epochs at once, so it cannot be accumulated; pass them to connectivity");
  }
}

void Accumulator::add(const Signals& epochs) {
  Signals batch = epochs;
  batch.epoched = true;
  Recording recording(batch, 2);
  const auto next = std::make_shared<Sums>(Sums{layout_of(recording), batch.n_epochs});
  if (sums_) require_alike(next->layout, sums_->layout);
  recording.cut_epochs({}, 0);
  Networks& about = next->about;
  about.n_nodes = recording.n_nodes;
  about.bands = fit_bands(bands_, batch.sfreq);
  about.steps.assign(about.bands.size(), 1);
  about.orders.assign(about.bands.size(), 0);
  Team team(options_.control);
  const Screening seen = screen(recording, team);
  about.flat_epochs = seen.flat_windows;
  next->spectra = spectral_sums(recording, seen, measures_, about.bands, team);
  next->windows = window_sums(batch, seen, next->layout.pairs, measures_, bands_, options_, about);
  if (sums_) next->add(*sums_);
  sums_ = next;
}

size_t Accumulator::n_epochs() const { return sums_ ? sums_->n_epochs : 0; }

Networks Accumulator::networks() const {
  require_enough(n_epochs() > 0, "no epoch has been added yet");
  require_enough(n_epochs() >= 2 || sums_->spectra.empty(),
                 "a measure across epochs needs at least 2 of them, and there is one; add another");
  const Layout& layout = sums_->layout;
  Networks result = sums_->about;
  const Shape shape{1, result.bands.size(), layout.pairs.rows.stop,
                    layout.n_nodes - layout.n_seeds};
  require_memory(product(measures_.size(), shape.size(), sizeof(double)),
                 "use seeds, or fewer channels, bands or measures");
  result.measures.resize(measures_.size());
  for (Network& network : result.measures) {
    network.shape = shape;
    network.values.resize(shape.size());
  }
  sums_->windows.put_means(result.measures);
  Team team(options_.control);
  for (const SpectralSums& group : sums_->spectra) {
    group.put_means(result.measures, layout.pairs, team);
  }
  for (size_t m = 0; m < measures_.size(); ++m) {
    add_centre(traits_of(measures_[m]), layout.pairs, result.measures[m].values);
  }
  for (size_t e = 0; e < n_epochs(); ++e) {
    result.epochs.push_back({e * layout.n_times, (e + 1) * layout.n_times});
  }
  return result;
}

}  // namespace cophase
