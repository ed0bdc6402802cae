#include "fft/plan_cache.hpp"

#include <mutex>

#ifndef _WIN32
#include <pthread.h>
#endif

namespace cophase::detail {
namespace {

std::mutex mutex;

#ifndef _WIN32
void lock() noexcept { mutex.lock(); }
void unlock() noexcept { mutex.unlock(); }
[[maybe_unused]] const int kForkHook = pthread_atfork(lock, unlock, unlock);
#endif

}  // namespace

std::mutex& planning_mutex() { return mutex; }

}  // namespace cophase::detail
