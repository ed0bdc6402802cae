#include "cophase/detail/memory_limit.hpp"

#include <algorithm>
#include <limits>
#include <locale>
#include <optional>
#include <sstream>
#include <string>

#include "support/checks.hpp"

#ifndef _WIN32
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace cophase::detail {
namespace {

constexpr double kNoLimit = std::numeric_limits<double>::infinity();
constexpr double kAddressSpace = 0x1p47;
constexpr double kKilobyte = 1024;

// The number that follows `key` at the start of a line.
std::optional<double> number_in(const std::string& text, const std::string& key = "") {
  const size_t at = ('\n' + text).find('\n' + key);
  if (at == std::string::npos) return std::nullopt;
  std::istringstream rest(text.substr(at + key.size()));
  rest.imbue(std::locale::classic());
  double number = 0;
  return rest >> number ? std::optional(number) : std::nullopt;
}

// The files of a version of control groups.
struct Cgroups {
  const char* top;
  const char* limit;
  const char* usage;
  const char* idle_cache;  // its key in memory.stat: the kernel gives this up when it must
};

constexpr Cgroups kUnified{"/sys/fs/cgroup", "/memory.max", "/memory.current", "inactive_file "};
constexpr Cgroups kLegacy{"/sys/fs/cgroup/memory", "/memory.limit_in_bytes",
                          "/memory.usage_in_bytes", "total_inactive_file "};

double room_in(const std::string& group, const Cgroups& tree, const ReadText& read) {
  const auto limit = number_in(read(group + tree.limit));
  if (!limit) return kNoLimit;
  const double used = number_in(read(group + tree.usage)).value_or(0) -
                      number_in(read(group + "/memory.stat"), tree.idle_cache).value_or(0);
  return std::max(*limit - std::max(used, 0.0), 0.0);
}

// What this process's control groups allow beyond what they hold already.
double cgroup_room(const ReadText& read) {
  double room = kNoLimit;
  // A group's limit binds those below it. In a container, the top of the tree is its own group.
  const auto climb = [&](const Cgroups& tree, std::string group) {
    if (group == "/") group.clear();
    for (;; group.erase(group.rfind('/'))) {
      room = std::min(room, room_in(tree.top + group, tree, read));
      if (group.empty()) return;
    }
  };
  std::string unified;
  std::string legacy;
  std::istringstream groups(read("/proc/self/cgroup"));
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

double physical_memory() {
#ifndef _WIN32
  const auto pages = sysconf(_SC_PHYS_PAGES);
  if (pages > 0) return product(pages, sysconf(_SC_PAGESIZE));
#endif
  return kNoLimit;
}

double address_space() {
#ifndef _WIN32
  rlimit process{};
  if (getrlimit(RLIMIT_AS, &process) == 0 && process.rlim_cur != RLIM_INFINITY) {
    return static_cast<double>(process.rlim_cur);
  }
#endif
  return kNoLimit;
}

}  // namespace

MemoryLimit memory_limit(const ReadText& read) {
  const std::string machine = read("/proc/meminfo");
  const std::string process = read("/proc/self/status");
  const double addresses = address_space();
  const double most = std::min({physical_memory(), addresses, kAddressSpace, cgroup_room(read)});
  const double unused = kKilobyte * number_in(machine, "MemAvailable:").value_or(kNoLimit);
  const double unmapped = addresses - kKilobyte * number_in(process, "VmSize:").value_or(0);
  const double slack = kKilobyte * (number_in(process, "VmRSS:").value_or(0) +
                                    number_in(machine, "SwapFree:").value_or(0));
  return {most, std::min({most, unused, std::max(unmapped, 0.0)}), slack};
}

}  // namespace cophase::detail
