#include "measures/plan.hpp"
#include "measures/run.hpp"
#include "pipeline/pair_set.hpp"
#include "support.hpp"

using namespace cophase;
using namespace cophase::detail;

namespace {

constexpr size_t kNodes = 21;

std::vector<Outcome> outcomes(const std::vector<Measure>& measures, Span rows, Span columns,
                              Precision precision) {
  const auto x = noise(kNodes * 1200);
  const Signals signals(x.data(), kNodes, 1200, 50.0);
  EpochOptions options;
  options.precision = precision;
  Plan plan(signals, measures, {{8, 13}}, options, {{true}});
  Job job = plan.job();
  job.rows = rows;
  job.columns = columns;
  return run(job, measures);
}

}  // namespace

TEST_CASE("any rows against any columns give that part of the whole matrix") {
  std::vector<Measure> measures(std::begin(kernels::kEveryKind), std::end(kernels::kEveryKind));
  for (Measure& measure : measures) measure.order = 2;  // a chosen one depends on the pairs
  const std::pair<Span, Span> parts[] = {
      {{2, 3}, {0, kNodes}}, {{5, 19}, {1, 10}}, {{3, 20}, {3, 20}}};
  for (const Precision precision : {Precision::kSingle, Precision::kDouble}) {
    const auto whole = outcomes(measures, {0, kNodes}, {0, kNodes}, precision);
    for (const auto& [rows, columns] : parts) {
      const auto part = outcomes(measures, rows, columns, precision);
      for (size_t m = 0; m < measures.size(); ++m) {
        std::vector<double> expected;
        for (size_t row = rows.start; row < rows.stop; ++row) {
          for (size_t column = columns.start; column < columns.stop; ++column) {
            expected.push_back(whole[m].mean[row * kNodes + column]);
          }
        }
        CAPTURE(m);
        CHECK(gap(part[m].mean, expected) < (precision == Precision::kSingle ? 1e-4 : 1e-9));
      }
    }
  }
}

TEST_CASE("only a directed measure computes both directions") {
  for (const auto& [symmetry, expected] :
       {std::pair{Symmetry::kSymmetric, std::vector<double>{0, 1, 1, 0}},
        std::pair{Symmetry::kAntisymmetric, std::vector<double>{0, -1, 1, 0}},
        std::pair{Symmetry::kDirected, std::vector<double>{0, 1, 2, 0}}}) {
    const PairSet pairs({4, 6}, {4, 6}, symmetry);
    std::vector<double> result(pairs.size());
    double count = 0;
    pairs.for_each(
        [&](size_t row, size_t column) { pairs.put(result.data(), row, column, ++count); });
    CHECK(result == expected);
  }
}

TEST_CASE("edges are numbered row by row, and any run of them can be visited") {
  const auto visited = [](const PairSet& pairs, Span edges) {
    std::vector<size_t> found;
    pairs.for_edges(edges, [&](size_t e, size_t row, size_t column) {
      found.push_back(100 * e + 10 * row + column);
    });
    return found;
  };
  const PairSet mirrored({0, 4}, {0, 4}, Symmetry::kSymmetric);
  CHECK(mirrored.n_edges() == 6);
  CHECK(visited(mirrored, {2, 5}) == std::vector<size_t>{21, 130, 231});
  const PairSet directed({0, 3}, {0, 3}, Symmetry::kDirected);
  CHECK(visited(directed, {3, 7}) == std::vector<size_t>{10, 212, 320});
  const PairSet seeded({0, 2}, {2, 4}, Symmetry::kSymmetric);
  CHECK(visited(seeded, {1, 4}) == std::vector<size_t>{3, 112, 213});
}
