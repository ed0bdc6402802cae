// The caller's samples, checked, and cut into stretches and windows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cophase/signals.hpp"
#include "signal/grouping.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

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

// What becomes of samples that come from a reader. In pieces, they are at hand only inside a walk.
enum class Reading : std::uint8_t { kWhole, kInPieces };

class Recording {
 public:
  // Holds all the stretches, and no windows yet.
  Recording(const Signals& signals, size_t least_nodes, Reading reading = Reading::kWhole);

  // Cuts consecutive epochs, and drops the stretches that give none or are too short to filter.
  // Stored epochs may be shorter than the filter.
  void cut_epochs(std::optional<double> seconds, size_t order);
  // Keeps only the first run of `length` samples that nothing bad touches.
  void keep_first_clean(size_t length);
  // Cuts windows of `length` samples, `hop` apart.
  void cut_windows(size_t length, size_t hop, size_t order);
  void require_filterable(size_t length, size_t order, const char* what) const;

  // Calls use(run) for consecutive runs of the items 0 ... count - 1, with the samples of that run
  // at hand. Item i needs those of part(i), and the parts are in the order of time. Samples that
  // are in memory make one run. A walk may read, so it belongs on the calling thread.
  void walk(size_t count, const std::function<Stretch(size_t)>& part,
            const std::function<void(Span)>& use) const;
  void walk_windows(const std::function<void(Span)>& use) const;
  // A walk of one item.
  void with_part(const Stretch& part, const std::function<void()>& use) const;
  [[nodiscard]] bool in_pieces() const { return in_pieces_; }
  [[nodiscard]] Stretch part_of(Window window) const {
    return part_of(stretches[window.stretch], window.offset, window_length);
  }
  [[nodiscard]] static Stretch part_of(const Stretch& stretch, size_t offset, size_t length) {
    return {stretch.epoch, stretch.start + offset, length};
  }

  // Calls use(samples) with the start of the stretch, as floats or doubles.
  template <class Use>
  decltype(auto) with_row(const Stretch& stretch, size_t node, const Use& use) const {
    const std::ptrdiff_t at = position(stretch, node);
    return signals.floats != nullptr ? use(signals.floats + at) : use(doubles() + at);
  }
  // What `position` counts from, unless the samples are floats.
  [[nodiscard]] const double* doubles() const {
    return held_ ? held_->samples.get() : signals.doubles;
  }
  [[nodiscard]] std::ptrdiff_t position(const Stretch& stretch, size_t node) const;
  [[nodiscard]] Span nodes() const { return {0, n_nodes}; }
  // The two sides of the pairs: all nodes, or the seeds and the others.
  [[nodiscard]] Span rows() const { return {0, signals.n_seeds > 0 ? signals.n_seeds : n_ends()}; }
  [[nodiscard]] Span columns() const { return {signals.n_seeds, n_ends()}; }
  [[nodiscard]] double n_pairs() const { return product(rows().stop, n_ends() - signals.n_seeds); }
  // The nodes that edges end in. With groups, these are the first ones.
  [[nodiscard]] size_t n_ends() const { return grouping ? grouping->n_groups() : n_nodes; }
  // Keeps its stretches and windows, now that `signals` has become the components of groups.
  void take_components(std::shared_ptr<const Grouping> groups);
  [[nodiscard]] std::string name(size_t node) const;
  [[nodiscard]] std::vector<Span> window_spans() const;
  [[nodiscard]] double seconds(size_t samples) const { return product(samples) / signals.sfreq; }

  const Signals& signals;
  size_t n_nodes;
  std::vector<Stretch> stretches;
  std::vector<Window> windows;
  size_t window_length = 0;
  std::shared_ptr<const Grouping> grouping;  // null without groups

 private:
  // What has been read: these samples of all of the caller's nodes.
  struct Held {
    Span span;
    size_t room = 0;
    Buffer<double> samples;
  };

  void hold(Span span) const;
  [[nodiscard]] size_t piece_length() const;
  [[nodiscard]] bool touches_bad(size_t start, size_t stop) const;

  std::vector<Span> bad_;       // sorted and disjoint
  std::shared_ptr<Held> held_;  // null without a reader
  bool in_pieces_ = false;
};

}  // namespace cophase::detail
