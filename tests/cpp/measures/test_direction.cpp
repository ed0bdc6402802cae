#include "support.hpp"

using namespace cophase;

TEST_CASE("a lagged copy in noise has the closed forms of Granger, PDC and DTF") {
  constexpr size_t kTimes = 20000;
  auto x = noise(2 * kTimes);
  for (size_t t = 1; t < kTimes; ++t) x[kTimes + t] += x[t - 1];
  EpochOptions options;
  options.epoch = 20;  // longer than one transform
  const auto found = connectivity({x.data(), 2, kTimes, 100.0},
                                  {Kind::kGranger, Kind::kPdc, Kind::kDtf}, {{8, 13}}, options);
  const double expected[] = {std::log(2), std::sqrt(0.5), std::sqrt(0.5)};
  for (size_t m = 0; m < 3; ++m) {
    CHECK(found.measures[m].model.order == 1);
    CHECK(gap(found.measures[m].values, {0, expected[m], 0, 0}) < 0.04);
  }
}
