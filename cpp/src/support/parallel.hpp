// All threading of the core.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <thread>

#include "cophase/signals.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

int default_threads();

// The threads of one call, its progress and its cancellation.
class Team {
 public:
  explicit Team(const Control& control);

  // How many threads a loop started here would get: one, inside another loop.
  [[nodiscard]] size_t size() const;

  // Calls task(i) for each i below n, in any order, and rethrows what a task threw. A lone task
  // leaves the threads to the loops inside it.
  template <class Task>
  void for_each(size_t n, const Task& task) {
    run(n, &task, [](const void* self, size_t i) { (*static_cast<const Task*>(self))(i); });
  }

  // Throws if the call was cancelled. Loops do this between tasks; a long task does it itself.
  void poll();

  void expect(size_t steps);
  void advance(size_t steps = 1) { done_ += steps; }

 private:
  void run(size_t n, const void* task, void (*call)(const void*, size_t));

  const Control& control_;
  size_t n_threads_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point last_poll_ = std::chrono::steady_clock::now();
  std::exception_ptr reason_;  // written once, before cancelled_
  std::atomic<bool> cancelled_{false};
  std::atomic<size_t> done_{0};
  size_t expected_ = 1;
};

}  // namespace cophase::detail
