#include "signal/screening.hpp"

#include <algorithm>
#include <atomic>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using kernels::Extent;

// Differences between two nodes, as shares of their ranges. Samples often pass through single
// precision before they get here, so a copy may carry that rounding whatever its type is now.
constexpr double kCopy = 1e-7;         // a float's rounding
constexpr double kLoosestCopy = 0.02;  // however much of the precision an offset has used up
constexpr double kNearCopy = 5e-4;     // closer than this, single precision cannot keep to 1e-4
// A constant that went through some arithmetic varies by a few units in the last place.
constexpr double kFlatShare = 16 * DBL_EPSILON;

template <class Sample>
Extent extent(const Sample* samples, size_t n) {
  return table<Sample>().panels.extent(samples, n);
}

// Appends some samples of a stretch, in parts that are short enough to read at once.
void append_parts(std::vector<Stretch>& parts, const Stretch& stretch, Span samples) {
  constexpr size_t kLongestPart = size_t{1} << 13;
  for (size_t at = samples.start; at < samples.stop; at += kLongestPart) {
    parts.push_back(Recording::part_of(stretch, at, std::min(kLongestPart, samples.stop - at)));
  }
}

// Names the first node that is not finite in this stretch, if there is one.
void refuse_not_finite(const Recording& recording, const Stretch& stretch) {
  std::vector<Stretch> parts;
  append_parts(parts, stretch, {0, stretch.length});
  size_t culprit = recording.n_nodes;
  size_t at = 0;
  bool is_nan = false;
  const auto search = [&](const Stretch& part, size_t node) {
    recording.with_row(part, node, [&](const auto* x) {
      const auto* found =
          std::find_if(x, x + part.length, [](auto v) { return !std::isfinite(v); });
      if (found == x + part.length) return;
      culprit = node;
      at = part.start + static_cast<size_t>(found - x);
      is_nan = std::isnan(*found);
    });
  };
  const auto part = [&](size_t p) { return parts[p]; };
  recording.walk(parts.size(), part, [&](Span run) {
    for (size_t p = run.start; p < run.stop; ++p) {
      for (size_t node = 0; node < culprit; ++node) search(parts[p], node);
    }
  });
  if (culprit == recording.n_nodes) return;
  refuse("channel ", recording.name(culprit), " is ", is_nan ? "NaN" : "infinite", " at ",
         recording.seconds(at), " s (sample ", at, ")",
         recording.signals.epoched ? " of epoch " + std::to_string(stretch.epoch) : "",
         "; repair it, or leave out that channel or that stretch");
}

[[noreturn]] void refuse_not_finite(const Recording& recording) {
  for (const Stretch& stretch : recording.stretches) refuse_not_finite(recording, stretch);
  refuse("the samples are too large to add up; scale them down");
}

// The samples that lie in no window. They reach the windows through the filter.
std::vector<Stretch> gaps_of(const Recording& recording) {
  std::vector<Stretch> gaps;
  for (const Stretch& stretch : recording.stretches) {
    size_t at = 0;
    for (size_t w = 0; w < stretch.n_windows; ++w) {
      const size_t next = recording.windows[stretch.first_window + w].offset;
      append_parts(gaps, stretch, {at, next});
      at = next + recording.window_length;
    }
    append_parts(gaps, stretch, {at, stretch.length});
  }
  return gaps;
}

double magnitude(const Extent& extent) { return std::max(-extent.min, extent.max); }

// A node within one window, free of offset and gain.
template <class Sample>
struct Shape {
  const Sample* samples;
  std::uint32_t node;
  double centre;
  double gain;
  double rounding;
  double key;  // equal for copies, so that sorting brings them together

  double operator[](size_t t) const { return (samples[t] - centre) * gain; }
};

// The largest difference between a and +-b; the search stops once it is past the limit.
template <class Sample>
double distance(const Shape<Sample>& a, const Shape<Sample>& b, size_t n, double limit) {
  double same = 0;
  double opposite = 0;
  for (size_t t = 0; t < n && std::min(same, opposite) <= limit; ++t) {
    same = std::max(same, std::abs(a[t] - b[t]));
    opposite = std::max(opposite, std::abs(a[t] + b[t]));
  }
  return std::min(same, opposite);
}

// Fills one window's origins, and tells whether it holds a near copy.
template <class Sample>
bool find_copies(const Recording& recording, const Sample* base, Window window,
                 const Extent* extents, std::uint32_t* origins) {
  const size_t n = recording.window_length;
  std::vector<Shape<Sample>> shapes;
  shapes.reserve(recording.n_nodes);
  double reach = kNearCopy;
  for (std::uint32_t node = 0; node < recording.n_nodes; ++node) {
    const Extent& extent = extents[node];
    const double range = extent.max - extent.min;
    const bool flat = range <= std::max(kFlatShare * magnitude(extent), DBL_MIN);
    origins[node] = flat ? Screening::kFlat : node;
    if (flat) continue;
    const double rounding = 2 * std::numeric_limits<Sample>::epsilon() * magnitude(extent) / range;
    Shape<Sample> shape{base + recording.position(recording.part_of(window), node),
                        node,
                        extent.min + range / 2,
                        1 / range,
                        std::clamp(rounding, kCopy, kLoosestCopy),
                        0};
    shape.key = std::abs(shape[0]);
    reach = std::max(reach, 2 * shape.rounding);
    shapes.push_back(shape);
  }
  std::stable_sort(shapes.begin(), shapes.end(), [](auto& a, auto& b) { return a.key < b.key; });

  bool near = false;
  for (auto a = shapes.begin(); a != shapes.end(); ++a) {
    for (auto b = a + 1; b != shapes.end() && b->key - a->key <= reach; ++b) {
      if (origins[a->node] == origins[b->node]) continue;
      const double apart = distance(*a, *b, n, reach);
      if (apart <= a->rounding + b->rounding) {
        const auto [keep, drop] = std::minmax({origins[a->node], origins[b->node]});
        std::replace(origins, origins + recording.n_nodes, drop, keep);
      } else if (apart <= kNearCopy) {
        near = true;
      }
    }
  }
  return near;
}

}  // namespace

size_t Screening::usable_windows(size_t i, size_t j) const {
  const size_t n_windows = irregular.size();
  if (flat_windows[i] == 0 || flat_windows[j] == 0) {
    return n_windows - flat_windows[i] - flat_windows[j];
  }
  size_t count = 0;
  for (size_t w = 0; w < n_windows; ++w) count += flat(w, i) || flat(w, j) ? 0 : 1;
  return count;
}

size_t Screening::usable_in_half(size_t half, size_t i, size_t j) const {
  const size_t n_windows = irregular.size();
  if (flat_windows[i] == 0 && flat_windows[j] == 0) return (n_windows + 1 - half) / 2;
  size_t count = 0;
  for (size_t w = half; w < n_windows; w += 2) count += flat(w, i) || flat(w, j) ? 0 : 1;
  return count;
}

Screening Screening::of_surrogates() const {
  Screening inherited = *this;
  std::fill(inherited.scales.begin(), inherited.scales.end(), 1.0);
  std::fill(inherited.means.begin(), inherited.means.end(), 0.0);
  return inherited;
}

void require_finite(const Recording& recording, Team& team) {
  const std::vector<Stretch> gaps = gaps_of(recording);
  std::atomic<bool> finite{true};
  const auto examine = [&](const Stretch& gap) {
    team.for_each(recording.n_nodes, [&](size_t node) {
      const auto sum = [&](const auto* x) { return extent(x, gap.length).sum; };
      if (!std::isfinite(recording.with_row(gap, node, sum))) finite = false;
    });
  };
  const auto gap = [&](size_t g) { return gaps[g]; };
  recording.walk(gaps.size(), gap, [&](Span run) {
    team.for_each(run.stop - run.start, [&](size_t g) { examine(gaps[run.start + g]); });
  });
  if (!finite) refuse_not_finite(recording);
}

Screening screen(const Recording& recording, Team& team) {
  const size_t n_nodes = recording.n_nodes;
  const size_t n_windows = recording.windows.size();
  require_memory(
      product(n_windows, n_nodes, sizeof(Extent) + sizeof(double) + sizeof(std::uint32_t)),
      "use fewer epochs or windows");
  require_finite(recording, team);
  Screening found{n_nodes,
                  std::vector<double>(n_nodes),
                  std::vector<double>(n_windows * n_nodes),
                  std::vector<std::uint32_t>(n_windows * n_nodes),
                  std::vector<char>(n_windows),
                  std::vector<size_t>(n_nodes)};
  std::vector<Extent> extents(n_windows * n_nodes);
  std::atomic<bool> finite{true};
  std::atomic<bool> near{false};
  const auto examine = [&](size_t w) {
    const Window window = recording.windows[w];
    Extent* row = &extents[w * n_nodes];
    team.for_each(n_nodes, [&](size_t node) {
      row[node] = recording.with_row(recording.part_of(window), node, [&](const auto* x) {
        return extent(x, recording.window_length);
      });
      found.means[w * n_nodes + node] = row[node].sum / product(recording.window_length);
      if (!std::isfinite(row[node].sum + (row[node].max - row[node].min))) finite = false;
    });
    if (!finite) return;
    const Signals& signals = recording.signals;
    std::uint32_t* origins = &found.origins[w * n_nodes];
    if (signals.floats != nullptr
            ? find_copies(recording, signals.floats, window, row, origins)
            : find_copies(recording, recording.doubles(), window, row, origins)) {
      near = true;
    }
  };
  recording.walk_windows([&](Span run) {
    team.for_each(run.stop - run.start, [&](size_t w) { examine(run.start + w); });
  });
  if (!finite) refuse_not_finite(recording);
  found.near_copies = near;

  // The scale of a float must be one itself.
  std::vector<double> ranges(n_nodes, recording.signals.floats != nullptr ? FLT_MIN : DBL_MIN);
  for (size_t w = 0; w < n_windows; ++w) {
    for (size_t node = 0; node < n_nodes; ++node) {
      const size_t at = w * n_nodes + node;
      if (found.origins[at] != node) found.irregular[w] = 1;
      if (found.flat(w, node)) ++found.flat_windows[node];
      ranges[node] = std::max(ranges[node], extents[at].max - extents[at].min);
    }
  }
  for (size_t node = 0; node < n_nodes; ++node) {
    const bool dead = found.flat_windows[node] == n_windows;
    found.scales[node] = dead ? 0 : std::ldexp(1.0, -std::ilogb(ranges[node]));
  }
  return found;
}

}  // namespace cophase::detail
