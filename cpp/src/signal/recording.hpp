// The caller's samples, checked, and cut into stretches and windows.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cophase/signals.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// A run of samples that a filter may span.
struct Stretch {
  size_t epoch = 0;  // of epoched input
  size_t start = 0;
  size_t length = 0;
  size_t first_window = 0;
  size_t n_windows = 0;
};

// An epoch, or a sliding window: what a measure is computed on.
struct Window {
  size_t stretch = 0;
  size_t offset = 0;  // from the start of the stretch
};

class Recording {
 public:
  // Holds all the stretches, and no windows yet.
  Recording(const Signals& signals, size_t least_nodes);

  // Cuts consecutive epochs, and drops the stretches that give none or are too short to filter.
  // Stored epochs may be shorter than the filter.
  void cut_epochs(std::optional<double> seconds, size_t order);
  // Keeps only the first run of `length` samples that nothing bad touches.
  void keep_first_clean(size_t length);
  // Cuts windows of `length` samples, `hop` apart.
  void cut_windows(size_t length, size_t hop, size_t order);
  void require_filterable(size_t length, size_t order, const char* what) const;

  // Calls use(samples) with the start of the stretch, as floats or doubles.
  template <class Use>
  decltype(auto) with_row(const Stretch& stretch, size_t node, const Use& use) const {
    const std::ptrdiff_t at = position(stretch, node);
    return signals.floats != nullptr ? use(signals.floats + at) : use(signals.doubles + at);
  }
  [[nodiscard]] std::ptrdiff_t position(const Stretch& stretch, size_t node) const;
  [[nodiscard]] Span nodes() const { return {0, n_nodes}; }
  // The two sides of the pairs: all nodes, or the seeds and the others.
  [[nodiscard]] Span rows() const { return {0, signals.n_seeds > 0 ? signals.n_seeds : n_nodes}; }
  [[nodiscard]] Span columns() const { return {signals.n_seeds, n_nodes}; }
  [[nodiscard]] double n_pairs() const { return product(rows().stop, n_nodes - signals.n_seeds); }
  [[nodiscard]] std::string name(size_t node) const;
  [[nodiscard]] std::vector<Span> window_spans() const;
  [[nodiscard]] double seconds(size_t samples) const { return product(samples) / signals.sfreq; }

  const Signals& signals;
  size_t n_nodes;
  std::vector<Stretch> stretches;
  std::vector<Window> windows;
  size_t window_length = 0;

 private:
  [[nodiscard]] bool touches_bad(size_t start, size_t stop) const;

  std::vector<Span> bad_;  // sorted and disjoint
};

}  // namespace cophase::detail
