// PDC and DTF, from one model of all nodes.
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/autoregression.hpp"
#include "measures/var.hpp"
#include "pipeline/gaps.hpp"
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

// Of a standardised node's variance. A direction with less holds only the rounding of a 16-bit
// file.
constexpr double kLeastVariance = 1e-7;
// A direction that was removed can fill again a little, with coarser rounding or a drift. It then
// has less than this variance, lies this many times below the next one, and shares less than this
// of its variance with the others at any lag.
constexpr double kRefilled = 3e-3;
constexpr double kGap = 10;
constexpr double kUnrelated = 0.1;

// The standardised nodes' covariances, between one lag and another.
using Covariances = std::function<Matrix(Index, Index)>;

Matrix whitening(const Eigenpairs& axes, Index first, Index count) {
  return axes.values.segment(first, count).cwiseSqrt().cwiseInverse().asDiagonal() *
         axes.vectors.middleRows(first, count);
}

bool are_unrelated(const Matrix& faint, const Matrix& strong, const Covariances& at, Index order) {
  // Of what is new in each strong component at that lag, which is little if it is slow.
  const auto shared = [&](Index a, Index b) {
    const Matrix lagged = times_transposed(at(a, b), strong);
    const Vector fresh = 1 - times(strong, lagged).diagonal().array().square();
    return (times(faint, lagged).cwiseAbs2() * fresh.cwiseMax(kLeastVariance).cwiseInverse())
        .maxCoeff();
  };
  for (Index lag = 1; lag <= order; ++lag) {
    if (std::max(shared(0, lag), shared(lag, 0)) > kUnrelated) return false;
  }
  return true;
}

// How many of the components are signals. The weights of the others would be huge, and bury the
// flows. A gap above most of them is no sign of a removal, since one strong signal makes that too.
Index rank_of(const Eigenpairs& axes, const Covariances& at, Index order) {
  const Vector& variances = axes.values;
  const Index rank = (variances.array() > kLeastVariance).count();
  for (Index k = rank / 2 + 1; k < rank; ++k) {
    if (variances[k] < kRefilled && kGap * variances[k] < variances[k - 1] &&
        are_unrelated(whitening(axes, k, rank - k), whitening(axes, 0, k), at, order)) {
      return k;
    }
  }
  return rank;
}

// A node that is mostly flat is left out, and so is a window in which another one is flat.
struct Chosen {
  std::vector<size_t> nodes;
  std::vector<size_t> windows;

  explicit Chosen(const Job& job) {
    const size_t n_windows = job.recording.windows.size();
    for (size_t node = 0; node < job.recording.n_ends(); ++node) {
      if (2 * job.screening.flat_windows[node] <= n_windows) nodes.push_back(node);
    }
    for (size_t w = 0; w < n_windows; ++w) {
      const auto flat = [&](size_t node) { return job.screening.flat(w, node); };
      if (std::none_of(nodes.begin(), nodes.end(), flat)) windows.push_back(w);
    }
  }
};

// The nodes' principal components, which are fewer after an average reference or ICA.
struct Components {
  Moments moments;
  Matrix unmixing;  // [component][standardised node]
  Matrix mixing;
};

Components components(const Job& job, const Chosen& chosen, size_t order) {
  const size_t n = chosen.nodes.size();
  const size_t all = n * (order + 1);
  const auto tiles = PairSet({0, n}, {0, n}, Symmetry::kDirected).tiles(table<double>().lanes);
  const LaggedCovariances lagged(job.recording, job.screening, job.team, chosen.nodes,
                                 chosen.windows, order, tiles);
  Matrix sums(all, all);
  job.team.for_each(tiles.size(), [&](size_t tile) {
    lagged.for_pairs(tile, [&](size_t i, size_t j, LaggedCovariances::Sums own) {
      for (size_t a = 0; a <= order; ++a) {
        for (size_t b = 0; b <= order; ++b) sums.data()[(a * n + i) * all + b * n + j] = own(a, b);
      }
    });
  });
  const auto size = static_cast<Index>(n);
  const auto width = static_cast<Index>(order + 1);
  const Vector scales = sums.diagonal().head(size).cwiseSqrt().cwiseInverse();
  const auto standard = [&](Index a, Index b) -> Matrix {
    return scales.asDiagonal() * sums.block(a * size, b * size, size, size) * scales.asDiagonal();
  };
  const Eigenpairs axes = eigenpairs(standard(0, 0));
  const Index rank = rank_of(axes, standard, width - 1);
  const Vector spreads = axes.values.head(rank).cwiseSqrt();
  Components found{{Matrix(rank * width, rank * width), static_cast<size_t>(rank), order},
                   whitening(axes, 0, rank),
                   axes.vectors.topRows(rank).transpose() * spreads.asDiagonal()};
  job.team.for_each(order + 1, [&](size_t lag) {
    const auto a = static_cast<Index>(lag);
    for (Index b = 0; b <= a; ++b) {
      job.team.poll();
      const Matrix block = times_transposed(times(found.unmixing, standard(a, b)), found.unmixing);
      found.moments.sums.block(b * rank, a * rank, rank, rank) = block.transpose();
      found.moments.sums.block(a * rank, b * rank, rank, rank) = block;
    }
  });
  // The components are of one size, and get one noise.
  double noise = 0;
  for (Index k = 0; k < rank; ++k) {
    const auto lags = Eigen::seqN(k, width, rank);
    noise = std::max(noise, diagonal_loading(found.moments.sums(lags, lags), job.team));
  }
  found.moments.sums.diagonal().array() += noise;
  return found;
}

// The model of the components, in terms of the nodes.
struct NodeModel {
  Matrix weights;  // [lag - 1][target x size + source]
  Vector noise;
  // The projection onto the components, which is the identity if the nodes have full rank. The
  // weights act only within it, so it is what A(f) starts from.
  Matrix kept;
};

// [target][source], at one frequency.
Matrix flows(kernels::VarKernel kernel, const NodeModel& model, const Grid& grid, Index f) {
  const auto& [weights, noise, kept] = model;
  const Index n = noise.size();
  Matrix re = kept;
  Matrix im = Matrix::Zero(n, n);
  for (Index lag = 0; lag < weights.rows(); ++lag) {
    const Eigen::Map<const Matrix> own(&weights(lag, 0), n, n);
    re -= grid.cosines(lag, f) * own;
    im += grid.sines(lag, f) * own;
  }
  if (kernel == kernels::VarKernel::kCoefficients) {
    const Matrix power = noise.cwiseInverse().asDiagonal() * (re.cwiseAbs2() + im.cwiseAbs2());
    return (power.array().rowwise() / power.colwise().sum().array().eval()).sqrt();
  }
  // A(f) is inverted within the components, so the identity stands in for what they lack.
  re += Matrix::Identity(n, n) - kept;
  Matrix real_form(2 * n, 2 * n);
  real_form << re, -im, im, re;
  Matrix impulses = Matrix::Zero(2 * n, n);
  impulses.topRows(n) = kept;
  const Matrix h = solve(real_form, impulses).cwiseAbs2();
  const Matrix power = (h.topRows(n) + h.bottomRows(n)) * noise.asDiagonal();
  return (power.array().colwise() / power.rowwise().sum().array().eval()).sqrt();
}

void read_model(const Job& job, const Chosen& chosen, const Components& basis, const Model& model,
                const std::vector<Request>& requests) {
  const Index n = basis.mixing.rows();
  const Index rank = basis.mixing.cols();
  const Grid grid(job, basis.moments.order);
  NodeModel of_nodes{Matrix(grid.cosines.rows(), n * n),
                     times_transposed(times(basis.mixing, model.noise), basis.mixing).diagonal(),
                     times(basis.mixing, basis.unmixing)};
  for (Index lag = 0; lag < of_nodes.weights.rows(); ++lag) {
    job.team.poll();
    Eigen::Map<Matrix>(&of_nodes.weights(lag, 0), n, n) =
        times(times(basis.mixing, model.weights.middleCols(lag * rank, rank)), basis.unmixing);
  }
  const auto inside = [](Span side, size_t node) { return side.start <= node && node < side.stop; };
  job.team.for_each(requests.size() * grid.bands.size(), [&](size_t task) {
    const Request& request = requests[task % requests.size()];
    const size_t b = task / requests.size();
    const Span band = grid.bands[b];
    Matrix mean = Matrix::Zero(n, n);
    for (size_t f = band.start; f < band.stop; ++f) {
      job.team.poll();
      mean += flows(kernel_of(request), of_nodes, grid, static_cast<Index>(f));
    }
    mean /= product(band.stop - band.start);
    const double* value = mean.data();
    for (const size_t target : chosen.nodes) {
      for (const size_t source : chosen.nodes) {
        const double own = *value++;
        if (!inside(job.rows, source) || !inside(job.columns, target)) continue;
        request.outcome->mean[b * request.pairs.size() + request.pairs.at(source, target)] =
            are_copies(job, chosen.windows, source, target) ? 0 : own;
      }
    }
  });
}

size_t choose_order(const Job& job, const Chosen& chosen) {
  const size_t highest = highest_order(job, chosen.windows.size(), chosen.nodes.size());
  const double n_rows = product(chosen.windows.size(), job.recording.window_length - highest);
  return std::max<size_t>(orders(components(job, chosen, highest).moments, n_rows, job.team).best,
                          1);
}

}  // namespace

void check_whole(const Job& job, std::optional<size_t> order) {
  const Chosen chosen(job);
  const size_t n = chosen.nodes.size();
  if (n < 2) return;
  require_samples(job, chosen.windows.size(), n, order.value_or(1));
  const size_t all = n * (order.value_or(highest_order(job, chosen.windows.size(), n)) + 1);
  require_memory(product(all, all, 4, sizeof(double)), "use fewer channels or a lower order");
}

void fit_whole(const Job& job, const std::vector<Request>& requests) {
  const Chosen chosen(job);
  const size_t n = chosen.nodes.size();
  if (n < 2) return;
  const std::optional<size_t> given = requests.front().measure.order;
  const size_t order = given ? *given : choose_order(job, chosen);
  const Components basis = components(job, chosen, order);
  const std::optional<Model> model = fit(basis.moments, false, job.team);
  for (const Request& request : requests) {
    request.outcome->model = {order, model ? 0U : 1U, n - basis.moments.size};
  }
  if (model) read_model(job, chosen, basis, *model, requests);
}

}  // namespace cophase::detail
