// The measures over time within each epoch, which cophase.compat puts together itself.
#include "cophase/detail/over_time.hpp"

#include <complex>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "common.hpp"
#include "cophase/detail/pair_spectra.hpp"

namespace cophase::bindings {

void bind_over_time(py::module_& m) {
  using detail::TimeAverage;
  using detail::TimeInput;
  using std::size_t;
  using Wavelets = std::vector<std::pair<double, double>>;
  using Given = py::array_t<std::complex<double>, py::array::c_style>;
  struct Input {
    TimeInput input;
  };
  py::class_<Input>(m, "TimeInput")
      .def(py::init([](const Signals& signals, Wavelets wavelets, std::optional<double> product) {
             return Input{detail::ByWavelets{&signals, std::move(wavelets), product}};
           }),
           py::keep_alive<1, 2>())
      .def(py::init([](const Given& z) {
             detail::GivenCoefficients given{z.data(), {}};
             for (size_t axis = 0; axis < given.shape.size(); ++axis)
               given.shape[axis] = side(z, static_cast<py::ssize_t>(axis));
             return Input{given};
           }),
           py::arg("z").noconvert(), py::keep_alive<1, 2>());
  py::class_<TimeAverage>(m, "TimeAverage")
      .def(py::init<size_t, size_t, size_t, std::vector<double>, std::vector<double>>());
  // `out` is (measure, epoch, frequency, place), and of zeros.
  m.def("measures_over_time",
        [](const Input& from, const TimeAverage& average, const std::vector<Kind>& kinds,
           const py::array_t<size_t>& pairs, py::array_t<double> out, const Control& control) {
          std::vector<detail::PlacedPair> placed = placed_pairs(pairs);
          detail::CrossResults results{{}, side(out, 3)};
          for (size_t k = 0; k < kinds.size(); ++k) results.measures.push_back(out.mutable_data(k));
          unlocked([&] {
            measures_over_time(from.input, average, kinds, std::move(placed), results, control);
          });
        });
  m.def("matrices_over_time",
        [](const Input& from, const TimeAverage& average, const Control& control) {
          auto found = unlocked([&] { return matrices_over_time(from.input, average, control); });
          return to_array(found);
        });
}

}  // namespace cophase::bindings
