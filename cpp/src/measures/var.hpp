// What the measures of the var family share. Granger causality has a model for each pair, and PDC
// and DTF have one of all nodes.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/autoregression.hpp"
#include "pipeline/gaps.hpp"
#include "pipeline/job.hpp"
#include "support/checks.hpp"
#include "support/linear.hpp"

namespace cophase::detail {

// The frequencies at which a model is read: the middles of equal parts of each band.
struct Grid {
  Grid(const Job& job, size_t order);

  std::vector<Span> bands;
  Matrix cosines;  // [lag - 1][frequency]
  Matrix sines;
};

kernels::VarKernel kernel_of(const Request& request);

// Whether a model of this many signals can be fitted to these windows.
bool has_samples(const Job& job, size_t n_windows, size_t size, size_t order);
void require_samples(const Job& job, size_t n_windows, size_t size, size_t order);

// The most signals that the model of a pair has.
size_t largest_pair(const Job& job);

// The highest order that is tried, where none is given.
size_t highest_order(const Job& job, size_t n_windows, size_t size);

// Gets two nodes, the moments of their signals, and how many of those are the first node's.
using VisitMoments = std::function<void(size_t, size_t, const Moments&, size_t n_first)>;
// Calls it on any thread, for each pair of groups that both have a signal of their own.
void for_moments_of_groups(const Job& job, const PairsAlike& alike, size_t order,
                           const VisitMoments& visit);

// Refuses a model of all nodes that has too few samples, or too little memory.
void check_whole(const Job& job, std::optional<size_t> order);

// The requests have one order, and results that are NaN until these fill them.
void fit_pairs(const Job& job, const std::vector<Request>& requests);
void fit_whole(const Job& job, const std::vector<Request>& requests);

}  // namespace cophase::detail
