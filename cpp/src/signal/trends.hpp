// The straight line through each window of each node, which is its offset and its drift.
#pragma once

#include <vector>

#include "cophase/signals.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

class Trends {
 public:
  // Least squares. The recording must outlive it.
  static Trends fitted(const Recording& recording, const Screening& screening, Team& team);
  // Lines of zero, which leave the samples as they are.
  static Trends none(const Recording& recording, const Screening& screening);

  // As Blocks::load, for these samples of the items' windows, and with the lines taken off.
  template <class Items>
  void load(const Blocks<double>& blocks, const Items& items, size_t block, Span samples,
            double* panel) const {
    const size_t lanes = blocks.lanes;
    const size_t length = samples.stop - samples.start;
    blocks.load(recording_, screening_, items, block, {lanes, samples.start, 1, 0, length}, panel);
    std::vector<double> slopes(lanes, 0);
    for (size_t lane = 0; lane < lanes && block * lanes + lane < blocks.n_nodes; ++lane) {
      const auto [node, window] = items[blocks.node(block, lane)];
      slopes[lane] = slopes_[window * recording_.n_nodes + node];
    }
    subtract_slopes(slopes, samples, panel);
  }

 private:
  Trends(const Recording& recording, Screening screening);

  void subtract_slopes(const std::vector<double>& slopes, Span samples, double* panel) const;

  const Recording& recording_;
  Screening screening_;         // its means are the lines' heights at the windows' middles
  std::vector<double> slopes_;  // [window][node], per sample and at the screening's scale
};

}  // namespace cophase::detail
