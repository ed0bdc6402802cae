/// Connectivity of epochs that arrive one after another.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"

namespace cophase {

struct AccumulatorOptions {
  std::optional<std::size_t> order;  ///< Of the filter. Unset: default_order(sfreq).
  Precision precision = Precision::kSingle;
  bool decimate = false;  ///< As decimated_connectivity.
  Control control;        ///< Its progress is that of one call.
};

/// Keeps sums and no samples, so its memory does not grow with the epochs. A copy goes on by
/// itself. While one thread adds to an accumulator, no other may use it.
class Accumulator {
 public:
  /// Refuses PSI and the autoregressive and multivariate measures, which need all epochs at once.
  Accumulator(std::vector<Measure> measures, std::vector<Band> bands,
              AccumulatorOptions options = {});

  /// Adds a batch of epochs; continuous signals are one epoch, however long. The first batch fixes
  /// the nodes, seeds, length and rate. If this throws, nothing of the batch has been added.
  void add(const Signals& epochs);

  [[nodiscard]] std::size_t n_epochs() const;

  /// What connectivity gives for all epochs so far, to within the precision. Throws NotEnoughData
  /// before the first epoch, and for a measure across epochs before the second.
  [[nodiscard]] Networks networks() const;

 private:
  struct Sums;

  std::vector<Measure> measures_;
  std::vector<Band> bands_;
  AccumulatorOptions options_;
  std::shared_ptr<const Sums> sums_;
};

}  // namespace cophase
