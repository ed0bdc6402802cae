#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <cophase/cophase.hpp>
#include <random>
#include <stdexcept>

#define CHECK_REFUSED(call, words) \
  CHECK_THROWS_WITH_AS(call, doctest::Contains(words), std::invalid_argument)

constexpr double kPi = 3.14159265358979323846;

template <class T = double>
std::vector<T> noise(std::size_t n) {
  std::mt19937 engine(static_cast<unsigned>(n));
  std::normal_distribution<T> normal;
  std::vector<T> values(n);
  for (T& value : values) value = normal(engine);
  return values;
}

// The largest difference; NaN if there is one.
inline double gap(const std::vector<double>& a, const std::vector<double>& b) {
  REQUIRE(a.size() == b.size());
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (std::isnan(a[i] - b[i])) return a[i] - b[i];
    largest = std::max(largest, std::abs(a[i] - b[i]));
  }
  return largest;
}
