#include "surrogates/surrogate_test.hpp"

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "common.hpp"

namespace cophase::bindings {

void bind_surrogate_test(py::module_& m) {
  using detail::NullAnalysis;
  py::enum_<Null>(m, "Null").value("shuffle", Null::kShuffle).value("zero_lag", Null::kZeroLag);
  py::class_<SurrogateOptions>(m, "SurrogateOptions")
      .def(py::init<EpochOptions, Null, std::size_t, std::uint64_t>(), py::keep_alive<1, 2>());
  py::class_<SurrogateTest>(m, "SurrogateTest")
      .def_readonly("networks", &SurrogateTest::networks)
      .def("take", [](SurrogateTest& result, std::size_t measure) {
        EdgeTests& own = result.tests.at(measure);
        return py::make_tuple(to_array(own.floor), to_array(own.z), to_array(own.p),
                              to_array(own.p_fwe));
      });
  py::class_<NullAnalysis>(m, "NullAnalysis")
      .def(py::init([](const Signals& signals, const std::vector<Measure>& measures,
                       const std::vector<Band>& bands, const SurrogateOptions& options) {
             return unlocked(
                 [&] { return std::make_unique<NullAnalysis>(signals, measures, bands, options); });
           }),
           py::keep_alive<1, 2>(), py::keep_alive<1, 5>())
      .def_property_readonly("n_tasks", &NullAnalysis::n_tasks)
      .def_property_readonly("largest_task", &NullAnalysis::largest_task)
      .def("compute",
           [](NullAnalysis& analysis, std::size_t task) {
             auto values = unlocked([&] { return analysis.compute(task); });
             return to_array(values);
           })
      .def("start", &NullAnalysis::start, Release())
      .def("add", [](NullAnalysis& analysis, std::size_t task,
                     const Doubles& values) { analysis.add(task, to_vector(values)); })
      .def("finish", &NullAnalysis::finish, Release())
      .def("run_here", &NullAnalysis::run_here, Release())
      .def("mean_magnitudes", [](NullAnalysis& analysis) {
        auto means = unlocked([&] { return analysis.mean_magnitudes(); });
        return to_array(means);
      });
}

}  // namespace cophase::bindings
