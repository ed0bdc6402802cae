#include <filesystem>
#include <fstream>
#include <string>

#include "support.hpp"
#include "support/memory.hpp"

TEST_CASE("the memory limit is the least of the own control group and those above it") {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / std::to_string(std::random_device()());
  const auto write = [&](const char* file, const char* text) {
    fs::create_directories((root / file).parent_path());
    std::ofstream(root / file) << text;
  };
  write("proc/self/cgroup", "4:memory:/old\n0::/slurm/job/step\n");
  CHECK(std::isinf(cophase::detail::cgroup_room(root.string())));
  write("sys/fs/cgroup/slurm/job/step/memory.max", "max\n");
  write("sys/fs/cgroup/slurm/job/memory.max", "500\n");
  write("sys/fs/cgroup/other/memory.max", "1\n");
  CHECK(cophase::detail::cgroup_room(root.string()) == 500);
  write("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "300\n");
  CHECK(cophase::detail::cgroup_room(root.string()) == 300);
  // What a group holds counts against its limit, but for files that the kernel can let go.
  write("sys/fs/cgroup/slurm/job/memory.current", "450\n");
  CHECK(cophase::detail::cgroup_room(root.string()) == 50);
  write("sys/fs/cgroup/slurm/job/memory.stat", "anon 350\nactive_file 20\ninactive_file 80\n");
  CHECK(cophase::detail::cgroup_room(root.string()) == 130);
  write("sys/fs/cgroup/memory/old/memory.usage_in_bytes", "290\n");
  write("sys/fs/cgroup/memory/old/memory.stat", "inactive_file 1\ntotal_inactive_file 30\n");
  CHECK(cophase::detail::cgroup_room(root.string()) == 40);
  fs::remove_all(root);
}
