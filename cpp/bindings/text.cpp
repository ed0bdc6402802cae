#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace cophase::bindings {

void bind_text(py::module_& m) {
  m.def("filled_lines", [](std::string_view text) {
    auto found = unlocked([&] { return detail::filled_lines(text); });
    return to_array(found);
  });
  // `spans` are rows of filled_lines. `cells` has n for a number, t for a time and - to skip.
  m.def("read_numbers",
        [](std::string_view text, const py::array_t<std::int64_t>& spans, char delimiter,
           const std::string& thousands, const std::string& cells, const Control& control) {
          detail::TextFormat format{delimiter, thousands.empty() ? '\0' : thousands[0], {}};
          py::ssize_t n_read = 0;
          for (const char cell : cells) {
            using detail::Cell;
            format.cells.push_back(cell == 'n'   ? Cell::kNumber
                                   : cell == 't' ? Cell::kTimeOfDay
                                                 : Cell::kSkipped);
            n_read += format.cells.back() == Cell::kSkipped ? 0 : 1;
          }
          const auto each = spans.unchecked<2>();
          std::vector<std::string_view> lines;
          lines.reserve(static_cast<std::size_t>(each.shape(0)));
          for (py::ssize_t i = 0; i < each.shape(0); ++i) {
            lines.push_back(text.substr(static_cast<std::size_t>(each(i, 0)),
                                        static_cast<std::size_t>(each(i, 1) - each(i, 0))));
          }
          py::array_t<double> values({n_read, each.shape(0)});
          double* out = values.mutable_data();
          auto others = unlocked([&] {
            detail::Team team(control);
            return detail::read_numbers(lines, format, out, team);
          });
          return py::make_tuple(values, to_array(others));
        });
}

}  // namespace cophase::bindings
