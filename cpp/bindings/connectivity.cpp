#include <cstddef>
#include <optional>
#include <vector>

#include "common.hpp"
#include "cophase/detail/halves.hpp"
#include "tasks.hpp"

namespace cophase::bindings {
namespace {

void bind_networks(py::module_& m) {
  py::class_<EpochOptions>(m, "EpochOptions")
      .def(py::init<std::optional<double>, bool, std::optional<std::size_t>, Precision, Control>(),
           py::keep_alive<1, 6>());
  py::class_<HfrnOptions>(m, "HfrnOptions")
      .def(py::init<EpochOptions, double, double, double, double, bool, std::optional<double>>(),
           py::keep_alive<1, 2>());
  py::class_<Networks>(m, "Networks")
      .def_readonly("bands", &Networks::bands)
      .def_readonly("epochs", &Networks::epochs)
      .def_readonly("flat_epochs", &Networks::flat_epochs)
      .def_readonly("order", &Networks::order)
      .def_readonly("decimation", &Networks::decimation)
      .def_readonly("steps", &Networks::steps)
      .def_readonly("orders", &Networks::orders)
      .def_readonly("ranks", &Networks::ranks)
      .def_property_readonly("shared",
                             [](const Networks& networks) {
                               py::list each;
                               for (const auto [from, to, count, nearly] : networks.shared)
                                 each.append(py::make_tuple(from, to, count, nearly));
                               return each;
                             })
      .def("model",
           [](const Networks& networks, std::size_t measure) {
             const ModelFit fit = networks.measures.at(measure).model;
             return py::make_tuple(fit.order, fit.n_failed, fit.n_dependent);
           })
      .def("take", [](Networks& networks, std::size_t measure) {
        Network& network = networks.measures.at(measure);
        return py::make_tuple(to_array(network.values), to_array(network.psi_raw),
                              to_array(network.psi_std));
      });
  m.def("fit_band", &fit_band);
  m.def("holds_band", &holds_band);
  m.def("epochs", &epochs);
  m.def(
      "connectivity",
      [](const Signals& signals, const std::vector<Measure>& measures,
         const std::vector<Band>& bands, const EpochOptions& options, bool decimate) {
        return (decimate ? decimated_connectivity : connectivity)(signals, measures, bands,
                                                                  options);
      },
      Release());
  using cophase::detail::HalvedNetworks;
  py::class_<HalvedNetworks, Networks>(m, "HalvedNetworks")
      .def("take_halves", [](HalvedNetworks& networks, std::size_t measure) {
        return to_array(networks.halves.at(measure));
      });
  m.def("halved_connectivity", &cophase::detail::halved_connectivity, Release());
  m.def("hfrn_bands", &hfrn_bands);
  m.def("hfrn", &hfrn, Release());
  bind_tasks<Networks>(m, "NetworkTasks");
  m.def("connectivity_tasks", &connectivity_tasks, Release(), py::keep_alive<0, 1>(),
        py::keep_alive<0, 4>());
  m.def("hfrn_tasks", &hfrn_tasks, Release(), py::keep_alive<0, 1>(), py::keep_alive<0, 3>());
}

void bind_spectra(py::module_& m) {
  m.def("analytic", [](const Signals& signals, std::optional<Band> band,
                       std::optional<std::size_t> order, const Control& control) {
    auto z = unlocked([&] { return analytic(signals, band, order, control); });
    return to_array(z);
  });
  m.def("spectrum", [](const Signals& signals, std::optional<double> epoch, Band range,
                       const Control& control) {
    auto found = unlocked([&] { return spectrum(signals, {epoch, range, control}); });
    return py::make_tuple(to_array(found.freqs), to_array(found.power), found.n_epochs);
  });
}

}  // namespace

void bind_connectivity(py::module_& m) {
  bind_networks(m);
  bind_spectra(m);
}

}  // namespace cophase::bindings
