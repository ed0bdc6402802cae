// Geweke's spectral Granger causality, from a model of each pair alone.
#include <Eigen/Core>
#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/autoregression.hpp"
#include "measures/geweke.hpp"
#include "measures/var.hpp"
#include "pipeline/gaps.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/lagged.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/linear.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using Eigen::Index;

// Calls visit(node, other node, moments) on any thread, for each pair of two different signals.
void for_moments(const Job& job, const PairsAlike& alike, size_t order, const VisitMoments& visit) {
  if (job.recording.grouping) return for_moments_of_groups(job, alike, order, visit);
  const size_t lanes = table<double>().lanes;
  const size_t n = alike.nodes.size();
  const size_t width = order + 1;
  std::vector<kernels::Tile> tiles;
  for (size_t row = 0; row < n; row += lanes) {
    tiles.push_back({row, std::min(lanes, n - row), row, true});
  }
  const size_t n_blocks = tiles.size();
  for (const kernels::Tile tile : alike.pairs.tiles(lanes)) tiles.push_back(tile);
  require_memory(product(n, width, width, 8), "use fewer channels or a lower order");
  const LaggedCovariances lagged(job.recording, job.screening, job.team, alike.nodes, alike.windows,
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
      const Span wanted = alike.pairs.columns_of(i);
      if (j < wanted.start || j >= wanted.stop) return;
      if (are_copies(job, alike.windows, alike.nodes[i], alike.nodes[j])) return;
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
      visit(alike.nodes[i], alike.nodes[j], moments, 1);
    });
  });
}

// The longest that any pair needs, since a lag too few hides coupling and one too many adds only
// noise; but no longer than half of the pairs can bear.
size_t choose_order(const Job& job, const std::vector<PairsAlike>& sets) {
  const size_t size = largest_pair(job);
  const size_t highest = highest_order(job, job.recording.windows.size(), size);
  const PairSet places(job.rows, job.columns, Symmetry::kDirected);
  std::vector<Orders> each(places.size());
  for (const PairsAlike& alike : sets) {
    if (!has_samples(job, alike.windows.size(), size, highest)) continue;
    const double n_rows = product(alike.windows.size(), job.recording.window_length - highest);
    for_moments(job, alike, highest, [&](size_t i, size_t j, const Moments& moments, size_t) {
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
Matrix geweke_of_two(const Model& model, const Grid& grid) {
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

// The same of a model whose first `n_first` signals are one side.
Matrix geweke(const Model& model, size_t n_first, const Grid& grid, Team& team) {
  if (model.noise.rows() == 2) return geweke_of_two(model, grid);
  const Span sides[] = {{0, n_first}, {n_first, static_cast<size_t>(model.noise.rows())}};
  Matrix values(2, grid.bands.size());
  for (const Index side : {0, 1}) {
    const Vector spectrum = geweke_spectrum(model, sides[side], grid.cosines, grid.sines, team);
    for (size_t b = 0; b < grid.bands.size(); ++b) {
      const Span band = grid.bands[b];
      values(side, static_cast<Index>(b)) =
          as_array(spectrum.data() + band.start, length_of(band)).mean();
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
  const std::vector<PairsAlike> sets = alike_in_gaps(job);
  const std::optional<size_t> given = requests.front().measure.order;
  const size_t order = given ? *given : choose_order(job, sets);
  const Grid grid(job, order);
  std::vector<std::atomic<size_t>> failed(requests.size());
  const size_t size = largest_pair(job);
  for (const PairsAlike& alike : sets) {
    const bool enough = has_samples(job, alike.windows.size(), size, order);
    alike.pairs.for_each([&](size_t row, size_t column) {
      const size_t i = alike.nodes[row];
      const size_t j = alike.nodes[column];
      const bool copies = !job.recording.grouping && are_copies(job, alike.windows, i, j);
      for (size_t r = 0; r < requests.size(); ++r) {
        if (copies) put(job, requests[r], i, j, [](Index, Index) { return 0.0; });
        if (!copies && !enough) ++failed[r];
      }
    });
    if (!enough) continue;
    for_moments(job, alike, order, [&](size_t i, size_t j, const Moments& moments, size_t n_first) {
      const auto values = [&](bool reversed) -> std::optional<Matrix> {
        const auto model = fit(moments, reversed, job.team);
        return model ? std::optional(geweke(*model, n_first, grid, job.team)) : std::nullopt;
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
