// How much memory this process may still take. Python's checks and the core's both ask here.
#pragma once

#include <functional>
#include <string>

namespace cophase::detail {

// The text of a file under /proc or /sys; empty if it cannot be read.
using ReadText = std::function<std::string(const std::string& path)>;

// In bytes.
struct MemoryLimit {
  double most;       // the least of the machine, the address space, and what control groups leave
  double available;  // what is left of that now
  double slack;      // what the process holds already, and the free swap space
};

MemoryLimit memory_limit(const ReadText& read);

}  // namespace cophase::detail
