// The moments of pairs of groups. Lagged covariances come for whole blocks of nodes, so the groups
// are packed into bundles of whole blocks, and a task takes two bundles.
#include <Eigen/Core>
#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/autoregression.hpp"
#include "measures/var.hpp"
#include "pipeline/gaps.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/grouping.hpp"
#include "signal/lagged.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/linear.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using Eigen::Index;

struct Packing {
  // One list of a grouping.
  struct Member {
    size_t bundle;
    Span places;   // in `nodes`
    Matrix own{};  // its moments
  };

  std::vector<size_t> nodes;
  std::vector<Span> bundles;
  std::map<size_t, Member> members;

  // Each key of `members` gets its place. Spare lanes repeat a node.
  void pack(const Grouping& grouping, size_t lanes) {
    constexpr size_t kEnough = 20;  // nodes
    size_t start = 0;
    size_t left = members.size();
    for (auto& [list, member] : members) {
      const std::vector<size_t>& own = grouping.lists[list];
      member = {bundles.size(), {nodes.size(), nodes.size() + own.size()}};
      nodes.insert(nodes.end(), own.begin(), own.end());
      if (--left > 0 && nodes.size() % lanes != 0 && nodes.size() - start < kEnough) continue;
      nodes.resize(round_up(nodes.size(), lanes), own.back());
      bundles.push_back({start, nodes.size()});
      start = nodes.size();
    }
  }
};

// The sums of each node of one bundle with each of another.
class BundleSums {
 public:
  BundleSums(const LaggedCovariances& lagged, Span tiles, Span rows, Span columns, size_t order)
      : rows_(rows),
        columns_(columns),
        width_(order + 1),
        sums_(length_of(rows) * length_of(columns) * width_ * width_) {
    for (size_t tile = tiles.start; tile < tiles.stop; ++tile) {
      lagged.for_pairs(tile, [&](size_t i, size_t j, LaggedCovariances::Sums own) {
        double* to = of_pair(i, j);
        for (size_t at = 0; at < width_ * width_; ++at) to[at] = own.values[at * own.stride];
      });
    }
  }

  // Writes those of some nodes with some others into `moments`, where they are the signals from
  // `top` and from `left` on; and their mirror images.
  void put(Span rows, Span columns, Matrix& moments, size_t top, size_t left) const {
    const auto all = static_cast<size_t>(moments.cols());
    const size_t size = all / width_;
    for (size_t i = 0; i < length_of(rows); ++i) {
      for (size_t j = 0; j < length_of(columns); ++j) {
        const double* from = of_pair(rows.start + i, columns.start + j);
        for (size_t row = top + i; row < all; row += size) {
          for (size_t column = left + j; column < all; column += size) {
            moments.data()[row * all + column] = moments.data()[column * all + row] = *from++;
          }
        }
      }
    }
  }

 private:
  [[nodiscard]] double* of_pair(size_t i, size_t j) const {
    return &sums_[((i - rows_.start) * length_of(columns_) + j - columns_.start) * width_ * width_];
  }

  Span rows_;
  Span columns_;
  size_t width_;
  Buffer<double> sums_;
};

// A group's own moments, among those of a pair in which its signals start at `first`.
void put_own(const Packing::Member& member, Moments& moments, size_t first) {
  const size_t n = length_of(member.places);
  const size_t all = moments.size * (moments.order + 1);
  const double* from = member.own.data();
  for (size_t a = 0; a <= moments.order; ++a) {
    for (size_t row = a * moments.size + first; row < a * moments.size + first + n; ++row) {
      for (size_t column = first; column < all; column += moments.size) {
        for (size_t j = 0; j < n; ++j) moments.sums.data()[row * all + column + j] = *from++;
      }
    }
  }
}

// Each component gets the same share of noise, so that it does not matter how they are turned.
void load_diagonal(Matrix& own, Index size, Team& team) {
  const Index width = own.rows() / size;
  double share = 0;
  for (Index k = 0; k < size; ++k) {
    const auto lags = Eigen::seqN(k, width, size);
    share = std::max(share, diagonal_loading(own(lags, lags), team) / own(k, k));
  }
  const Vector noise = share * own.diagonal().head(size);
  own.diagonal() += noise.replicate(width, 1);
}

}  // namespace

void for_moments_of_groups(const Job& job, const PairsAlike& alike, size_t order,
                           const VisitMoments& visit) {
  struct Edge {
    size_t i;
    size_t j;
    const Packing::Member* from;
    const Packing::Member* to;
  };
  const Grouping& grouping = *job.recording.grouping;
  const size_t lanes = table<double>().lanes;
  const size_t width = order + 1;
  Packing packing;
  std::vector<Edge> edges;
  alike.pairs.for_each([&](size_t row, size_t column) {
    const auto [from, to] = grouping.apart(alike.nodes[row], alike.nodes[column]);
    if (grouping.lists[from].empty() || grouping.lists[to].empty()) return;
    edges.push_back(
        {alike.nodes[row], alike.nodes[column], &packing.members[from], &packing.members[to]});
  });
  if (edges.empty()) return;
  packing.pack(grouping, lanes);
  const size_t largest = (largest_pair(job) + 2 * kernels::kMaxLanes) * width;
  require_memory(product(4, job.team.size(), largest, largest, sizeof(double)),
                 "use smaller groups or a lower order");

  struct Task {
    Span rows;
    Span columns;
    Span tiles;
    std::vector<Edge> edges;
  };
  std::vector<kernels::Tile> tiles;
  std::vector<Task> tasks;
  std::map<std::pair<size_t, size_t>, size_t> places;
  const auto task_of = [&](size_t first, size_t second) -> Task& {
    const auto [place, is_new] = places.emplace(std::pair(first, second), tasks.size());
    if (!is_new) return tasks[place->second];
    Task task{packing.bundles[first], packing.bundles[second], {tiles.size()}, {}};
    for (size_t row = task.rows.start; row < task.rows.stop; row += lanes) {
      for (size_t column = task.columns.start; column < task.columns.stop; column += lanes) {
        tiles.push_back({row, lanes, column, false});
      }
    }
    task.tiles.stop = tiles.size();
    return tasks.emplace_back(task);
  };
  for (size_t bundle = 0; bundle < packing.bundles.size(); ++bundle) task_of(bundle, bundle);
  for (const Edge& edge : edges) task_of(edge.from->bundle, edge.to->bundle).edges.push_back(edge);

  const LaggedCovariances lagged(job.recording, job.screening, job.team, packing.nodes,
                                 alike.windows, order, tiles);
  const auto sums_of = [&](const Task& task) {
    return BundleSums(lagged, task.tiles, task.rows, task.columns, order);
  };
  job.team.for_each(packing.bundles.size(), [&](size_t bundle) {
    const BundleSums sums = sums_of(tasks[bundle]);
    for (auto& entry : packing.members) {
      Packing::Member& member = entry.second;
      if (member.bundle != bundle) continue;
      const auto size = static_cast<Index>(length_of(member.places));
      member.own.resize(size * static_cast<Index>(width), size * static_cast<Index>(width));
      sums.put(member.places, member.places, member.own, 0, 0);
      load_diagonal(member.own, size, job.team);
    }
  });
  job.team.for_each(tasks.size(), [&](size_t t) {
    if (tasks[t].edges.empty()) return;
    const BundleSums sums = sums_of(tasks[t]);
    job.team.for_each(tasks[t].edges.size(), [&](size_t e) {
      const auto& [i, j, from, to] = tasks[t].edges[e];
      const size_t n_first = length_of(from->places);
      const size_t size = n_first + length_of(to->places);
      Moments moments{Matrix(size * width, size * width), size, order};
      put_own(*from, moments, 0);
      put_own(*to, moments, n_first);
      sums.put(from->places, to->places, moments.sums, 0, n_first);
      visit(i, j, moments, n_first);
    });
  });
}

}  // namespace cophase::detail
