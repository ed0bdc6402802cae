#include "support/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <thread>

#include "cophase/signals.hpp"
#include "support/checks.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif
#ifndef _WIN32
#include <pthread.h>
#endif

namespace cophase::detail {
namespace {

constexpr int kMaxThreads = 1024;
// Ctrl-C feels immediate, and taking the GIL this seldom costs nothing.
constexpr std::chrono::milliseconds kPollInterval{50};
thread_local bool inside_loop = false;

// libgomp's threads do not survive a fork, and it waits for them for ever.
std::atomic<bool> forked{false};
#ifndef _WIN32
[[maybe_unused]] const int kForkHook = pthread_atfork(nullptr, nullptr, [] { forked = true; });
#endif

int usable([[maybe_unused]] int wanted) {
#ifdef _OPENMP
  if (!forked) return wanted > 0 ? wanted : omp_get_max_threads();
#endif
  return 1;
}

}  // namespace

int default_threads() { return usable(0); }

Team::Team(const Control& control)
    : control_(control), n_threads_(static_cast<size_t>(usable(control.n_threads))) {
  require(control.n_threads >= 0 && control.n_threads <= kMaxThreads,
          "n_threads must be between 1 and ", kMaxThreads, ", got ", control.n_threads);
}

size_t Team::size() const { return inside_loop ? 1 : n_threads_; }

void Team::expect(size_t steps) {
  expected_ = std::max<size_t>(steps, 1);
  done_ = 0;
}

void Team::poll() {
  if (cancelled_) std::rethrow_exception(reason_);
  if (!control_.progress || std::this_thread::get_id() != owner_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now - last_poll_ < kPollInterval) return;
  last_poll_ = now;
  try {
    const double share = static_cast<double>(done_) / static_cast<double>(expected_);
    if (!control_.progress(std::min(share, 1.0))) throw Cancelled();
  } catch (...) {
    reason_ = std::current_exception();
    cancelled_ = true;
    throw;
  }
}

void Team::run(size_t n, const void* task, void (*call)(const void*, size_t)) {
  if (n <= 1 || size() == 1) {
    for (size_t i = 0; i < n; ++i) {
      poll();
      call(task, i);
    }
    return;
  }
  std::atomic<size_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
#pragma omp parallel num_threads(static_cast<int>(n_threads_))
  {
    inside_loop = true;
    try {
      for (size_t i = next++; i < n && !failed; i = next++) {
        poll();
        call(task, i);
      }
    } catch (...) {  // an exception that leaves the region would abort the process
      if (!failed.exchange(true)) failure = std::current_exception();
    }
    inside_loop = false;
  }
  if (cancelled_) std::rethrow_exception(reason_);
  if (failure) std::rethrow_exception(failure);
}

}  // namespace cophase::detail
