#include "measures/var.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/registry.hpp"
#include "pipeline/gaps.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/grouping.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"

namespace cophase::detail {
namespace {

constexpr size_t kHighestChosen = 30;  // lags: a whole cycle of alpha at up to 250 Hz
constexpr size_t kHighestOrder = 500;
constexpr size_t kRowsPerWeight = 5;   // with fewer, the weights are mostly noise
constexpr double kCoarsestStep = 0.5;  // Hz
constexpr double kFewestSteps = 200;   // up to Nyquist, for signals with a low rate
constexpr double kFewestInBand = 4;

bool needs_all_nodes(const Measure& measure) {
  const kernels::VarKernel kernel = table<double>().var[static_cast<size_t>(measure.kind)];
  return kernel == kernels::VarKernel::kCoefficients || kernel == kernels::VarKernel::kTransfer;
}

void check_var(const Job& job, const Measure& measure) {
  const size_t order = measure.order.value_or(1);
  require(order >= 1 && order <= kHighestOrder, "the order of a model must be between 1 and ",
          kHighestOrder, ", got ", order);
  if (needs_all_nodes(measure)) {
    check_whole(job, measure.order);
  } else {
    require_samples(job, job.recording.windows.size(), largest_pair(job), order);
  }
}

// Sums of products lose half their digits in a fit, so there is only double precision.
void var_measures(const Job& job, const std::vector<Request>& requests) {
  std::map<std::pair<bool, std::optional<size_t>>, std::vector<Request>> by_model;
  for (const Request& request : requests) {
    start_as_nan(job, request);
    by_model[{needs_all_nodes(request.measure), request.measure.order}].push_back(request);
  }
  for (const auto& [model, own] : by_model) {
    (model.first ? fit_whole : fit_pairs)(job, own);
    if (job.reports_progress) {
      job.team.advance(own.size() * job.bands.size() * job.recording.windows.size());
    }
  }
}

}  // namespace

Grid::Grid(const Job& job, size_t order) {
  const double sfreq = job.recording.signals.sfreq;
  const double step = std::min(kCoarsestStep, sfreq / 2 / kFewestSteps);
  std::vector<double> angles;
  for (const Band band : job.bands) {
    const double width = band.fmax - band.fmin;
    const double count = std::max(std::ceil(width / step - kRatioSlack), kFewestInBand);
    bands.push_back({angles.size(), angles.size() + static_cast<size_t>(count)});
    for (size_t k = 0; product(k) < count; ++k) {
      angles.push_back(2 * kPi * (band.fmin + (product(k) + 0.5) * width / count) / sfreq);
    }
  }
  cosines.resize(static_cast<Eigen::Index>(order), static_cast<Eigen::Index>(angles.size()));
  sines.resizeLike(cosines);
  for (size_t k = 0; k < order * angles.size(); ++k) {
    const size_t lag = k / angles.size() + 1;
    cosines.data()[k] = std::cos(product(lag, angles[k % angles.size()]));
    sines.data()[k] = std::sin(product(lag, angles[k % angles.size()]));
  }
}

kernels::VarKernel kernel_of(const Request& request) {
  return table<double>().var[static_cast<size_t>(request.measure.kind)];
}

bool has_samples(const Job& job, size_t n_windows, size_t size, size_t order) {
  const size_t n_times = job.recording.window_length;
  return 2 * order <= n_times && n_windows * (n_times - order) >= kRowsPerWeight * size * order;
}

void require_samples(const Job& job, size_t n_windows, size_t size, size_t order) {
  require_enough(has_samples(job, n_windows, size, order), "too few samples for a model of ", size,
                 " signals and order ", order, ": it needs epochs of ", 2 * order, " samples, and ",
                 kRowsPerWeight * size * order, " in all beyond the first ", order,
                 " of each. There are ", n_windows, " epochs of ", job.recording.window_length,
                 "; use a lower order, fewer channels or more data");
}

size_t largest_pair(const Job& job) {
  size_t largest = 2;
  if (const Grouping* grouping = job.recording.grouping.get()) {
    PairSet(job.rows, job.columns, Symmetry::kSymmetric).for_each([&](size_t i, size_t j) {
      const auto [from, to] = grouping->apart(i, j);
      largest = std::max(largest, grouping->lists[from].size() + grouping->lists[to].size());
    });
  }
  return largest;
}

size_t highest_order(const Job& job, size_t n_windows, size_t size) {
  size_t order = 1;
  while (order < kHighestChosen && has_samples(job, n_windows, 2 * size, order + 1)) ++order;
  return order;
}

const Family var_family{"var", false, var_measures, var_measures, nullptr, nullptr, check_var};

}  // namespace cophase::detail
