#include "signal/recording.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "signal/grouping.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase {
namespace {

Signals shaped(std::size_t epochs, std::size_t nodes, std::size_t times, double rate) {
  Signals signals;
  signals.n_epochs = epochs;
  signals.n_nodes = nodes;
  signals.n_times = times;
  signals.epoch_stride = static_cast<std::ptrdiff_t>(nodes * times);
  signals.node_stride = static_cast<std::ptrdiff_t>(times);
  signals.sfreq = rate;
  return signals;
}

}  // namespace

Signals::Signals(const double* samples, size_t nodes, size_t times, double rate)
    : Signals(shaped(1, nodes, times, rate)) {
  doubles = samples;
}

Signals::Signals(const float* samples, size_t nodes, size_t times, double rate)
    : Signals(shaped(1, nodes, times, rate)) {
  floats = samples;
}

Signals::Signals(const double* samples, size_t epochs, size_t nodes, size_t times, double rate)
    : Signals(shaped(epochs, nodes, times, rate)) {
  doubles = samples;
  epoched = true;
}

Signals::Signals(const float* samples, size_t epochs, size_t nodes, size_t times, double rate)
    : Signals(shaped(epochs, nodes, times, rate)) {
  floats = samples;
  epoched = true;
}

Signals::Signals(Reader reader, size_t nodes, size_t times, double rate)
    : Signals(shaped(1, nodes, times, rate)) {
  read = std::move(reader);
}

namespace detail {
namespace {

constexpr size_t kShortestWindow = 4;  // samples: fewer hold no cycle below Nyquist
// A reader is asked for this much at a time, which stays in a last-level cache.
constexpr size_t kPieceBytes = 16 * kMegabyte;
constexpr size_t kLongestPiece = size_t{1} << 17;  // samples

void check(const Signals& signals, size_t n_nodes, size_t least_nodes) {
  require_positive("sfreq", signals.sfreq);
  require(signals.groups.empty(),
          "groups are for connectivity, hfrn, surrogate tests and dynamic, and not for this");
  require(n_nodes >= least_nodes, "this needs at least ", least_nodes, " channel",
          least_nodes > 1 ? "s" : "", ", got ", n_nodes);
  const size_t most = signals.n_seeds > 0 ? kMaxSeeded : kMaxNodes;
  require(signals.n_seeds < n_nodes, "n_seeds leaves none of the ", n_nodes, " nodes as a target");
  // A seed is often a target too, and is then listed twice.
  const size_t longer_side = std::max(signals.n_seeds, n_nodes - signals.n_seeds);
  require(longer_side <= most, "the data have ", longer_side, " channels, and the limit is ", most,
          "; is time the last axis? With seeds it is ", kMaxSeeded);
  require(signals.n_times > 0 && signals.n_epochs > 0, "the data hold no samples");
  require(signals.n_times <= kMaxSamples, "the data have ", signals.n_times,
          " samples per channel, and the limit is ", kMaxSamples, "; crop or resample them");
  if (signals.read) {
    require(signals.doubles == nullptr && signals.floats == nullptr,
            "with a reader, doubles and floats must be null");
    require(!signals.epoched, "a reader gives continuous data, not epochs");
  } else {
    require((signals.doubles == nullptr) != (signals.floats == nullptr),
            "exactly one of doubles and floats must point to the samples");
  }
  require(signals.epoched || signals.n_epochs == 1, "continuous data cannot have ",
          signals.n_epochs, " epochs; set epoched");
  require_memory(product(signals.n_epochs, sizeof(Stretch)), "use fewer epochs");
  require(signals.names.empty() || signals.names.size() == n_nodes, "names has ",
          signals.names.size(), " entries for ", n_nodes, " channels");
  require(signals.places.empty() || signals.places.size() == n_nodes, "places has ",
          signals.places.size(), " entries for ", n_nodes, " channels");
  for (const size_t pick : signals.picks) {
    require(pick < signals.n_nodes, "picks holds ", pick, ", but there are ", signals.n_nodes,
            " channels");
  }
  require(!signals.epoched || (signals.stretches.empty() && signals.bad.empty()),
          "stretches and bad apply to continuous data, not to epochs");
  size_t reached = 0;
  for (const Span span : signals.stretches) {
    require(reached <= span.start && span.start < span.stop && span.stop <= signals.n_times,
            "stretches must be in order, apart and within the ", signals.n_times, " samples, got ",
            span.start, " to ", span.stop);
    reached = span.stop;
  }
}

std::vector<Span> merged(std::vector<Span> spans) {
  std::sort(spans.begin(), spans.end(), [](Span a, Span b) { return a.start < b.start; });
  std::vector<Span> apart;
  for (const Span span : spans) {
    require(span.start <= span.stop, "a bad span ends at ", span.stop, ", before its start at ",
            span.start);
    if (span.start == span.stop) continue;
    if (apart.empty() || apart.back().stop < span.start) apart.push_back(span);
    apart.back().stop = std::max(apart.back().stop, span.stop);
  }
  return apart;
}

}  // namespace

Recording::Recording(const Signals& source, size_t least_nodes, Reading reading)
    : signals(source),
      n_nodes(source.picks.empty() ? source.n_nodes : source.picks.size()),
      bad_(merged(source.bad)) {
  check(signals, n_nodes, least_nodes);
  for (const Span span : signals.stretches) {
    stretches.push_back({0, span.start, span.stop - span.start});
  }
  if (stretches.empty()) {
    for (size_t epoch = 0; epoch < signals.n_epochs; ++epoch) {
      stretches.push_back({epoch, 0, signals.n_times});
    }
  }
  if (!signals.read) return;
  held_ = std::make_shared<Held>();
  in_pieces_ = reading == Reading::kInPieces;
  if (!in_pieces_)
    hold({stretches.front().start, stretches.back().start + stretches.back().length});
}

void Recording::take_components(std::shared_ptr<const Grouping> groups) {
  grouping = std::move(groups);
  n_nodes = signals.n_nodes;
  held_ = nullptr;
}

size_t Recording::piece_length() const {
  return std::clamp<size_t>(kPieceBytes / sizeof(double) / signals.n_nodes, 1, kLongestPiece);
}

void Recording::hold(Span span) const {
  const size_t n_rows = signals.n_nodes;
  const size_t length = span.stop - span.start;
  const size_t piece = piece_length();
  Held& held = *held_;
  if (held.span.start <= span.start && span.stop <= held.span.stop) return;
  if (length > held.room) {
    held = {};
    require_memory(product(n_rows, std::max(length, piece), sizeof(double)),
                   "crop the recording, or pick fewer channels");
    held.room = std::max(length, piece);
    held.samples = Buffer<double>(n_rows * held.room);
  }
  held.span = {};  // the reader may throw
  if (length <= piece) {
    signals.read(span, held.samples.get());
  } else {
    const Buffer<double> rows(n_rows * piece);
    for (size_t at = 0; at < length; at += piece) {
      const size_t count = std::min(piece, length - at);
      signals.read({span.start + at, span.start + at + count}, rows.get());
      for (size_t row = 0; row < n_rows; ++row) {
        std::copy_n(&rows[row * count], count, &held.samples[row * length + at]);
      }
    }
  }
  held.span = span;
}

void Recording::walk(size_t count, const std::function<Stretch(size_t)>& part,
                     const std::function<void(Span)>& use) const {
  if (!in_pieces_) return use({0, count});
  const size_t piece = piece_length();
  const size_t worth_skipping = piece / 8;
  for (size_t first = 0, stop = 0; first < count; first = stop) {
    Span span{part(first).start, part(first).start + part(first).length};
    for (stop = first + 1; stop < count; ++stop) {
      const Stretch next = part(stop);
      const size_t end = std::max(span.stop, next.start + next.length);
      if (end > span.start + piece || next.start > span.stop + worth_skipping) break;
      span.stop = end;
    }
    hold(span);
    use({first, stop});
  }
}

void Recording::with_part(const Stretch& part, const std::function<void()>& use) const {
  if (in_pieces_) hold({part.start, part.start + part.length});
  use();
}

void Recording::walk_windows(const std::function<void(Span)>& use) const {
  walk(windows.size(), [&](size_t w) { return part_of(windows[w]); }, use);
}

bool Recording::touches_bad(size_t start, size_t stop) const {
  const auto next =
      std::partition_point(bad_.begin(), bad_.end(), [&](Span bad) { return bad.stop <= start; });
  return next != bad_.end() && next->start < stop;
}

void Recording::require_filterable(size_t length, size_t order, const char* what) const {
  require_enough(length > order, what, " has ", length, " samples (", seconds(length),
                 " s), but a filter of order ", order, " needs ", order + 1, " (",
                 seconds(order + 1), " s); use a longer signal or a lower order");
}

void Recording::cut_epochs(std::optional<double> duration, size_t order) {
  const size_t length = signals.epoched || !duration
                            ? signals.n_times
                            : samples_in("epoch", *duration, signals.sfreq);
  cut_windows(length, length, signals.epoched ? 0 : order);
}

void Recording::cut_windows(size_t length, size_t hop, size_t order) {
  require_enough(length >= kShortestWindow, "an epoch of ", length,
                 " samples is too short; it needs ", kShortestWindow, " or more");
  size_t longest = 0;
  for (const Stretch& stretch : stretches) longest = std::max(longest, stretch.length);
  const char* what = signals.epoched         ? "each epoch"
                     : stretches.size() == 1 ? "the signal"
                                             : "the longest stretch without a discontinuity";
  require_enough(longest >= length, what, " has ", longest, " samples (", seconds(longest),
                 " s), but one epoch needs ", length, " (", seconds(length),
                 " s); use a longer signal or a shorter epoch");
  require_filterable(longest, order, what);

  window_length = length;
  std::vector<Stretch> used;
  for (Stretch stretch : stretches) {
    if (stretch.length <= order) continue;
    stretch.first_window = windows.size();
    for (size_t at = 0; at + length <= stretch.length; at += hop) {
      if (touches_bad(stretch.start + at, stretch.start + at + length)) continue;
      windows.push_back({used.size(), at});
    }
    stretch.n_windows = windows.size() - stretch.first_window;
    if (stretch.n_windows > 0) used.push_back(stretch);
  }
  stretches = std::move(used);
  require_enough(!windows.empty(), "every epoch of ", seconds(length),
                 " s touches a BAD annotation; use a shorter epoch, or mark less as bad");
}

void Recording::keep_first_clean(size_t length) {
  size_t longest = 0;
  std::vector<Span> obstacles = bad_;
  obstacles.push_back({signals.n_times, signals.n_times});
  for (const Stretch stretch : stretches) {
    size_t start = stretch.start;
    for (const Span obstacle : obstacles) {
      const size_t stop = std::min(obstacle.start, stretch.start + stretch.length);
      if (stop >= start + length) {
        stretches = {{stretch.epoch, start, length}};
        return;
      }
      if (stop > start) longest = std::max(longest, stop - start);
      start = std::max(start, obstacle.stop);
    }
  }
  refuse<NotEnoughData>(
      "duration asks for ", seconds(length), " consecutive clean seconds, but the longest run is ",
      std::floor(100 * seconds(longest)) / 100, " s; set duration to that or less");
}

std::ptrdiff_t Recording::position(const Stretch& stretch, size_t node) const {
  const size_t row = signals.picks.empty() ? node : signals.picks[node];
  if (held_) {
    const Span span = held_->span;
    return static_cast<std::ptrdiff_t>(row * (span.stop - span.start) + stretch.start - span.start);
  }
  return static_cast<std::ptrdiff_t>(stretch.epoch) * signals.epoch_stride +
         static_cast<std::ptrdiff_t>(row) * signals.node_stride +
         static_cast<std::ptrdiff_t>(stretch.start);
}

std::string Recording::name(size_t node) const {
  return signals.names.empty() ? std::to_string(node) : signals.names[node];
}

std::vector<Span> Recording::window_spans() const {
  std::vector<Span> spans;
  spans.reserve(windows.size());
  for (const Window window : windows) {
    const Stretch& stretch = stretches[window.stretch];
    const size_t start = stretch.epoch * signals.n_times + stretch.start + window.offset;
    spans.push_back({start, start + window_length});
  }
  return spans;
}

}  // namespace detail
}  // namespace cophase
