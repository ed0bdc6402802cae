// Which nodes of a recording are the components of which group.
#pragma once

#include <map>
#include <utility>
#include <vector>

#include "support/checks.hpp"

namespace cophase::detail {

// Node g is the first component of group g, so a measure between single nodes needs none of this.
struct Grouping {
  using Sides = std::pair<size_t, size_t>;

  // Of nodes: each group's components, and then what remains of the groups that share signals.
  std::vector<std::vector<size_t>> lists;
  std::map<Sides, Sides> remainders;  // by pair of groups, in both orders: places in `lists`

  [[nodiscard]] size_t n_groups() const { return lists.size() - remainders.size(); }
  // The places of two groups' lists, without what they share. Either list may be empty.
  [[nodiscard]] Sides apart(size_t from, size_t to) const {
    const auto found = remainders.find({from, to});
    return found == remainders.end() ? Sides{from, to} : found->second;
  }
};

}  // namespace cophase::detail
