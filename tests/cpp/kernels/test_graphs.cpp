// The products of a graph's matrix with itself.
#include <algorithm>

#include "vectors.hpp"

namespace {
constexpr size_t kNodes = 21, kStride = 2 * kernels::kMaxLanes;

Vectors<double> matrix(unsigned seed) {
  return Vectors<double>::random(kNodes * kStride / table<double>().lanes, seed);
}
}  // namespace

TEST_CASE("graphs.shorten takes the shortest way through any of some nodes") {
  const size_t first = 9;
  for (const size_t count : {1, 2, 3, 4, 7}) {
    const auto before = matrix(1), d = matrix(1);
    table<double>().graphs.shorten(d.get(), {first, count, kNodes, kStride}, 2, first);
    for (size_t i = 0; i < kNodes; ++i) {
      for (size_t j = 0; j < kNodes; ++j) {
        double shortest = before[i * kStride + j];
        for (size_t k = 2; k < first && i >= first && i < first + count; ++k) {
          shortest = std::min(shortest, before[k * kStride + i] + before[k * kStride + j]);
        }
        CHECK(d[i * kStride + j] == shortest);
      }
    }
  }
}

TEST_CASE("graphs.square gives rows of a matrix's product with itself") {
  const size_t first = 9;
  for (const size_t count : {1, 2, 3, 4, 7}) {
    const auto w = matrix(1), out = matrix(2);
    table<double>().graphs.square(w.get(), {first, count, kNodes, kStride}, kNodes, out.get());
    Gap<double> gap;
    for (size_t i = 0; i < count; ++i) {
      for (size_t j = 0; j < kNodes; ++j) {
        double sum = 0;
        for (size_t k = 0; k < kNodes; ++k) sum += w[k * kStride + first + i] * w[k * kStride + j];
        gap.add(out[i * kStride + j], sum);
      }
    }
    CHECK(gap.roundings() < kRoundings);
  }
}
