// PDC and DTF, from one model of all nodes.
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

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

// Of a standardised node's variance. A direction with less holds only the rounding of a 16-bit
// file.
constexpr double kLeastVariance = 1e-7;

// A node that is mostly flat is left out, and so is a window in which another one is flat.
struct Chosen {
  std::vector<size_t> nodes;
  std::vector<size_t> windows;

  explicit Chosen(const Job& job) {
    const size_t n_windows = job.recording.windows.size();
    for (size_t node = 0; node < job.recording.n_nodes; ++node) {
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
  require_memory(product(all, all, 4, sizeof(double)), "use fewer channels or a lower order");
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
  const Index rank = (axes.values.array() > kLeastVariance).count();
  const Vector spreads = axes.values.head(rank).cwiseSqrt();
  Components found{{Matrix(rank * width, rank * width), static_cast<size_t>(rank), order},
                   spreads.cwiseInverse().asDiagonal() * axes.vectors.topRows(rank),
                   axes.vectors.topRows(rank).transpose() * spreads.asDiagonal()};
  job.team.for_each(order + 1, [&](size_t lag) {
    const auto a = static_cast<Index>(lag);
    for (Index b = 0; b <= a; ++b) {
      const Matrix block = times_transposed(times(found.unmixing, standard(a, b)), found.unmixing);
      found.moments.sums.block(b * rank, a * rank, rank, rank) = block.transpose();
      found.moments.sums.block(a * rank, b * rank, rank, rank) = block;
    }
  });
  return found;
}

// [target][source], at one frequency. `weights` are [lag - 1][target x size + source].
Matrix flows(kernels::VarKernel kernel, const Matrix& weights, const Vector& noise,
             const Grid& grid, Index f) {
  const Index n = noise.size();
  Matrix re = Matrix::Identity(n, n);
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
  Matrix real_form(2 * n, 2 * n);
  real_form << re, -im, im, re;
  const Matrix h = solve(real_form, Matrix::Identity(2 * n, n)).cwiseAbs2();
  const Matrix power = (h.topRows(n) + h.bottomRows(n)) * noise.asDiagonal();
  return (power.array().colwise() / power.rowwise().sum().array().eval()).sqrt();
}

void read_model(const Job& job, const Chosen& chosen, const Components& basis, const Model& model,
                const std::vector<Request>& requests) {
  const Index n = basis.mixing.rows();
  const Index rank = basis.mixing.cols();
  const Grid grid(job, basis.moments.order);
  Matrix weights(grid.cosines.rows(), n * n);
  for (Index lag = 0; lag < weights.rows(); ++lag) {
    Eigen::Map<Matrix>(&weights(lag, 0), n, n) =
        times(times(basis.mixing, model.weights.middleCols(lag * rank, rank)), basis.unmixing);
  }
  const Vector noise = times_transposed(times(basis.mixing, model.noise), basis.mixing).diagonal();
  const auto inside = [](Span side, size_t node) { return side.start <= node && node < side.stop; };
  job.team.for_each(requests.size() * grid.bands.size(), [&](size_t task) {
    const Request& request = requests[task % requests.size()];
    const size_t b = task / requests.size();
    const Span band = grid.bands[b];
    Matrix mean = Matrix::Zero(n, n);
    for (size_t f = band.start; f < band.stop; ++f) {
      job.team.poll();
      mean += flows(kernel_of(request), weights, noise, grid, static_cast<Index>(f));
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

}  // namespace

void fit_whole(const Job& job, const std::vector<Request>& requests) {
  const Chosen chosen(job);
  const size_t n = chosen.nodes.size();
  if (n < 2) return;
  const size_t order = model_order(
      job, chosen.windows.size(), n, requests.front().measure.order, [&](size_t highest) {
        const double n_rows = product(chosen.windows.size(), job.recording.window_length - highest);
        return orders(components(job, chosen, highest).moments, n_rows).best;
      });
  const Components basis = components(job, chosen, order);
  const std::optional<Model> model = fit(basis.moments, false);
  for (const Request& request : requests) {
    request.outcome->model = {order, model ? 0U : 1U, n - basis.moments.size};
  }
  if (model) read_model(job, chosen, basis, *model, requests);
}

}  // namespace cophase::detail
