/// Connectivity tested against what the same recording gives without coupling.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/shape.hpp"
#include "cophase/signals.hpp"
#include "cophase/tasks.hpp"

namespace cophase {

enum class Null : std::uint8_t {
  /// After filtering, each node's epochs are put in an order of their own. All that relates two
  /// nodes is lost.
  kShuffle,
  /// Every spectrum and the real part of every cross-spectrum stay, and with them volume
  /// conduction. Lagged coupling and co-varying envelopes go.
  kZeroLag,
};

/// Without `average` the networks keep each epoch. The tests are of the mean all the same.
struct SurrogateOptions : EpochOptions {
  Null null = Null::kShuffle;
  std::size_t n_surrogates = 200;
  std::uint64_t seed = 0;
  /// Evaluate the data and the surrogates alike at a lower rate. For kShuffle that is the rate of
  /// decimated_connectivity. For kZeroLag it is four times a band's width, from the spectrum.
  bool decimate = false;
};

/// Arrays are [band][from][to]. On the diagonal, and where neither the data nor the surrogates
/// vary, z is 0 and both p-values are 1. A measure with a sign is tested on both sides.
struct EdgeTests {
  std::vector<double> floor;  ///< The surrogates' mean.
  std::vector<double> z;      ///< The distance from it, in their standard deviations.
  std::vector<double> p;      ///< The share of surrogates that reach the value, the data included.
  std::vector<double> p_fwe;  ///< The same for the largest z among a band's edges.
  Shape shape{};
};

struct SurrogateTest {
  Networks networks;             ///< As from connectivity().
  std::vector<EdgeTests> tests;  ///< For each measure.
};

SurrogateTest surrogate_test(const Signals& signals, const std::vector<Measure>& measures,
                             const std::vector<Band>& bands, const SurrogateOptions& options = {});

std::unique_ptr<Tasks<SurrogateTest>> surrogate_test_tasks(const Signals& signals,
                                                           const std::vector<Measure>& measures,
                                                           const std::vector<Band>& bands,
                                                           const SurrogateOptions& options = {});

/// What a mean over the edges of connectivity(), or of decimated_connectivity(), is set against:
/// the surrogates' mean alone, for which one or two will do. Of an antisymmetric measure it is that
/// of the size, whichever the direction.
std::vector<Network> mean_floors(const Signals& signals, const std::vector<Measure>& measures,
                                 const std::vector<Band>& bands,
                                 const SurrogateOptions& options = {});

/// As surrogates() in dynamic.hpp, but for Null::kZeroLag. Take any drift off the samples first:
/// its ends do not meet, and the surrogates would have that step's power everywhere.
std::vector<double> zero_lag_surrogates(const Signals& signals, std::size_t count,
                                        std::uint64_t seed = 0, std::size_t start = 0,
                                        const Control& control = {});

}  // namespace cophase
