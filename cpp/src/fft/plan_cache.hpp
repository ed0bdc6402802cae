// FFT plans are costly to make, so the last few are kept.
#pragma once

#include <algorithm>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "support/checks.hpp"

namespace cophase::detail {

// Guards every cache, and FFTW's planner, which is not thread-safe. It is free in a forked child.
std::mutex& planning_mutex();

// Plans are immutable, and outlive their eviction while in use. Plan(n) is built outside the mutex,
// so it may use other plans.
template <class Plan>
std::shared_ptr<const Plan> cached_plan(size_t n) {
  constexpr size_t kCapacity = 24;
  using Entry = std::pair<size_t, std::shared_ptr<const Plan>>;
  // Never destroyed: another thread may still be at work when the process exits.
  static std::vector<Entry>* recent = nullptr;

  // Their destructors may want the mutex, so they are declared before the lock.
  std::shared_ptr<const Plan> made;
  std::shared_ptr<const Plan> evicted;
  for (;; made = std::make_shared<const Plan>(n)) {
    const std::scoped_lock lock(planning_mutex());
    if (recent == nullptr) recent = new std::vector<Entry>;
    const auto found = std::find_if(recent->begin(), recent->end(),
                                    [&](const Entry& entry) { return entry.first == n; });
    if (found != recent->end()) {
      std::rotate(found, found + 1, recent->end());
      return recent->back().second;
    }
    if (made == nullptr) continue;
    if (recent->size() == kCapacity) {
      evicted = std::move(recent->front().second);
      recent->erase(recent->begin());
    }
    return recent->emplace_back(n, made).second;
  }
}

}  // namespace cophase::detail
