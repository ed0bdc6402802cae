#include <cstddef>
#include <cstdint>
#include <optional>

#include "common.hpp"
#include "tasks.hpp"

namespace cophase::bindings {

void bind_dynamic(py::module_& m) {
  py::class_<DynamicOptions>(m, "DynamicOptions")
      .def(py::init<double, double, double, std::size_t, std::uint64_t, std::optional<std::size_t>,
                    Precision, Control, bool>(),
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
  m.def("dynamic", &dynamic, Release());
  bind_tasks<Dynamics>(m, "DynamicTasks");
  m.def("dynamic_tasks", &dynamic_tasks, Release(), py::keep_alive<0, 1>(), py::keep_alive<0, 4>());
  m.def("surrogates", [](const Signals& signals, std::size_t count, std::uint64_t seed,
                         std::size_t start, bool zero_lag, const Control& control) {
    const auto make = zero_lag ? zero_lag_surrogates : surrogates;
    auto made = unlocked([&] { return make(signals, count, seed, start, control); });
    return to_array(made);
  });
}

}  // namespace cophase::bindings
