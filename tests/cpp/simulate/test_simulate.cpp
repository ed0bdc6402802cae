#include "support.hpp"

using namespace cophase;
using namespace cophase::simulate;
using std::size_t;

TEST_CASE("two oscillators lock at the closed-form lag") {
  const auto phases = kuramoto({11, 10}, {0, 2}, {2}, 0.01, 2000);
  CHECK(std::sin(phases[2000] - phases[4001]) == doctest::Approx(0.5));
  CHECK(order_parameter(phases.data(), 1, 2, 2001).back() == doctest::Approx(std::cos(kPi / 12)));
}

TEST_CASE("empty and mismatched populations") {
  CHECK(kuramoto({1}, {3}, {1}, 0.1, 0) == std::vector<double>{3});
  CHECK(order_parameter(nullptr, 0, 1, 5).empty());
  CHECK_REFUSED(kuramoto({}, {}, {}, 0.1, 1), "equal populations");
  CHECK_REFUSED(kuramoto({1, 2}, {0}, {1}, 0.1, 1), "must match");
  CHECK_REFUSED(kuramoto({1, 2, 3}, {0, 0, 0}, {1, 1}, 0.1, 1), "equal populations");
  CHECK_REFUSED(kuramoto({1}, {0}, {1}, 0.1, SIZE_MAX), "memory");
  CHECK_REFUSED(order_parameter(nullptr, 1, 0, 1), "one oscillator");
  CHECK_REFUSED(eeg({}), "one rhythm");
}

TEST_CASE("EEG of awkward sizes is the same in both precisions") {
  for (const size_t size : {1, 5, 19}) {
    EegOptions options;
    options.n_trials = 3;
    options.duration = 0.1;
    options.transient = 0;
    options.n_oscillators = options.n_channels = size;
    options.i0 = {0, size / 2};
    const auto single = eeg({{10, 1, 3}, {20, 0.5, 0}}, options);
    options.precision = Precision::kDouble;
    CHECK(single.size() == 2 * 3 * size * 20);
    CHECK(gap(single, eeg({{10, 1, 3}, {20, 0.5, 0}}, options)) < 1e-4);
    options.i0 = {size};
    CHECK_REFUSED(eeg({{10, 1, 3}}, options), "at most");
  }
}
