#include "pipeline/gaps.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <map>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

std::vector<PairsAlike> alike_in_gaps(const Job& job) {
  const size_t n_windows = job.recording.windows.size();
  const auto by_gaps = [&](Span side) {
    std::map<std::vector<bool>, std::vector<size_t>> found;
    for (size_t node = side.start; node < side.stop; ++node) {
      std::vector<bool> flat(n_windows);
      for (size_t w = 0; w < n_windows; ++w) flat[w] = job.screening.flat(w, node);
      found[flat].push_back(node);
    }
    return found;
  };
  const bool square = PairSet(job.rows, job.columns, Symmetry::kSymmetric).mirrored();
  const auto others = by_gaps(job.columns);
  std::vector<PairsAlike> sets;
  for (const auto& [row_gaps, rows] : by_gaps(job.rows)) {
    for (const auto& [column_gaps, columns] : others) {
      if (square && row_gaps < column_gaps) continue;
      std::vector<size_t> nodes = rows;
      const bool same = square && row_gaps == column_gaps;
      if (!same) nodes.insert(nodes.end(), columns.begin(), columns.end());
      std::vector<size_t> windows;
      for (size_t w = 0; w < n_windows; ++w) {
        if (!row_gaps[w] && !column_gaps[w]) windows.push_back(w);
      }
      const PairSet pairs({0, rows.size()}, {same ? 0 : rows.size(), nodes.size()},
                          Symmetry::kSymmetric);
      if (!windows.empty()) sets.push_back({nodes, pairs, windows});
    }
  }
  return sets;
}

bool are_copies(const Job& job, const std::vector<size_t>& windows, size_t i, size_t j) {
  return std::all_of(windows.begin(), windows.end(), [&](size_t window) {
    const std::uint32_t* origins = &job.screening.origins[window * job.screening.n_nodes];
    return origins[i] == origins[j];
  });
}

void start_as_nan(const Job& job, const Request& request) {
  std::vector<double>& values = request.outcome->mean;
  values.assign(job.bands.size() * request.pairs.size(), 0);
  for (size_t at = 0; at < values.size(); at += request.pairs.size()) {
    request.pairs.for_each([&](size_t i, size_t j) {
      request.pairs.put(&values[at], i, j, std::numeric_limits<double>::quiet_NaN());
    });
  }
}

}  // namespace cophase::detail
