// Clustering and path length, against those of networks whose weights are shuffled.
#include <Eigen/Core>
#include <algorithm>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "cophase/graph.hpp"
#include "cophase/signals.hpp"
#include "graph/graphs.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace cophase {

using namespace detail;

namespace {

using Eigen::Index;

constexpr size_t kRows = 4;          // that the kernels take at once
constexpr size_t kQuickNodes = 200;  // with fewer, a look at the clock costs more than it gives

// A network whose weights move among its pairs. Unlike a caller's, it is exactly symmetric.
class Shuffled {
 public:
  Shuffled(const Square& roots, const Square& lengths, Team& team)
      : team_(team),
        n_(static_cast<size_t>(roots.rows())),
        // With a power of two, a column would lie in a few sets of the cache.
        stride_(round_up(n_, kernels::kMaxLanes) | kernels::kMaxLanes),
        roots_(n_ * stride_),
        lengths_(n_ * stride_),
        squares_(kRows * stride_),
        distances_(roots.rows(), roots.rows()) {
    std::fill_n(roots_.get(), n_ * stride_, 0.0);
    std::fill_n(lengths_.get(), n_ * stride_, 0.0);
    for (Index j = 0; j < roots.rows(); ++j) {
      for (Index i = 0; i < j; ++i) edges_.emplace_back(roots(i, j), lengths(i, j));
    }
    // Sorted, so that the order of the nodes has no say in the shuffles.
    std::sort(edges_.begin(), edges_.end());
    complete_ = n_ > 2 && edges_.front().first > 0;
    drawn_.resize(edges_.size());
  }

  void shuffle(const Random& random) {
    team_.poll();
    // All draws come first, so that no swap waits for its own.
    for (size_t i = 0; i < drawn_.size(); ++i) {
      drawn_[i] = static_cast<std::uint32_t>(random.uniform(i + 1) * product(i + 1));
    }
    for (size_t i = edges_.size(); i-- > 0;) std::swap(edges_[drawn_[i]], edges_[i]);
    auto edge = edges_.rbegin();
    for (size_t j = 0; j < n_; ++j) {
      for (size_t i = 0; i < j; ++i, ++edge) {
        roots_[j * stride_ + i] = edge->first;
        if (!complete_) roots_[i * stride_ + j] = edge->first;
        lengths_[i * stride_ + j] = lengths_[j * stride_ + i] = edge->second;
      }
    }
  }

  [[nodiscard]] double mean_clustering() const {
    if (complete_) return 6 * triangles() / product(n_, n_ - 1, n_ - 2);
    // Each pair's triangles count for both its nodes, so half of the matrix's square is enough.
    Eigen::ArrayXd per_pair(n_);  // of each node's neighbours
    double sum = 0;
    for (size_t first = 0; first < n_; first += kRows) {
      const size_t end = std::min(first + kRows, n_);
      poll();
      kernels_.square(roots_.get(), {first, end - first, end, stride_}, n_, squares_.get());
      for (size_t i = first; i < end; ++i) {
        const auto node = static_cast<Index>(i);
        const Values roots(&roots_[i * stride_], per_pair.size());
        const Values two_steps(&squares_[(i - first) * stride_], node);
        const auto neighbours = (roots != 0).count();
        per_pair[node] = neighbours < 2 ? 0 : 1 / product(neighbours, neighbours - 1);
        sum += (roots.head(node) * two_steps * (per_pair.head(node) + per_pair[node])).sum();
      }
    }
    return sum / product(n_);
  }

  // Floyd and Warshall's sums, in another order. First each row gets the paths through the nodes
  // before it, which is how their method has it at that node's turn. Then its lower half gets those
  // through the later nodes. This uses up the lengths, until the next shuffle.
  double path_length() {
    double* d = lengths_.get();
    for (size_t first = 0; first < n_; first += kRows) {
      const size_t end = std::min(first + kRows, n_);
      poll();
      kernels_.shorten(d, {first, end - first, n_, stride_}, 0, first);
      for (size_t i = first + 1; i < end; ++i) kernels_.shorten(d, {i, 1, n_, stride_}, first, i);
    }
    for (size_t first = 0; first < n_; first += kRows) {
      const size_t end = std::min(first + kRows, n_);
      poll();
      for (size_t i = first; i + 1 < end; ++i) kernels_.shorten(d, {i, 1, i, stride_}, i + 1, end);
      kernels_.shorten(d, {first, end - first, end, stride_}, end, n_);
    }
    double* whole = distances_.data();
    for (size_t i = 0; i < n_; ++i) {
      std::copy_n(d + i * stride_, i, whole + i * n_);
      for (size_t j = i; j < n_; ++j) whole[i * n_ + j] = d[j * stride_ + i];
    }
    return distances_.sum() / product(n_, n_ - 1);
  }

 private:
  // The sum of their products. In the lower half of the matrix, each triangle is met once.
  [[nodiscard]] double triangles() const {
    double sum = 0;
    for (size_t first = 0; first < n_; first += kRows) {
      const size_t end = std::min(first + kRows, n_);
      poll();
      kernels_.square(&roots_[first * stride_], {first, end - first, end, stride_}, n_ - first,
                      squares_.get());
      for (size_t i = first; i < end; ++i) {
        const Values roots(&roots_[i * stride_], static_cast<Index>(i));
        sum += (roots * Values(&squares_[(i - first) * stride_], roots.size())).sum();
      }
    }
    return sum;
  }

  void poll() const {
    if (n_ > kQuickNodes) team_.poll();
  }

  const kernels::GraphKernels& kernels_ = table<double>().graphs;
  Team& team_;
  size_t n_;
  size_t stride_;
  std::vector<std::pair<double, double>> edges_;  // the cube root of each weight, and its length
  std::vector<std::uint32_t> drawn_;
  // Without a weight of 0, all nodes have as many neighbours, and the roots fill only a lower half.
  bool complete_ = false;
  Buffer<double> roots_;
  Buffer<double> lengths_;
  Buffer<double> squares_;
  Square distances_;
};

}  // namespace

std::vector<double> graph::normalized(const Weights& weights, size_t n_surrogates,
                                      std::uint64_t seed, const Control& control) {
  require(n_surrogates >= 1 && n_surrogates <= kMaxSurrogates, "n_surrogates can be ",
          kMaxSurrogates, " at most, and not 0, got ", n_surrogates);
  return each_graph(weights, control, 3, [&](const Square& w, Values& out, Team& team) {
    const Index n = w.rows();
    const Square roots = cube_roots(w);
    const Square lengths = lengths_of(w);
    double clustering = 0;
    for (Index i = 0; i < n; ++i) {
      team.poll();
      clustering += clustering_at(roots, i);
    }
    const Eigen::Array2d own{clustering / product(n),
                             distances(lengths, team).sum() / product(n, n - 1)};
    Shuffled network(roots, lengths, team);
    Eigen::Array2d sums{0, 0};
    Eigen::Array2d counts{product(n_surrogates), 0};
    for (size_t s = 0; s < n_surrogates; ++s) {
      network.shuffle(Random(seed).stream(s));
      sums[0] += network.mean_clustering();
      const double path_length = network.path_length();
      if (path_length == kNoPath) continue;
      sums[1] += path_length;
      ++counts[1];
    }
    out.head<2>() = own / (sums / counts);
    out[2] = own[1] == kNoPath ? std::numeric_limits<double>::quiet_NaN() : out[0] / out[1];
  });
}

}  // namespace cophase
