// Groups of channels as their whitened principal components. There are as many as a group's rank,
// so that no reference, cleaning or unit can make a later matrix singular.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "signal/grouping.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// Checks the groups, if there are any. The result has their members as its nodes, group after
// group, and no groups.
Signals members_of_groups(const Signals& grouped);

// Which components are made. With the last, pairs that share signals get some of their own.
enum class Wanted : std::uint8_t { kFirst, kAll, kAllAndApart };

struct GroupComponents {
  Buffer<double> samples;
  Signals signals;  // a view of them, with the times of the recording
  std::shared_ptr<const Grouping> grouping;
  std::vector<size_t> ranks;
  std::vector<SharedSignals> shared;
};

// `members` is a recording of members_of_groups(grouped). Its windows decide the components.
GroupComponents components_of_groups(const Recording& members, const Signals& grouped,
                                     Wanted wanted, Team& team);

}  // namespace cophase::detail
