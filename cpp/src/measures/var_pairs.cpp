// Geweke's spectral Granger causality, from a model of each pair alone.
#include <Eigen/Core>
#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/autoregression.hpp"
#include "measures/var.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/lagged.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/linear.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

using Eigen::Index;

// Pairs that have the same windows. Unless a node is flat somewhere, that is all of them.
struct Group {
  std::vector<size_t> nodes;
  PairSet pairs;  // of places in `nodes`
  std::vector<size_t> windows;
};

std::vector<Group> groups_of(const Job& job) {
  const size_t n_windows = job.recording.windows.size();
  const auto by_gaps = [&](Span side) {
    std::map<std::vector<bool>, std::vector<size_t>> found;
    for (size_t node = side.start; node < side.stop; ++node) {
      std::vector<bool> flat(n_windows);
      for (size_t w = 0; w < n_windows; ++w) flat[w] = job.screening.flat(w, node);
      found[flat].push_back(node);
    }
    return found;
  };
  const bool square = PairSet(job.rows, job.columns, Symmetry::kSymmetric).mirrored();
  const auto others = by_gaps(job.columns);
  std::vector<Group> groups;
  for (const auto& [row_gaps, rows] : by_gaps(job.rows)) {
    for (const auto& [column_gaps, columns] : others) {
      if (square && row_gaps < column_gaps) continue;
      std::vector<size_t> nodes = rows;
      const bool same = square && row_gaps == column_gaps;
      if (!same) nodes.insert(nodes.end(), columns.begin(), columns.end());
      std::vector<size_t> windows;
      for (size_t w = 0; w < n_windows; ++w) {
        if (!row_gaps[w] && !column_gaps[w]) windows.push_back(w);
      }
      const PairSet pairs({0, rows.size()}, {same ? 0 : rows.size(), nodes.size()},
                          Symmetry::kSymmetric);
      if (!windows.empty()) groups.push_back({nodes, pairs, windows});
    }
  }
  return groups;
}

// Calls visit(node, other node, moments) on any thread, for each pair of two different signals.
void for_moments(const Job& job, const Group& group, size_t order,
                 const std::function<void(size_t, size_t, const Moments&)>& visit) {
  const size_t lanes = table<double>().lanes;
  const size_t n = group.nodes.size();
  const size_t width = order + 1;
  std::vector<kernels::Tile> tiles;
  for (size_t row = 0; row < n; row += lanes) {
    tiles.push_back({row, std::min(lanes, n - row), row, true});
  }
  const size_t n_blocks = tiles.size();
  for (const kernels::Tile tile : group.pairs.tiles(lanes)) tiles.push_back(tile);
  require_memory(product(n, width, width, 8), "use fewer channels or a lower order");
  const LaggedCovariances lagged(job.recording, job.screening, job.team, group.nodes, group.windows,
                                 order, tiles);
  std::vector<double> own(n * width * width);
  job.team.for_each(n_blocks, [&](size_t block) {
    lagged.for_pairs(block, [&](size_t i, size_t j, LaggedCovariances::Sums sums) {
      if (i != j) return;
      Matrix lags(width, width);
      for (size_t a = 0; a < width; ++a) {
        for (size_t b = 0; b < width; ++b) lags.data()[a * width + b] = sums(a, b);
      }
      lags.diagonal().array() += diagonal_loading(lags, job.team);
      std::copy_n(lags.data(), width * width, &own[i * width * width]);
    });
  });
  job.team.for_each(tiles.size() - n_blocks, [&](size_t tile) {
    Moments moments{Matrix(2 * width, 2 * width), 2, order};
    lagged.for_pairs(n_blocks + tile, [&](size_t i, size_t j, LaggedCovariances::Sums sums) {
      const Span wanted = group.pairs.columns_of(i);
      if (j < wanted.start || j >= wanted.stop) return;
      if (are_copies(job, group.windows, group.nodes[i], group.nodes[j])) return;
      for (size_t a = 0; a < width; ++a) {
        double* first = moments.sums.data() + 4 * a * width;
        double* second = first + 2 * width;
        for (size_t b = 0; b < width; ++b) {
          first[2 * b] = own[(i * width + a) * width + b];
          first[2 * b + 1] = sums(a, b);
          second[2 * b] = sums(b, a);
          second[2 * b + 1] = own[(j * width + a) * width + b];
        }
      }
      visit(group.nodes[i], group.nodes[j], moments);
    });
  });
}

// The longest that any pair needs, since a lag too few hides coupling and one too many adds only
// noise; but no longer than half of the pairs can bear.
size_t choose_order(const Job& job, const std::vector<Group>& groups) {
  const size_t highest = highest_order(job, job.recording.windows.size(), 2);
  const PairSet places(job.rows, job.columns, Symmetry::kDirected);
  std::vector<Orders> each(places.size());
  for (const Group& group : groups) {
    if (!has_samples(job, group.windows.size(), 2, highest)) continue;
    const double n_rows = product(group.windows.size(), job.recording.window_length - highest);
    for_moments(job, group, highest, [&](size_t i, size_t j, const Moments& moments) {
      each[places.at(i, j)] = orders(moments, n_rows, job.team);
    });
  }
  size_t longest = 0;
  std::vector<size_t> limits;
  for (const Orders found : each) {
    longest = std::max(longest, found.best);
    if (found.highest > 0) limits.push_back(found.highest);
  }
  std::sort(limits.begin(), limits.end());
  return limits.empty() ? 1 : std::clamp<size_t>(longest, 1, limits[limits.size() / 2]);
}

// [source][band]. The determinant of A(f) cancels, so that A stands in for its inverse.
Matrix geweke(const Model& model, const Grid& grid) {
  const Index order = grid.cosines.rows();
  const Matrix& v = model.noise;
  Matrix terms(4,
               order);  // for each source: its weights in the target, and in the target's own part
  for (Index s = 0; s < 2; ++s) {
    const Index t = 1 - s;
    for (Index lag = 0; lag < order; ++lag) {
      terms(2 * s, lag) = model.weights(t, 2 * lag + s);
      terms(2 * s + 1, lag) = model.weights(s, 2 * lag + s) - v(s, t) / v(t, t) * terms(2 * s, lag);
    }
  }
  const Matrix re = times(terms, grid.cosines);
  const Matrix im = times(terms, grid.sines);
  Matrix values(2, grid.bands.size());
  for (Index s = 0; s < 2; ++s) {
    const Index t = 1 - s;
    const double share = (v(s, s) - v(s, t) * v(s, t) / v(t, t)) / v(t, t);
    const Eigen::Array<double, 1, Eigen::Dynamic> ratios =
        share * (re.row(2 * s).array().square() + im.row(2 * s).array().square()) /
        ((1 - re.row(2 * s + 1).array()).square() + im.row(2 * s + 1).array().square());
    for (size_t b = 0; b < grid.bands.size(); ++b) {
      // One logarithm serves a whole product, which is kept less 1 for the sake of small values.
      constexpr double kLargest = 1e100;
      const Span band = grid.bands[b];
      double sum = 0;
      double growth = 0;
      for (size_t f = band.start; f < band.stop; ++f) {
        growth += ratios.data()[f] * (1 + growth);
        if (growth > kLargest || f + 1 == band.stop) {
          sum += std::log1p(growth);
          growth = 0;
        }
      }
      values(s, static_cast<Index>(b)) = sum / product(band.stop - band.start);
    }
  }
  return values;
}

// values(side, band) is that from i to j, and then that from j to i.
template <class Values>
void put(const Job& job, const Request& request, size_t i, size_t j, const Values& values) {
  const bool square = PairSet(job.rows, job.columns, Symmetry::kSymmetric).mirrored();
  for (size_t band = 0; band < job.bands.size(); ++band) {
    double* matrix = &request.outcome->mean[band * request.pairs.size()];
    matrix[request.pairs.at(i, j)] = values(0, static_cast<Index>(band));
    if (square) matrix[request.pairs.at(j, i)] = values(1, static_cast<Index>(band));
  }
}

}  // namespace

void fit_pairs(const Job& job, const std::vector<Request>& requests) {
  const std::vector<Group> groups = groups_of(job);
  const std::optional<size_t> given = requests.front().measure.order;
  const size_t order = given ? *given : choose_order(job, groups);
  const Grid grid(job, order);
  std::vector<std::atomic<size_t>> failed(requests.size());
  for (const Group& group : groups) {
    const bool enough = has_samples(job, group.windows.size(), 2, order);
    group.pairs.for_each([&](size_t row, size_t column) {
      const size_t i = group.nodes[row];
      const size_t j = group.nodes[column];
      const bool copies = are_copies(job, group.windows, i, j);
      for (size_t r = 0; r < requests.size(); ++r) {
        if (copies) put(job, requests[r], i, j, [](Index, Index) { return 0.0; });
        if (!copies && !enough) ++failed[r];
      }
    });
    if (!enough) continue;
    for_moments(job, group, order, [&](size_t i, size_t j, const Moments& moments) {
      const auto values = [&](bool reversed) -> std::optional<Matrix> {
        const auto model = fit(moments, reversed, job.team);
        return model ? std::optional(geweke(*model, grid)) : std::nullopt;
      };
      const auto forward = values(false);
      for (size_t r = 0; r < requests.size(); ++r) {
        if (forward && kernel_of(requests[r]) == kernels::VarKernel::kGeweke) {
          put(job, requests[r], i, j, *forward);
        } else if (const auto backward = forward ? values(true) : std::nullopt;
                   forward && backward) {
          const Matrix gain = *forward - *backward;
          put(job, requests[r], i, j,
              [&](Index side, Index band) { return gain(side, band) - gain(1 - side, band); });
        } else {
          ++failed[r];
        }
      }
    });
  }
  for (size_t r = 0; r < requests.size(); ++r) requests[r].outcome->model = {order, failed[r], 0};
}

}  // namespace cophase::detail
