#include "support/memory.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <new>
#include <sstream>
#include <string>

#include "cophase/detail/memory_limit.hpp"
#include "support/checks.hpp"

#ifndef _WIN32
#include <sys/mman.h>
#endif

namespace cophase::detail {
namespace {

constexpr std::align_val_t kAlignment{64};
#ifdef __SANITIZE_ADDRESS__
constexpr size_t kKeptBytes = 0;  // a reused buffer would hide overruns
#else
constexpr size_t kKeptBytes = 48 * kMegabyte;  // per thread: the scratch space of a large window
#endif
constexpr size_t kKeptBuffers = 24;             // more than any task holds at once
constexpr double kAlwaysFits = 64 * kMegabyte;  // and is not worth reading the limits for
constexpr double kUsableShare = 0.9;  // of the limit; the interpreter and the input need the rest

void free_now(Allocation allocation) { ::operator delete(allocation.data, kAlignment); }

// The buffers that one thread freed last, oldest first.
struct Pool {
  std::array<Allocation, kKeptBuffers> kept;
  size_t count = 0;
  size_t bytes = 0;

  Allocation take(size_t i) {
    const Allocation taken = kept[i];
    std::copy(kept.begin() + i + 1, kept.begin() + count, kept.begin() + i);
    --count;
    bytes -= taken.bytes;
    return taken;
  }
  ~Pool() {
    while (count > 0) free_now(take(0));
  }
};

thread_local Pool pool;

std::string text_of(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

}  // namespace

void require_memory(double bytes, const char* cure) {
  if (bytes < kAlwaysFits) return;
  const MemoryLimit limit = memory_limit(text_of);
  // An estimate may count the input, which is in memory already, and idle programs can be swapped.
  const double room = std::min(kUsableShare * limit.most, limit.available + limit.slack);
  const auto gigabytes = [](double n) { return std::round(n / 1e8) / 10; };
  require(bytes <= room, "this needs about ", gigabytes(bytes), " GB of memory, and there are ",
          gigabytes(room), " GB; ", cure);
}

Allocation acquire(size_t bytes) {
  for (size_t i = pool.count; i-- > 0;) {
    if (pool.kept[i].bytes >= bytes && pool.kept[i].bytes <= bytes + bytes / 4) return pool.take(i);
  }
  void* data = ::operator new(bytes, kAlignment);
#ifdef MADV_HUGEPAGE
  // Faulting in small pages can take longer than the work done on them.
  constexpr size_t kHuge = 2 * kMegabyte;
  const size_t skip = -reinterpret_cast<std::uintptr_t>(data) % kHuge;
  if (bytes >= skip + kHuge) {
    madvise(static_cast<char*>(data) + skip, (bytes - skip) / kHuge * kHuge, MADV_HUGEPAGE);
  }
#endif
  return {data, bytes};
}

void release(Allocation allocation) noexcept {
  if (allocation.data == nullptr) return;
  if (allocation.bytes >= kKeptBytes) {
    free_now(allocation);
    return;
  }
  while (pool.count == pool.kept.size() || pool.bytes + allocation.bytes > kKeptBytes) {
    free_now(pool.take(0));
  }
  pool.kept[pool.count++] = allocation;
  pool.bytes += allocation.bytes;
}

}  // namespace cophase::detail
