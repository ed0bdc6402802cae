// Lagged covariances, computed once for all the models that need them.
#pragma once

#include <functional>
#include <vector>

#include "kernels/api.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// For lags a and b up to `order`, the sum of x_i[t - a] x_j[t - b] over the samples t of each
// window that have all their lags inside it. Each window is without its straight line, and scaled
// as the screening says. Transforms give the sums over all t, and the few products at the ends are
// then taken off.
class LaggedCovariances {
 public:
  // The sums of one pair.
  struct Sums {
    const double* values;
    size_t width;
    size_t stride;

    double operator()(size_t a, size_t b) const { return values[(a * width + b) * stride]; }
  };
  using Visit = std::function<void(size_t row, size_t column, Sums sums)>;

  // Rows and columns of tiles are places in `nodes`.
  LaggedCovariances(const Recording& recording, const Screening& screening, Team& team,
                    std::vector<size_t> nodes, const std::vector<size_t>& windows, size_t order,
                    std::vector<kernels::Tile> tiles);

  // For each row of a tile, with each place in its block of columns.
  void for_pairs(size_t tile, const Visit& visit) const;

 private:
  // A long window is cut into pieces that overlap by the order, whose sums add up to its own.
  struct Piece {
    size_t window;
    size_t start;
    size_t length;
  };

  void add_pieces(const Trends& trends, Team& team, size_t first, size_t count);
  // [lag][piece]: the samples before a piece's first row, or before its end.
  [[nodiscard]] double* end(size_t block, size_t side) const;

  std::vector<size_t> nodes_;
  std::vector<kernels::Tile> tiles_;
  Blocks<double> blocks_;
  size_t order_;
  size_t n_points_ = 0;  // of a transform
  size_t per_tile_;
  std::vector<Piece> pieces_;
  std::vector<double> waves_;
  Buffer<double> sums_;
  Buffer<double> ends_;
};

}  // namespace cophase::detail
