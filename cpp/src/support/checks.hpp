// Refusing bad input, and the limits on sizes.
#pragma once

#include <cmath>
#include <cstddef>
#include <locale>
#include <sstream>
#include <stdexcept>

#include "cophase/limits.hpp"  // IWYU pragma: export

namespace cophase::detail {

using cophase::kMaxOrder;
using cophase::kMaxSurrogates;
using cophase::NotEnoughData;
using std::size_t;

constexpr size_t kMaxNodes = 8192;
constexpr size_t kMaxSeeded = 1 << 17;           // nodes, where only seeds are paired with them
constexpr size_t kMaxSamples = size_t{1} << 28;  // per node and epoch
constexpr size_t kMaxBands = 10000;
constexpr double kPi = 3.14159265358979323846;
// How far rounding can move a ratio of two settings that is meant to be whole.
constexpr double kRatioSlack = 1e-9;

template <class Error = std::invalid_argument, class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  std::ostringstream message;
  message.imbue(std::locale::classic());
  message.precision(8);
  (message << ... << parts);
  throw Error(message.str());
}

template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) refuse(parts...);
}

template <class... Parts>
void require_enough(bool condition, const Parts&... parts) {
  if (!condition) refuse<NotEnoughData>(parts...);
}

inline void require_positive(const char* name, double value) {
  require(std::isfinite(value) && value > 0, name, " must be a positive number, got ", value);
}

inline void require_overlap(double overlap) {
  require(overlap >= 0 && overlap < 1, "overlap must be at least 0 and below 1, got ", overlap);
}

// The whole number of samples nearest to a duration.
inline size_t samples_in(const char* name, double seconds, double sfreq) {
  require_positive(name, seconds);
  const double samples = std::round(seconds * sfreq);
  require(samples <= kMaxSamples, name, " of ", seconds, " s is ", samples,
          " samples; the limit is ", kMaxSamples, ". It is given in seconds");
  return static_cast<size_t>(samples);
}

constexpr size_t ceil_div(size_t a, size_t b) { return (a + b - 1) / b; }
constexpr size_t round_up(size_t a, size_t b) { return ceil_div(a, b) * b; }

// A product of sizes that cannot overflow.
template <class... Sizes>
double product(Sizes... sizes) {
  return (static_cast<double>(sizes) * ...);
}

}  // namespace cophase::detail
