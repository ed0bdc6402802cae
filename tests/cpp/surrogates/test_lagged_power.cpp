#include "cophase/detail/lagged_power.hpp"
#include "support.hpp"

using namespace cophase;

TEST_CASE("the lagged power of two signals a quarter cycle apart is that of their runs' signs") {
  // Four segments in which the first signal is 1 and the second is i.
  const std::vector<double> re{1, 0, 1, 0, 1, 0, 1, 0}, im{0, 1, 0, 1, 0, 1, 0, 1};
  const detail::Segments segments{re.data(), im.data(), 1, 4, 2};
  CHECK(detail::lagged_power(segments, 2, 19, 0, {}) == std::vector<double>{32, 0});
  const auto drawn = detail::lagged_power(segments, 4, 5, 0, {});
  REQUIRE(drawn.size() == 6);
  CHECK(drawn[0] == 32);
  for (const double power : drawn) CHECK((power == 0 || power == 8 || power == 32));
  CHECK_THROWS(detail::lagged_power(segments, 5, 19, 0, {}));
}
