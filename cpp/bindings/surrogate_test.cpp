#include <cstddef>
#include <cstdint>
#include <vector>

#include "common.hpp"
#include "cophase/detail/floors.hpp"
#include "tasks.hpp"

namespace cophase::bindings {

void bind_surrogate_test(py::module_& m) {
  py::enum_<Null>(m, "Null").value("shuffle", Null::kShuffle).value("zero_lag", Null::kZeroLag);
  py::class_<SurrogateOptions>(m, "SurrogateOptions")
      .def(py::init<EpochOptions, Null, std::size_t, std::uint64_t, bool>(),
           py::keep_alive<1, 2>());
  py::class_<SurrogateTest>(m, "SurrogateTest")
      .def_readonly("networks", &SurrogateTest::networks)
      .def("take", [](SurrogateTest& result, std::size_t measure) {
        EdgeTests& own = result.tests.at(measure);
        return py::make_tuple(to_array(own.floor), to_array(own.z), to_array(own.p),
                              to_array(own.p_fwe));
      });
  m.def("surrogate_test", &surrogate_test, Release());
  bind_tasks<SurrogateTest>(m, "SurrogateTestTasks");
  m.def("surrogate_test_tasks", &surrogate_test_tasks, Release(), py::keep_alive<0, 1>(),
        py::keep_alive<0, 4>());
  m.def("floors",
        [](const Signals& signals, const std::vector<Measure>& measures,
           const std::vector<Band>& bands, const SurrogateOptions& options, bool with_halves) {
          auto floors = unlocked([&] {
            return cophase::detail::floors(signals, measures, bands, options, with_halves);
          });
          py::list mean;
          py::list first;
          py::list halves;
          for (Network& floor : floors.mean) mean.append(to_array(floor.values));
          for (Network& floor : floors.first) first.append(to_array(floor.values));
          for (std::vector<double>& own : floors.halves) halves.append(to_array(own));
          return py::make_tuple(mean, first, halves);
        });
}

}  // namespace cophase::bindings
