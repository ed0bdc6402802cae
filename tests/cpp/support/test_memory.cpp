#include <map>
#include <string>

#include "cophase/detail/memory_limit.hpp"
#include "support.hpp"

namespace {

using Files = std::map<std::string, std::string>;

cophase::detail::MemoryLimit limit_with(Files files) {
  return cophase::detail::memory_limit([&](const std::string& path) { return files[path]; });
}

}  // namespace

TEST_CASE("the memory limit is the least of the own control group and those above it") {
  Files files{{"/proc/self/cgroup", "4:memory:/old\n0::/slurm/job/step\n"}};
  const auto write = [&](const std::string& file, const char* text) {
    files["/sys/fs/cgroup/" + file] = text;
  };
  CHECK(limit_with(files).most > 1e8);
  write("slurm/job/step/memory.max", "max\n");
  write("slurm/job/memory.max", "500\n");
  write("other/memory.max", "1\n");
  CHECK(limit_with(files).most == 500);
  write("memory/old/memory.limit_in_bytes", "300\n");
  CHECK(limit_with(files).most == 300);
  // What a group holds counts against its limit, but for files that the kernel can let go.
  write("slurm/job/memory.current", "450\n");
  CHECK(limit_with(files).most == 50);
  write("slurm/job/memory.stat", "anon 350\nactive_file 20\ninactive_file 80\n");
  CHECK(limit_with(files).most == 130);
  write("memory/old/memory.usage_in_bytes", "290\n");
  write("memory/old/memory.stat", "inactive_file 1\ntotal_inactive_file 30\n");
  CHECK(limit_with(files).most == 40);
  CHECK(limit_with(files).available == 40);
}

TEST_CASE("what other programs hold is not available") {
  const auto limit =
      limit_with({{"/proc/meminfo", "MemFree: 1 kB\nMemAvailable:   20 kB\nSwapFree: 3 kB\n"},
                  {"/proc/self/status", "Name:\tVmRSS: 9\nVmSize:\t 900 kB\nVmRSS:\t 5 kB\n"}});
  CHECK(limit.most > 1e8);
  CHECK(limit.available == 20 * 1024);
  CHECK(limit.slack == 8 * 1024);
}
