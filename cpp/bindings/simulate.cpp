#include <cstddef>
#include <cstdint>
#include <vector>

#include "common.hpp"

namespace cophase::bindings {

void bind_simulate(py::module_& m) {
  using simulate::EegOptions;
  using std::size_t;
  py::class_<simulate::Rhythm>(m, "Rhythm").def(py::init<double, double, double>());
  py::class_<EegOptions>(m, "EegOptions")
      .def(py::init<size_t, std::uint64_t, size_t, double, double, double, double, size_t, size_t,
                    bool, std::vector<size_t>, Precision, Control>(),
           py::kw_only(), py::arg("n_trials"), py::arg("seed"), py::arg("first_trial"),
           py::arg("sfreq"), py::arg("duration"), py::arg("transient"), py::arg("gamma"),
           py::arg("n_oscillators"), py::arg("n_channels"), py::arg("spread"), py::arg("i0"),
           py::arg("precision"), py::arg("control"), py::keep_alive<1, 14>());
  m.def("eeg", [](const std::vector<simulate::Rhythm>& rhythms, const EegOptions& options) {
    auto samples = unlocked([&] { return simulate::eeg(rhythms, options); });
    return to_array(samples);
  });
  m.def("kuramoto", [](const Doubles& omega, const Doubles& theta0, const Doubles& coupling,
                       double dt, size_t n_steps, const Control& control) {
    auto phases = unlocked([&] {
      return simulate::kuramoto(to_vector(omega), to_vector(theta0), to_vector(coupling), dt,
                                n_steps, control);
    });
    return to_array(phases);
  });
  // The phases are (population, oscillator, time).
  m.def("order_parameter", [](const Doubles& phases, const Control& control) {
    const auto size = [&](int axis) { return static_cast<size_t>(phases.shape(axis)); };
    auto r = unlocked([&] {
      return simulate::order_parameter(phases.data(), size(0), size(1), size(2), control);
    });
    return to_array(r);
  });
}

}  // namespace cophase::bindings
