#include <cstddef>
#include <cstdint>

#include "common.hpp"
#include "cophase/detail/lagged_power.hpp"

namespace cophase::bindings {

void bind_source(py::module_& m) {
  m.def("lagged_power", [](const Doubles& re, const Doubles& im, std::size_t n_runs,
                           std::size_t n_surrogates, std::uint64_t seed, const Control& control) {
    const detail::Segments segments{re.data(), im.data(), side(re, 0), side(re, 1), side(re, 2)};
    auto found = unlocked(
        [&] { return detail::lagged_power(segments, n_runs, n_surrogates, seed, control); });
    return to_array(found);
  });
}

}  // namespace cophase::bindings
