/// What every analysis takes: a view of the samples, bands, and control over the run.
///
/// Bad input throws std::invalid_argument. Every function may be called from several threads at
/// once and from a forked child, and gives the same bits for any number of threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <string>
#include <vector>

namespace cophase {

/// The samples start ... stop - 1.
struct Span {
  std::size_t start = 0;
  std::size_t stop = 0;
};

/// A frequency band, in Hz.
struct Band {
  double fmin = 0;
  double fmax = 0;
};

/// Some nodes that count as one.
struct NodeGroup {
  std::string name;                ///< For error messages.
  std::vector<std::size_t> nodes;  ///< Places among the nodes used.
};

/// A view of the caller's samples, as [epoch][node][time]. They are never copied whole or changed.
struct Signals {
  /// Writes these samples of every node to `out`, as [node][time]. It is called on the calling
  /// thread only, and must give the same values each time. What it throws reaches the caller.
  using Reader = std::function<void(Span samples, double* out)>;

  Signals() = default;
  /// A continuous recording, one node after the other.
  Signals(const double* samples, std::size_t nodes, std::size_t times, double rate);
  Signals(const float* samples, std::size_t nodes, std::size_t times, double rate);
  /// Epochs, which are kept as they are and filtered one by one. PSI takes them for independent,
  /// so they must not overlap.
  Signals(const double* samples, std::size_t epochs, std::size_t nodes, std::size_t times,
          double rate);
  Signals(const float* samples, std::size_t epochs, std::size_t nodes, std::size_t times,
          double rate);
  /// A continuous recording that is not in memory. `connectivity` and `hfrn` read it piece by
  /// piece, a few times over, for the measures that have a value per epoch and for PSI. Anything
  /// else loads all of it first.
  Signals(Reader reader, std::size_t nodes, std::size_t times, double rate);

  const double* doubles = nullptr;  ///< One of these two is set, or else `read`.
  const float* floats = nullptr;
  bool epoched = false;
  std::size_t n_epochs = 1;
  std::size_t n_nodes = 0;
  std::size_t n_times = 0;
  std::ptrdiff_t epoch_stride = 0;  ///< In samples. Time is always contiguous.
  std::ptrdiff_t node_stride = 0;
  double sfreq = 0;

  std::vector<std::size_t> picks;  ///< The nodes to use, in order. Empty: all.
  std::vector<std::string> names;  ///< Of the nodes used, for error messages. May be empty.
  std::vector<Span> stretches;     ///< Runs without a discontinuity, in order. Empty: one run.
  std::vector<Span> bad;           ///< Epochs that touch one of these are dropped.
  /// If not 0, each of the first n_seeds nodes is paired with each of the others, and no more. Name
  /// a node twice in `picks` to have it on both sides.
  std::size_t n_seeds = 0;
  /// With seeds: for each node used, its place in a test of all pairs, whose shuffles it then gets.
  /// Empty: its entry in `picks`.
  std::vector<std::size_t> places;
  Reader read;
  /// If there are any, they take the place of the nodes in results, n_seeds and places. A measure
  /// that is not MeasureTraits::of_whole_groups takes each one's first principal component. Only a
  /// seed and a target that are the same group may have a node in common. They are for
  /// connectivity, hfrn, surrogate tests and dynamic, which then hold the components in memory.
  std::vector<NodeGroup> groups;
  /// Each group's first node counts as its first component, as where the nodes are components
  /// already.
  bool first_node_leads = false;
};

/// kSingle is within 1e-4 of kDouble; data on which it would not be are computed in double.
enum class Precision : std::uint8_t { kSingle, kDouble };

struct Control {
  /// 0: OpenMP's current default, which follows OMP_NUM_THREADS. A forked child uses one.
  int n_threads = 0;
  /// Called on the calling thread every 50 ms or so, with the share of the work that is done.
  /// Return false to stop the call with Cancelled. What it throws reaches the caller.
  std::function<bool(double)> progress;
};

struct Cancelled : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "cancelled"; }
};

}  // namespace cophase
