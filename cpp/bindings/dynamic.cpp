#include <cstddef>
#include <cstdint>
#include <optional>

#include "common.hpp"

namespace cophase::bindings {

void bind_dynamic(py::module_& m) {
  py::class_<DynamicOptions>(m, "DynamicOptions")
      .def(py::init<double, double, double, std::size_t, std::uint64_t, std::optional<std::size_t>,
                    Precision, Control>(),
           py::keep_alive<1, 9>());
  py::class_<Dynamics>(m, "Dynamics")
      .def_readonly("bands", &Dynamics::bands)
      .def_readonly("windows", &Dynamics::windows)
      .def_readonly("flat_windows", &Dynamics::flat_windows)
      .def_readonly("order", &Dynamics::order)
      .def("take", [](Dynamics& result) {
        return py::make_tuple(to_array(result.windowed), to_array(result.mu),
                              to_array(result.kappa), to_array(result.z), to_array(result.p),
                              to_array(result.p_rank));
      });
  py::class_<Tally>(m, "Tally")
      .def(py::init(
          [](std::size_t count, const Doubles& sums) { return Tally{count, to_vector(sums)}; }))
      .def("take", [](Tally& tally) { return py::make_tuple(tally.count, to_array(tally.sums)); });
  m.attr("SURROGATE_BLOCK") = kSurrogateBlock;
  m.def("dynamic", &dynamic, Release());
  m.def("tally_block", &tally_block, Release());
  m.def("add_tally", &add_tally);
  m.def("apply_tally", &apply_tally);
  m.def("surrogates", [](const Signals& signals, std::size_t count, std::uint64_t seed,
                         std::size_t start, bool zero_lag, const Control& control) {
    const auto make = zero_lag ? zero_lag_surrogates : surrogates;
    auto made = unlocked([&] { return make(signals, count, seed, start, control); });
    return to_array(made);
  });
}

}  // namespace cophase::bindings
