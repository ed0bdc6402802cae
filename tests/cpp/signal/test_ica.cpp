#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "cophase/detail/ica.hpp"

TEST_CASE("ICA parts two sines, at a length that fills no chunk") {
  constexpr std::size_t kLength = 1001;
  std::vector<double> x(2 * kLength);
  for (std::size_t t = 0; t < kLength; ++t) {
    const double slow = std::sin(0.21 * static_cast<double>(t));
    const double fast = std::sin(0.77 * static_cast<double>(t));
    x[t] = slow + fast;
    x[kLength + t] = slow - 2 * fast;
  }
  const auto found = cophase::detail::ica(x.data(), 2, kLength, {2, 1e-9, 1e-5, 100}, {});
  REQUIRE(found.weights.size() == 4);
  const double first = found.weights[0] / found.weights[1];
  const double second = found.weights[2] / found.weights[3];
  CHECK(std::max(first, second) == doctest::Approx(2).epsilon(0.02));
  CHECK(std::min(first, second) == doctest::Approx(-1).epsilon(0.02));
}
