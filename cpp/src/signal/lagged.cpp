#include "signal/lagged.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "fft/fft.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

constexpr size_t kLongestTransform = 1536;  // a panel of it stays in the second cache
constexpr size_t kPiecesAtOnce = 32;        // bounds the memory of their spectra
constexpr size_t kBinsAtOnce = 128;         // those of all nodes stay in the last cache

struct ChosenNodes {
  const std::vector<size_t>& nodes;
  size_t window;

  Item operator[](size_t place) const { return {nodes[place], window}; }
};

}  // namespace

LaggedCovariances::LaggedCovariances(const Recording& recording, const Screening& screening,
                                     Team& team, std::vector<size_t> nodes,
                                     const std::vector<size_t>& windows, size_t order,
                                     std::vector<kernels::Tile> tiles)
    : nodes_(std::move(nodes)),
      tiles_(std::move(tiles)),
      blocks_(nodes_.size()),
      order_(order),
      per_tile_(2 * (order + 1) * blocks_.lanes * blocks_.lanes) {
  const size_t n_rows = recording.window_length - order;
  const size_t parts = ceil_div(n_rows, std::max(kLongestTransform, 4 * order) - 2 * order);
  for (const size_t window : windows) {
    for (size_t part = 0; part < parts; ++part) {
      const size_t start = part * n_rows / parts;
      pieces_.push_back({window, start, (part + 1) * n_rows / parts - start + order});
    }
  }
  n_points_ = fast_length(ceil_div(n_rows, parts) + 2 * order);
  const size_t n_ends = 2 * blocks_.padded * order * pieces_.size();
  require_memory(product(tiles_.size(), per_tile_, 8) + product(n_ends, 8) +
                     product(blocks_.padded, n_points_, kPiecesAtOnce, 8),
                 "use seeds, fewer channels or a lower order");
  sums_ = Buffer<double>(tiles_.size() * per_tile_);
  std::fill_n(sums_.get(), tiles_.size() * per_tile_, 0.0);
  ends_ = Buffer<double>(n_ends);

  std::vector<double> turns;
  for (size_t k = 0; k < n_points_; ++k) {
    const double angle = 2 * kPi * product(k) / product(n_points_);
    turns.insert(turns.end(), {std::cos(angle), std::sin(angle)});
  }
  for (size_t bin = 0; 2 * bin <= n_points_; ++bin) {
    // Each spectrum is twice its size, and all but two bins stand for their mirror images too.
    const double weight = (bin == 0 || 2 * bin == n_points_ ? 0.25 : 0.5) / product(n_points_);
    for (size_t lag = 0; lag <= order; ++lag) {
      const double* turn = &turns[2 * (bin * lag % n_points_)];
      waves_.insert(waves_.end(), {weight * turn[0], weight * turn[1]});
    }
  }
  const Trends trends = Trends::fitted(recording, screening, team);
  for (size_t first = 0; first < pieces_.size(); first += kPiecesAtOnce) {
    add_pieces(trends, team, first, std::min(kPiecesAtOnce, pieces_.size() - first));
  }
}

double* LaggedCovariances::end(size_t block, size_t side) const {
  return &ends_[(2 * block + side) * order_ * pieces_.size() * blocks_.lanes];
}

void LaggedCovariances::add_pieces(const Trends& trends, Team& team, size_t first, size_t count) {
  const size_t lanes = blocks_.lanes;
  const size_t n_bins = n_points_ / 2 + 1;
  const auto plan = cached_plan<PanelPlan<double>>(n_points_);
  const std::vector<double> no_taper(n_points_, 1);
  const Buffer<double> spectra(2 * blocks_.padded * n_bins * count);
  const auto at = [&](size_t block, size_t bin) {
    return &spectra[2 * (block * n_bins + bin) * count * lanes];
  };
  team.for_each(blocks_.count * count, [&](size_t task) {
    const size_t block = task / count;
    const size_t p = task % count;
    const Piece piece = pieces_[first + p];
    const Buffer<double> panel(n_points_ * lanes);
    const Buffer<double> work(2 * plan->points * lanes);
    trends.load(blocks_, ChosenNodes{nodes_, piece.window}, block,
                {piece.start, piece.start + piece.length}, panel.get());
    for (size_t lag = 0; lag < order_; ++lag) {
      const size_t to = (lag * pieces_.size() + first + p) * lanes;
      std::copy_n(&panel[(order_ - 1 - lag) * lanes], lanes, end(block, 0) + to);
      std::copy_n(&panel[(piece.length - 1 - lag) * lanes], lanes, end(block, 1) + to);
    }
    blocks_.simd.fft.transform_segments(*plan, panel.get(),
                                        {piece.length, 0, 1, no_taper.data(), true}, {0, n_bins},
                                        at(block, 0) + 2 * p * lanes, count, work.get());
  });
  for (size_t bin = 0; bin < n_bins; bin += kBinsAtOnce) {
    team.for_each(tiles_.size(), [&](size_t t) {
      blocks_.simd.lags.add_lags(
          {at(tiles_[t].row / lanes, bin), at(tiles_[t].column / lanes, bin),
           std::min(kBinsAtOnce, n_bins - bin), count, order_ + 1, &waves_[2 * bin * (order_ + 1)]},
          &sums_[t * per_tile_]);
    });
  }
}

void LaggedCovariances::for_pairs(size_t number, const Visit& visit) const {
  const kernels::Tile tile = tiles_[number];
  const size_t lanes = blocks_.lanes;
  const size_t area = lanes * lanes;
  const size_t width = order_ + 1;
  const Buffer<double> heads(order_ * order_ * area);
  const Buffer<double> tails(order_ * order_ * area);
  const Buffer<double> all(width * width * area);
  for (const size_t side : {0, 1}) {
    blocks_.simd.lags.outer(end(tile.row / lanes, side), end(tile.column / lanes, side), order_,
                            pieces_.size(), (side == 0 ? heads : tails).get());
  }
  // Down a diagonal, each step takes in one product of the start and gives up one of the end.
  const auto diagonal = [&](size_t a, size_t b) {
    const double* even = &sums_[number * per_tile_ + 2 * (a + b) * area];
    const double sign = b > a ? -1 : 1;
    double* sum = &all[(a * width + b) * area];
    for (size_t k = 0; k < area; ++k) sum[k] = even[k] + sign * even[area + k];
    for (size_t at = a * order_ + b, step = a + b; step < order_; ++step, at += width) {
      for (size_t k = 0; k < area; ++k) sum[k] -= heads[at * area + k];
    }
    for (size_t at = a * order_ + b, step = a + b; step < order_; ++step, at += width) {
      double* next = sum + (width + 1) * area;
      for (size_t k = 0; k < area; ++k) {
        next[k] = sum[k] + (heads[at * area + k] - tails[at * area + k]);
      }
      sum = next;
    }
  };
  for (size_t lag = 0; lag <= order_; ++lag) {
    diagonal(0, lag);
    if (lag > 0) diagonal(lag, 0);
  }
  for (size_t row = tile.row; row < tile.row + tile.rows; ++row) {
    for (size_t lane = 0; lane < lanes && tile.column + lane < nodes_.size(); ++lane) {
      visit(row, tile.column + lane, {&all[row % lanes * lanes + lane], width, area});
    }
  }
}

}  // namespace cophase::detail
