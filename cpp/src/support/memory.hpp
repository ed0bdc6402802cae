// Working memory.
#pragma once

#include <utility>

#include "support/checks.hpp"

namespace cophase::detail {

constexpr size_t kMegabyte = size_t{1} << 20;

// Refuses work that cannot fit, before any of it is done.
void require_memory(double bytes, const char* cure);

struct Allocation {
  void* data = nullptr;
  size_t bytes = 0;
};

Allocation acquire(size_t bytes);
void release(Allocation allocation) noexcept;

// Uninitialised and aligned for any vector. Each thread keeps some of the buffers that it frees, so
// a task can ask for its scratch space at little cost, and gets it back warm.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(size_t n) : allocation_(acquire(n * sizeof(T))) {}
  Buffer(Buffer&& other) noexcept : allocation_(std::exchange(other.allocation_, {})) {}
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(allocation_, other.allocation_);
    return *this;
  }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() { release(allocation_); }

  [[nodiscard]] T* get() const { return static_cast<T*>(allocation_.data); }
  T& operator[](size_t i) const { return get()[i]; }

 private:
  Allocation allocation_;
};

}  // namespace cophase::detail
