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

// Plan(n) is built under the mutex. Plans are immutable, and outlive their eviction while in use.
template <class Plan>
std::shared_ptr<const Plan> cached_plan(size_t n) {
  constexpr size_t kCapacity = 24;
  using Entry = std::pair<size_t, std::shared_ptr<const Plan>>;
  // Never destroyed: another thread may still be at work when the process exits.
  static std::vector<Entry>* recent = nullptr;

  std::shared_ptr<const Plan> evicted;  // its destructor may want the mutex, so it runs last
  const std::scoped_lock lock(planning_mutex());
  if (recent == nullptr) recent = new std::vector<Entry>;
  const auto found = std::find_if(recent->begin(), recent->end(),
                                  [&](const Entry& entry) { return entry.first == n; });
  if (found != recent->end()) {
    std::rotate(found, found + 1, recent->end());
  } else {
    if (recent->size() == kCapacity) {
      evicted = std::move(recent->front().second);
      recent->erase(recent->begin());
    }
    recent->reserve(kCapacity);
    recent->emplace_back(n, std::make_shared<const Plan>(n));
  }
  return recent->back().second;
}

}  // namespace cophase::detail
