#include "support.hpp"

using namespace cophase;
using std::size_t;

TEST_CASE("a lagged copy stands above both nulls, on any number of threads") {
  constexpr size_t kTimes = 2100;
  auto x = noise<float>(3 * kTimes);
  for (size_t t = 1; t < kTimes; ++t) x[kTimes + t] += 2 * x[t - 1];
  Signals signals(x.data(), 3, kTimes, 25.0);
  signals.bad = {{520, 530}};
  const std::vector<Measure> measures{Kind::kPli, Kind::kImcoh, Kind::kPsi};
  for (const Null null : {Null::kShuffle, Null::kZeroLag}) {
    for (const double epoch : {2.0, 10.0}) {
      SurrogateOptions options;
      options.null = null;
      options.epoch = epoch;
      options.n_surrogates = 19;
      options.control.n_threads = 1;
      const SurrogateTest alone = surrogate_test(signals, measures, {{4, 8}}, options);
      options.control.n_threads = 3;
      const SurrogateTest shared = surrogate_test(signals, measures, {{4, 8}}, options);
      for (size_t m = 0; m < measures.size(); ++m) {
        CHECK(alone.tests[m].p[1] == 0.05);
        CHECK(alone.tests[m].z[1] > 3);
        CHECK(alone.tests[m].z == shared.tests[m].z);
      }
    }
  }
  CHECK_REFUSED(surrogate_test({x.data(), 3, 400, 25.0}, measures, {}), "at least 4 epochs");
  CHECK(zero_lag_surrogates({x.data(), 3, 63, 25.0}, 2).size() == 2 * 3 * 63);
}
