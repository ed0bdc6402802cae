/// Connectivity between all pairs of nodes, per band.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "cophase/detail/kinds.hpp"  // IWYU pragma: export
#include "cophase/shape.hpp"
#include "cophase/signals.hpp"
#include "cophase/tasks.hpp"

namespace cophase {

/// A measure and its options. A Kind converts to that measure with its defaults.
struct Measure {
  Measure(Kind which = Kind::kPli) : kind(which) {}

  Kind kind;
  Orthogonalize orthogonalize = Orthogonalize::kRegression;  ///< AEC: the leakage correction.
  bool log = true;                    ///< AEC: correlate log power instead of amplitude.
  bool keep_sign = false;             ///< AEC: skip the final absolute value.
  std::optional<double> segment;      ///< Seconds. MSCOH, imcoh: 2/9 of an epoch if unset; PSI: 2.
  Mode mode = Mode::kMultitaper;      ///< Spectral measures, such as kCoh.
  std::optional<double> bandwidth{};  ///< Of their tapers, in Hz. Unset: 8 / the epoch's length.
  bool adaptive = false;              ///< Weight their tapers by each channel's own spectrum.
  /// Granger, PDC and DTF: the lags of the model, in samples. Unset: Schwarz's criterion chooses.
  std::optional<std::size_t> order{};
  std::size_t kernel = 3;  ///< wSMI: the samples whose order is a symbol, 7 at most.
  /// wSMI: the step between them, in samples. Unset: the nearest to sfreq / (kernel fmax) in each
  /// band.
  std::optional<std::size_t> tau{};
  bool weighted = true;  ///< wSMI: leave out pairs of equal and of opposite symbols.
};

/// The band as it can be analysed at this rate: an upper edge that reaches Nyquist is cut to
/// 0.9 x Nyquist. Empty if nothing is left.
std::optional<Band> fit_band(Band band, double sfreq);

/// Those of delta, theta, alpha, beta1, beta2 and gamma that fit the rate, in this order.
std::vector<Band> default_bands(double sfreq);

/// False if the signals are stored epochs that are too short for this band and its filter.
bool holds_band(const Signals& signals, Band band, std::optional<std::size_t> order = std::nullopt);

/// The samples of each epoch of this many seconds, before any filter has a say.
std::vector<Span> epochs(const Signals& signals, std::optional<double> epoch = 5.0);

/// What connectivity and hfrn share.
struct EpochOptions {
  std::optional<double> epoch = 5.0;  ///< Seconds. Unset: the whole recording is one epoch.
  bool average = true;                ///< Over epochs.
  std::optional<std::size_t> order;   ///< Of the filter. Unset: default_order(sfreq).
  Precision precision = Precision::kSingle;
  Control control;
};

/// The vector autoregression behind Granger, PDC or DTF.
struct ModelFit {
  std::size_t order = 0;     ///< 0 for any other measure.
  std::size_t n_failed = 0;  ///< Models that are unstable or ill-conditioned; their edges are NaN.
  std::size_t n_dependent = 0;  ///< PDC and DTF: by how much the rank is below the number of nodes.
};

struct Network {
  /// [band][from][to], or [epoch][band][from][to] without averaging. The diagonal is 0; the edges
  /// of a flat node are NaN. A measure across epochs, such as PSI, never has an epoch axis. With
  /// Signals::n_seeds, `from` counts the seeds and `to` the other nodes.
  std::vector<double> values;
  std::vector<double> psi_raw;  ///< PSI only: values = psi_raw / psi_std.
  std::vector<double> psi_std;
  ModelFit model{};
  Shape shape{};  ///< Of each array above.
};

/// Signals that two groups both hold, as two halves of a head do after an average reference.
/// Canonical coherence and Granger causality leave them out of that pair, and are NaN if nothing
/// remains of a side.
struct SharedSignals {
  std::size_t from = 0;
  std::size_t to = 0;
  std::size_t count = 0;
  std::size_t nearly = 0;  ///< Further ones that agree on 99.9% of their variance. They stay.
};

struct Networks {
  std::size_t n_nodes = 0;
  std::vector<Band> bands;               ///< The real edges.
  std::vector<Network> measures;         ///< In the order asked for.
  std::vector<Span> epochs;              ///< The samples of each epoch used.
  std::vector<std::size_t> flat_epochs;  ///< Per node, in how many epochs it is flat.
  std::size_t order = 0;                 ///< Of the longest filter; 0 if none was used.
  std::size_t decimation = 1;            ///< The largest of the steps.
  std::vector<std::size_t> steps{};      ///< Per band, every how-manieth sample was evaluated.
  std::vector<std::size_t> orders{};     ///< Per band, that of its filter.
  std::vector<std::size_t> ranks{};      ///< With Signals::groups: the independent signals of each.
  std::vector<SharedSignals> shared{};   ///< Looked for only if a measure leaves them out.
};

/// Measures asked for together share their filtering and spectra. With no bands nothing is
/// filtered, and the result has one band from 0 to Nyquist.
Networks connectivity(const Signals& signals, const std::vector<Measure>& measures,
                      const std::vector<Band>& bands, const EpochOptions& options = {});

/// The same, with each filtered band evaluated at a rate that suits its width. It is several times
/// faster at high sampling rates, and an average over two minutes moves by under 0.003 (RMS).
Networks decimated_connectivity(const Signals& signals, const std::vector<Measure>& measures,
                                const std::vector<Band>& bands, const EpochOptions& options = {});

/// Either of the two, with a task for every few filtered bands.
std::unique_ptr<Tasks<Networks>> connectivity_tasks(const Signals& signals,
                                                    const std::vector<Measure>& measures,
                                                    const std::vector<Band>& bands,
                                                    const EpochOptions& options = {},
                                                    bool decimate = false);

struct HfrnOptions : EpochOptions {
  double fmin = 1;
  double fmax = 70;
  double width = 1;
  double overlap = 0.5;
  bool decimate = false;  ///< Evaluate each band at baseband, at a fraction of the rate.
  /// In place of `order`: each band's filter lasts this many cycles of the band's centre.
  std::optional<double> n_cycles{};
};

/// The bands that the options ask for, before those that reach Nyquist are dropped.
std::vector<Band> hfrn_bands(const HfrnOptions& options);

/// High frequency resolution networks: connectivity in a bank of narrow bands. Those that stored
/// epochs are too short for are dropped.
Networks hfrn(const Signals& signals, const std::vector<Measure>& measures,
              const HfrnOptions& options = {});
std::unique_ptr<Tasks<Networks>> hfrn_tasks(const Signals& signals,
                                            const std::vector<Measure>& measures,
                                            const HfrnOptions& options = {});

}  // namespace cophase
