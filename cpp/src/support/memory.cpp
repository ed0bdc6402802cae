#include "support/memory.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <limits>
#include <new>
#include <string>

#include "support/checks.hpp"

#ifndef _WIN32
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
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
constexpr double kAddressSpace = 0x1p47;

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

// The files of a version of control groups.
struct Cgroups {
  const char* top;
  const char* limit;
  const char* usage;
  const char* idle_cache;  // its key in memory.stat: the kernel gives this up when it must
};

constexpr Cgroups kUnified{"/sys/fs/cgroup", "/memory.max", "/memory.current", "inactive_file"};
constexpr Cgroups kLegacy{"/sys/fs/cgroup/memory", "/memory.limit_in_bytes",
                          "/memory.usage_in_bytes", "total_inactive_file"};

double room_in(const std::string& group, const Cgroups& tree) {
  double limit = 0;
  if (!(std::ifstream(group + tree.limit) >> limit)) return std::numeric_limits<double>::infinity();
  double used = 0;
  std::ifstream(group + tree.usage) >> used;
  std::ifstream counts(group + "/memory.stat");
  double bytes = 0;
  for (std::string key; counts >> key >> bytes;) {
    if (key == tree.idle_cache) used -= bytes;
  }
  return limit - std::clamp(used, 0.0, limit);
}

double memory_limit() {
  double limit = std::numeric_limits<double>::infinity();
#ifndef _WIN32
  limit = std::min(product(sysconf(_SC_PHYS_PAGES), sysconf(_SC_PAGESIZE)), cgroup_room(""));
  rlimit process{};
  if (getrlimit(RLIMIT_AS, &process) == 0 && process.rlim_cur != RLIM_INFINITY) {
    limit = std::min(limit, static_cast<double>(process.rlim_cur));
  }
#endif
  return std::min(limit, kAddressSpace);
}

}  // namespace

double cgroup_room(const std::string& root) {
  double room = std::numeric_limits<double>::infinity();
  // A group's limit binds those below it. In a container, the top of the tree is its own group.
  const auto climb = [&](const Cgroups& tree, std::string group) {
    const std::string top = root + tree.top;
    for (;; group.erase(group.rfind('/'))) {
      room = std::min(room, room_in(top + group, tree));
      if (group.find('/') == std::string::npos) return;
    }
  };
  std::string unified;
  std::string legacy;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {  // ID:CONTROLLERS:PATH
    const size_t path = line.find(":/");
    if (path == std::string::npos) continue;
    if (line.rfind("0::", 0) == 0) unified = line.substr(path + 1);
    if (line.find("memory") < path) legacy = line.substr(path + 1);
  }
  climb(kUnified, unified);
  climb(kLegacy, legacy);
  return room;
}

void require_memory(double bytes, const char* cure) {
  if (bytes < kAlwaysFits) return;
  const double limit = memory_limit();
  const auto gigabytes = [](double n) { return std::round(n / 1e8) / 10; };
  require(bytes <= kUsableShare * limit, "this needs about ", gigabytes(bytes),
          " GB of memory, and there are ", gigabytes(limit), " GB; ", cure);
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
