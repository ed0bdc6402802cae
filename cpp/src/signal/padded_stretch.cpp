#include "signal/padded_stretch.hpp"

#include <algorithm>
#include <cstddef>
#include <vector>

#include "cophase/signals.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase::detail {
namespace {

using Place = std::ptrdiff_t;

Place place(size_t n) { return static_cast<Place>(n); }

// Continues the samples past `end`, forwards or backwards.
void reflect(double* end, Place direction, FilterDesign design) {
  for (Place t = 1; t <= place(design.order); ++t) {
    const double mirrored = end[-direction * t];
    end[direction * t] = design.even_reflection ? mirrored : 2 * *end - mirrored;
  }
}

}  // namespace

PaddedStretch::PaddedStretch(const Recording& recording, const Stretch& stretch,
                             const std::vector<double>& scales, FilterDesign design, size_t margin)
    : recording_(recording),
      stretch_(stretch),
      scales_(scales),
      order_(design.order),
      lead_(transform_lead(design)),
      period_(transform_length(stretch.length, design)),
      end_length_(order_ + margin),
      origins_(recording.n_nodes),
      heads_(recording.n_nodes * end_length_),
      tails_(recording.n_nodes * end_length_) {
  const Stretch head = Recording::part_of(stretch, 0, margin);
  recording.with_part(head, [&] {
    for (size_t node = 0; node < recording.n_nodes; ++node) {
      recording.with_row(head, node, [&](const auto* x) { origins_[node] = x[0]; });
      double* first = &heads_[node * end_length_ + order_];
      copy_samples(head, node, 0, first);
      reflect(first, -1, design);
    }
  });
  const Stretch tail = Recording::part_of(stretch, stretch.length - margin, margin);
  recording.with_part(tail, [&] {
    for (size_t node = 0; node < recording.n_nodes; ++node) {
      double* first = &tails_[node * end_length_];
      copy_samples(tail, node, 0, first);
      reflect(first + margin - 1, 1, design);
    }
  });
}

void PaddedStretch::copy_samples(const Stretch& part, size_t node, double level,
                                 double* out) const {
  const double origin = origins_[node];
  const double scale = scales_[node];
  recording_.with_row(part, node, [&](const auto* x) {
    for (size_t t = 0; t < part.length; ++t) out[t] = (x[t] - origin) * scale - level;
  });
}

Stretch PaddedStretch::part(Place first, size_t count) const {
  const auto within = [&](Place at) {
    return static_cast<size_t>(std::clamp<Place>(at - place(lead_), 0, place(stretch_.length)));
  };
  return Recording::part_of(stretch_, within(first), within(first + place(count)) - within(first));
}

void PaddedStretch::copy(size_t node, Place first, size_t count, double level, double* out) const {
  const Stretch own = part(first, count);
  if (own.length == count) return copy_samples(own, node, level, out);
  std::fill_n(out, count, 0.0);
  if (own.length > 0) {
    copy_samples(own, node, level, out + (place(lead_ + own.start - stretch_.start) - first));
  }
  const auto lay = [&](const double* end, Place start) {
    const Place stop = std::min(start + place(end_length_), first + place(count));
    for (Place at = std::max(start, first); at < stop; ++at) {
      out[at - first] = end[at - start] - level;
    }
  };
  for (const Place turn : {-place(period_), Place{0}, place(period_)}) {
    lay(&heads_[node * end_length_], turn + place(outer().start));
    lay(&tails_[node * end_length_], turn + place(outer().stop - end_length_));
  }
}

}  // namespace cophase::detail
