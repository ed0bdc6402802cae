#include "support.hpp"

using namespace cophase;
using std::size_t;

TEST_CASE("the analytic signal of a cosine is a phasor, at any length") {
  for (const size_t n : {3, 4, 30, 97, 1009}) {
    std::vector<double> x(n);
    const double step = 2 * kPi / static_cast<double>(n);
    for (size_t t = 0; t < n; ++t) x[t] = 5 + std::cos(step * static_cast<double>(t));
    const auto z = analytic({x.data(), 1, n, 1.0});
    for (size_t t = 0; t < n; ++t) {
      REQUIRE(std::abs(z[t] - std::polar(1.0, step * static_cast<double>(t))) < 1e-12);
    }
  }
}

TEST_CASE("the filter passes the centre of its band unchanged, and stops the rest") {
  std::vector<double> x(2000);
  for (size_t t = 0; t < x.size(); ++t) {
    const double seconds = static_cast<double>(t) / 200;
    x[t] = std::cos(2 * kPi * 10 * seconds) + std::cos(2 * kPi * 50 * seconds);
  }
  const auto z = analytic({x.data(), 1, x.size(), 200.0}, Band{8, 12});
  CHECK(std::abs(z[1005] - std::complex<double>(0, 1)) < 1e-4);
}

TEST_CASE("the filter needs one sample more than its order") {
  const auto x = noise(334);
  CHECK(analytic({x.data(), 1, 334, 200.0}, Band{8, 13}).size() == 334);
  CHECK(analytic({x.data(), 1, 1, 200.0}).size() == 1);
  CHECK_REFUSED(analytic({x.data(), 1, 333, 200.0}, Band{8, 13}), "needs 334");
  CHECK_REFUSED(analytic({x.data(), 0, 334, 200.0}), "at least 1 channel");
  CHECK_REFUSED(analytic({x.data(), 1, 334, 200.0}, Band{8, NAN}), "fmin < fmax");
}
