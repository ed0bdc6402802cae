/// Connectivity in sliding windows, tested against multivariate surrogates.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/shape.hpp"
#include "cophase/signals.hpp"
#include "cophase/tasks.hpp"

namespace cophase {

/// Surrogates start ... start + count - 1 of a continuous recording, as [surrogate][node][time].
/// All nodes get the same random phases, so every auto- and cross-spectrum is kept. A surrogate
/// depends only on the seed and its number.
std::vector<double> surrogates(const Signals& signals, std::size_t count, std::uint64_t seed = 0,
                               std::size_t start = 0, const Control& control = {});

struct DynamicOptions {
  double window = 3;  ///< Seconds.
  double overlap = 0.5;
  double duration = 60;  ///< The first run of this many clean seconds is analysed.
  std::size_t n_surrogates = 1000;
  std::uint64_t seed = 0;
  std::optional<std::size_t> order;
  Precision precision = Precision::kSingle;
  Control control;
  /// Measure the data and the surrogates from their spectra, each band at four times its width.
  bool decimate = false;
};

/// Arrays are [band][from][to], with a leading window axis in `windowed`. On the diagonal, and
/// where neither the data nor the surrogates vary, z is 0 and both p-values are 1.
struct Dynamics {
  std::size_t n_nodes = 0;
  std::vector<Band> bands;
  std::vector<Span> windows;
  std::vector<std::size_t> flat_windows;  ///< Per node.
  std::size_t order = 0;
  std::vector<double> windowed;
  std::vector<double> mu;     ///< The mean over windows,
  std::vector<double> kappa;  ///< and the standard deviation.
  std::vector<double> z;      ///< These three are empty if n_surrogates is 0.
  std::vector<double> p;
  std::vector<double> p_rank;
  Shape shape{};  ///< Of `windowed`. Its at(band, from, to) serves the other arrays too.
};

Dynamics dynamic(const Signals& signals, const Measure& measure, const std::vector<Band>& bands,
                 const DynamicOptions& options = {});

/// The same, with a task for each block of kSurrogateBlock surrogates.
std::unique_ptr<Tasks<Dynamics>> dynamic_tasks(const Signals& signals, const Measure& measure,
                                               const std::vector<Band>& bands,
                                               const DynamicOptions& options = {});

/// Those tasks by plain functions: compute each block of kSurrogateBlock surrogates anywhere, add
/// the tallies in the order of the blocks, and apply the sum. The bits are those of dynamic().
constexpr std::size_t kSurrogateBlock = 50;

struct Tally {
  std::size_t count = 0;
  std::vector<double> sums;  ///< Opaque; send it as it is.
};

Tally tally_block(const Signals& signals, const Measure& measure, const std::vector<Band>& bands,
                  const DynamicOptions& options, std::size_t block);
void add_tally(Tally& total, const Tally& next);
/// Fills z, p and p_rank of a result computed with n_surrogates = 0.
void apply_tally(Dynamics& result, const Tally& total);

}  // namespace cophase
