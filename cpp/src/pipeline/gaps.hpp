// The pairs of a job, sorted by the windows in which neither of their nodes is flat.
#pragma once

#include <vector>

#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

// Pairs that have the same windows. Unless a node is flat somewhere, that is all of them.
struct PairsAlike {
  std::vector<size_t> nodes;
  PairSet pairs;  // of places in `nodes`
  std::vector<size_t> windows;
};

// Each pair comes in one direction. Those without any window are left out.
std::vector<PairsAlike> alike_in_gaps(const Job& job);

// Whether two nodes are one signal in all these windows.
bool are_copies(const Job& job, const std::vector<size_t>& windows, size_t i, size_t j);

// Makes room for the means, with NaN for each edge until it is measured.
void start_as_nan(const Job& job, const Request& request);

}  // namespace cophase::detail
