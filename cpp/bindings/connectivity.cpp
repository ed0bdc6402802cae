#include <cstddef>
#include <optional>

#include "common.hpp"
#include "kernels/api.hpp"
#include "measures/registry.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/bands.hpp"
#include "signal/filter_bank.hpp"
#include "signal/recording.hpp"

namespace cophase::bindings {
namespace {

using detail::Traits;
using detail::traits_of;

const char* name_of(detail::Symmetry symmetry) {
  constexpr const char* kNames[] = {"symmetric", "antisymmetric", "directed"};
  return kNames[static_cast<std::size_t>(symmetry)];
}

void bind_traits(py::module_& m) {
  py::class_<Traits>(m, "Traits")
      .def_readonly("name", &Traits::name)
      .def_readonly("label", &Traits::label)
      .def_readonly("title", &Traits::title)
      .def_readonly("of_copies", &Traits::of_copies)
      .def_property_readonly("family", [](const Traits& t) { return t.family->name; })
      .def_property_readonly("filtered", [](const Traits& t) { return t.family->filtered; })
      .def_property_readonly(
          "symmetry",
          [](const Traits& t) {
            return name_of(t.centre() == 0 ? t.symmetry : detail::Symmetry::kDirected);
          })
      .def_property_readonly("centre", &Traits::centre)
      .def_property_readonly("per_window",
                             [](const Traits& t) { return t.scope == detail::Scope::kPerWindow; })
      .def_property_readonly("non_negative",
                             [](const Traits& t) { return t.sign == detail::Sign::kNonNegative; })
      .def_property_readonly(
          "counts_mixing",
          [](const Traits& t) { return t.mixing == detail::Mixing::kCountsMixing; })
      .def_property_readonly(
          "needs_independent",
          [](const Traits& t) { return t.overlap == detail::Overlap::kNeedsIndependent; })
      .def_property_readonly("depends_on_epochs",
                             [](const Traits& t) { return t.count != detail::Count::kStays; })
      .def_property_readonly("falls_with_epochs",
                             [](const Traits& t) { return t.count == detail::Count::kFalls; })
      .def_property_readonly("extras", [](const Traits& t) {
        py::dict extras;
        for (const auto extra : detail::extras_of(t))
          extras[extra.suffix] = name_of(extra.symmetry);
        return extras;
      });
  m.def("traits", &traits_of);
}

void bind_measures(py::module_& m) {
  py::enum_<Kind> kinds(m, "Kind");
  for (const Kind kind : kernels::kEveryKind) kinds.value(traits_of(kind).name, kind);
  py::enum_<Orthogonalize>(m, "Orthogonalize")
      .value("regression", Orthogonalize::kRegression)
      .value("samplewise", Orthogonalize::kSamplewise)
      .value("none", Orthogonalize::kNone);
  py::enum_<Mode>(m, "Mode")
      .value("multitaper", Mode::kMultitaper)
      .value("fourier", Mode::kFourier)
      .value("morlet", Mode::kMorlet);
  py::class_<Measure>(m, "Measure")
      .def(py::init<Kind>())
      .def_readwrite("orthogonalize", &Measure::orthogonalize)
      .def_readwrite("log", &Measure::log)
      .def_readwrite("keep_sign", &Measure::keep_sign)
      .def_readwrite("segment", &Measure::segment)
      .def_readwrite("mode", &Measure::mode)
      .def_readwrite("bandwidth", &Measure::bandwidth)
      .def_readwrite("adaptive", &Measure::adaptive)
      .def_readwrite("order", &Measure::order);
}

void bind_networks(py::module_& m) {
  py::class_<EpochOptions>(m, "EpochOptions")
      .def(py::init<std::optional<double>, bool, std::optional<std::size_t>, Precision, Control>(),
           py::keep_alive<1, 6>());
  py::class_<HfrnOptions>(m, "HfrnOptions")
      .def(py::init<EpochOptions, double, double, double, double, bool>(), py::keep_alive<1, 2>());
  py::class_<Networks>(m, "Networks")
      .def_readonly("bands", &Networks::bands)
      .def_readonly("epochs", &Networks::epochs)
      .def_readonly("flat_epochs", &Networks::flat_epochs)
      .def_readonly("order", &Networks::order)
      .def_readonly("decimation", &Networks::decimation)
      .def_readonly("steps", &Networks::steps)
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
  m.def("holds", [](const Signals& signals, Band band, std::optional<std::size_t> order) {
    return detail::holds(signals, band, detail::checked_order(order, signals.sfreq));
  });
  m.def("connectivity", &connectivity, Release());
  m.def("decimated_connectivity", &decimated_connectivity, Release());
  m.def("hfrn_bands", &hfrn_bands);
  m.def("hfrn", &hfrn, Release());
}

void bind_spectra(py::module_& m) {
  m.def("analytic", [](const Signals& signals, std::optional<Band> band,
                       std::optional<std::size_t> order, const Control& control) {
    auto z = unlocked([&] { return analytic(signals, band, order, control); });
    return to_array(z);
  });
  m.def("epochs", [](const Signals& signals, std::optional<double> epoch) {
    detail::Recording recording(signals, 1);
    recording.cut_epochs(epoch, 0);
    return recording.window_spans();
  });
  m.def("spectrum", [](const Signals& signals, std::optional<double> epoch, Band range,
                       const Control& control) {
    auto found = unlocked([&] { return spectrum(signals, {epoch, range, control}); });
    return py::make_tuple(to_array(found.freqs), to_array(found.power), found.n_epochs);
  });
}

}  // namespace

void bind_connectivity(py::module_& m) {
  bind_measures(m);
  bind_traits(m);
  bind_networks(m);
  bind_spectra(m);
}

}  // namespace cophase::bindings
