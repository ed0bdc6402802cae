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

TEST_CASE("two triangles with a bridge have two communities, and their ends lie between") {
  std::vector<double> w(36);
  for (const size_t at : {1, 2, 8, 15, 22, 23, 29}) w[at] = w[at % 6 * 6 + at / 6] = 1;
  const cophase::graph::Weights weights{w.data(), 1, 6};
  using namespace cophase::graph;
  CHECK(gap(communities(weights), {0, 0, 0, 1, 1, 1}) == 0);
  CHECK(gap(modularity(weights), {5.0 / 14}) < 1e-12);
  CHECK(gap(betweenness(weights), {0, 0, 0.6, 0.6, 0, 0}) < 1e-12);
  CHECK(gap(local_efficiency(weights), {1, 1, 1.0 / 3, 1.0 / 3, 1, 1}) < 1e-12);
  CHECK(gap(threshold(weights, 1), w) == 0);
  CHECK(tree_measures(weights)[0] == 0.6);
  CHECK(normalized(weights)[0] > 1.5);
}

TEST_CASE("participation tells how evenly a node's strength is spread over layers") {
  // Two stacks of two layers of three nodes, with the edges 0-1 and 0-2.
  std::vector<double> w;
  for (const auto& [a, b] : {std::pair{1., 0.}, {1., 2.}, {3., 0.}, {1., 0.}}) {
    w.insert(w.end(), {0, a, b, a, 0, 0, b, 0, 0});
  }
  CHECK(gap(graph::participation({w.data(), 4, 3}, 2), {0.75, 1, 0, 0.75, 0.75, 0}) < 1e-15);
  CHECK_REFUSED(graph::participation({w.data(), 4, 3}, 3), "divide the 4 graphs");
  CHECK_REFUSED(graph::participation({w.data(), 4, 3}, 0), "2 or more");
}
