#include "signal/trends.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

Trends::Trends(const Recording& recording, Screening screening)
    : recording_(recording), screening_(std::move(screening)), slopes_(screening_.means.size(), 0) {
  std::fill(screening_.means.begin(), screening_.means.end(), 0.0);
}

Trends Trends::none(const Recording& recording, const Screening& screening) {
  return {recording, screening};
}

Trends Trends::fitted(const Recording& recording, const Screening& screening, Team& team) {
  const size_t n_times = recording.window_length;
  const double middle = product(n_times - 1) / 2;
  const auto times = Eigen::ArrayXd::LinSpaced(static_cast<Eigen::Index>(n_times), -middle, middle);
  const Eigen::ArrayXd slope_weights = times / times.square().sum();
  Trends found(recording, screening);
  team.for_each(recording.windows.size(), [&](size_t w) {
    const Window window = recording.windows[w];
    team.for_each(recording.n_nodes, [&](size_t node) {
      if (screening.flat(w, node)) return;
      recording.with_row(recording.stretches[window.stretch], node, [&](const auto* row) {
        const double first = row[window.offset];
        const auto x = as_array(row + window.offset, n_times).template cast<double>() - first;
        const size_t at = w * recording.n_nodes + node;
        found.screening_.means[at] = first + x.mean();
        found.slopes_[at] = (x * slope_weights).sum() * screening.scales[node];
      });
    });
  });
  return found;
}

void Trends::subtract_slopes(const std::vector<double>& slopes, Span samples, double* panel) const {
  const double middle = product(recording_.window_length - 1) / 2;
  for (size_t t = samples.start; t < samples.stop; ++t, panel += slopes.size()) {
    const double time = product(t) - middle;
    for (size_t lane = 0; lane < slopes.size(); ++lane) panel[lane] -= slopes[lane] * time;
  }
}

}  // namespace cophase::detail
