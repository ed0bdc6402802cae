// Counter-based random numbers: a value depends only on the key and its index.
#pragma once

#include <cstdint>

namespace cophase::detail {

// The SplitMix64 sequence (Steele, Lea and Flood 2014), entered at any place.
class Random {
 public:
  explicit Random(std::uint64_t seed) : key_(mix(seed + kStep)) {}

  // An independent generator for a numbered part of the work.
  [[nodiscard]] Random stream(std::uint64_t number) const { return Random(bits(number)); }

  // Uniform, and strictly between 0 and 1.
  [[nodiscard]] double uniform(std::uint64_t index) const {
    return (static_cast<double>(static_cast<std::int64_t>(bits(index) >> 12)) + 0.5) * 0x1p-52;
  }

 private:
  static constexpr std::uint64_t kStep = 0x9E3779B97F4A7C15;

  static std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
    return x ^ (x >> 31);
  }
  [[nodiscard]] std::uint64_t bits(std::uint64_t index) const {
    return mix(key_ + (index + 1) * kStep);
  }

  std::uint64_t key_;
};

}  // namespace cophase::detail
