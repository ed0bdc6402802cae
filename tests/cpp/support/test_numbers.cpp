#include <cmath>
#include <cstdint>
#include <string_view>
#include <vector>

#include "support.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace detail = cophase::detail;

TEST_CASE("lines without content are skipped, and the others keep their numbers") {
  CHECK(detail::filled_lines("1,2\n,,\n\n3") == std::vector<std::int64_t>{0, 3, 1, 8, 9, 4});
  CHECK(detail::filled_lines("").empty());
}

TEST_CASE("plain cells are read exactly, and other lines are left to the caller") {
  using detail::Cell;
  const std::vector<std::string_view> lines{"0.1,a,10:00:01.5", "-2.5e-3,,00:01:00", "oops,b,1",
                                            ",c,00:00:00", "1,2"};
  const detail::TextFormat format{',', 0, {Cell::kNumber, Cell::kSkipped, Cell::kTimeOfDay}};
  std::vector<double> out(2 * lines.size());
  const cophase::Control control;
  detail::Team team(control);
  const auto others = detail::read_numbers(lines, format, out.data(), team);
  CHECK(others == std::vector<std::int64_t>{2, 4});
  CHECK(out[0] == 0.1);
  CHECK(out[1] == -2.5e-3);
  CHECK(std::isnan(out[3]));
  CHECK(out[5] == 36001.5);
  CHECK(out[6] == 60);
}
