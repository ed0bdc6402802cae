/// What is too much to ask for, and too little to work on.
#pragma once

#include <cstddef>
#include <stdexcept>

namespace cophase {

constexpr std::size_t kMaxOrder = std::size_t{1} << 22;  ///< Of a filter: over an hour at 1000 Hz.
constexpr std::size_t kMaxSurrogates = 10000000;

/// The settings are sound, but this recording is too short or too slowly sampled for them.
struct NotEnoughData : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

}  // namespace cophase
