// The private module, and the types that every topic uses.
#include <cstddef>
#include <string>

#include "common.hpp"
#include "cophase/detail/memory_limit.hpp"

namespace cophase::bindings {
namespace {

// Lets Python handle signals, so that Ctrl-C stops a call. The Python object keeps `report` alive.
Control control(int n_threads, const py::object& report) {
  return {n_threads, [callback = py::handle(report)](double share) {
            const py::gil_scoped_acquire acquire;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            if (!callback.is_none()) callback(share);
            return true;
          }};
}

double available_memory(const py::function& read) {
  const auto text_of = [&](const std::string& path) { return read(path).cast<std::string>(); };
  return detail::memory_limit(text_of).available;
}

void bind_types(py::module_& m) {
  py::class_<Span>(m, "Span")
      .def(py::init<std::size_t, std::size_t>())
      .def_readonly("start", &Span::start)
      .def_readonly("stop", &Span::stop);
  py::class_<Band>(m, "Band")
      .def(py::init<double, double>())
      .def_readonly("fmin", &Band::fmin)
      .def_readonly("fmax", &Band::fmax);
  py::class_<Control>(m, "Control").def(py::init(&control), py::keep_alive<1, 3>());
  py::enum_<Precision>(m, "Precision")
      .value("single", Precision::kSingle)
      .value("double", Precision::kDouble);
  py::class_<Info>(m, "Info")
      .def_readonly("version", &Info::version)
      .def_readonly("isa", &Info::isa)
      .def_readonly("isas", &Info::isas)
      .def_readonly("built_isas", &Info::built_isas)
      .def_readonly("processor_isas", &Info::processor_isas)
      .def_readonly("fft", &Info::fft)
      .def_readonly("n_threads", &Info::n_threads);
  m.def("info", &info);
  m.def("available_memory", &available_memory);
  py::register_local_exception<NotEnoughData>(m, "NotEnoughData", PyExc_ValueError);
}

}  // namespace
}  // namespace cophase::bindings

PYBIND11_MODULE(_core, m) {
  using namespace cophase::bindings;
  m.attr("VERSION") = COPHASE_VERSION;
  m.attr("MAX_ORDER") = cophase::kMaxOrder;
  m.attr("MAX_SURROGATES") = cophase::kMaxSurrogates;
  bind_types(m);
  bind_signals(m);
  bind_measures(m);
  bind_cleaning(m);
  bind_connectivity(m);
  bind_dynamic(m);
  bind_graph(m);
  bind_ica(m);
  bind_over_time(m);
  bind_permutations(m);
  bind_simulate(m);
  bind_source(m);
  bind_spectral(m);
  bind_groups(m);
  bind_surrogate_test(m);
  bind_symbols(m);
}
