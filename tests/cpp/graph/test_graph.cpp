#include "support.hpp"

using namespace cophase;

TEST_CASE("a uniform graph has the closed form") {
  const std::vector<double> w(32, 0.5);
  const graph::Weights weights{w.data(), 2, 4};
  CHECK(gap(graph::strength(weights), std::vector<double>(8, 1.5)) < 1e-15);
  CHECK(gap(graph::clustering(weights), std::vector<double>(8, 0.5)) < 1e-15);
  CHECK(gap(graph::path_length(weights), {2, 2}) < 1e-15);
  CHECK(gap(graph::efficiency(weights), {0.5, 0.5}) < 1e-15);
}

TEST_CASE("empty and malformed graphs") {
  const std::vector<double> w{0, 1, -1, 0};
  CHECK(graph::strength({nullptr, 0, 3}).empty());
  CHECK_REFUSED(graph::strength({nullptr, 1, 3}), "missing");
  CHECK_REFUSED(graph::clustering({w.data(), 4, 1}), "between 2 and");
  CHECK_REFUSED(graph::path_length({w.data(), 1, 2}), "negative");
}
