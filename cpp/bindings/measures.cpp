#include <cstddef>

#include "common.hpp"
#include "cophase/detail/extras.hpp"

namespace cophase::bindings {
namespace {

using Traits = MeasureTraits;

const char* name_of(Symmetry symmetry) {
  constexpr const char* kNames[] = {"symmetric", "antisymmetric", "directed"};
  return kNames[static_cast<std::size_t>(symmetry)];
}

void bind_traits(py::module_& m) {
  py::class_<Traits>(m, "Traits")
      .def_readonly("name", &Traits::name)
      .def_readonly("label", &Traits::label)
      .def_readonly("title", &Traits::title)
      .def_readonly("of_copies", &Traits::of_copies)
      .def_readonly("family", &Traits::family_name)
      .def_readonly("filtered", &Traits::filtered)
      .def_readonly("counts_mixing", &Traits::counts_mixing)
      .def_readonly("needs_independent", &Traits::needs_independent)
      .def_readonly("depends_on_epochs", &Traits::depends_on_epochs)
      .def_readonly("falls_with_epochs", &Traits::falls_with_epochs)
      .def_readonly("of_whole_groups", &Traits::of_whole_groups)
      .def_readonly("needs_apart", &Traits::needs_apart)
      .def_property_readonly("symmetry",
                             [](const Traits& t) {
                               return name_of(t.centre() == 0 ? t.symmetry : Symmetry::kDirected);
                             })
      .def_property_readonly("centre", &Traits::centre)
      .def_property_readonly("per_window",
                             [](const Traits& t) { return t.scope == Scope::kPerWindow; })
      .def_property_readonly("non_negative",
                             [](const Traits& t) { return t.sign == Sign::kNonNegative; })
      .def_property_readonly("extras", [](const Traits& t) {
        py::dict extras;
        for (const auto extra : detail::extras_of(t))
          extras[extra.suffix] = name_of(extra.symmetry);
        return extras;
      });
  m.def("traits", &traits);
}

void bind_options(py::module_& m) {
  py::enum_<Kind> kinds(m, "Kind");
  for (const Kind kind : all_kinds()) kinds.value(traits(kind).name, kind);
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
      .def_readwrite("kernel", &Measure::kernel)
      .def_readwrite("tau", &Measure::tau)
      .def_readwrite("weighted", &Measure::weighted)
      .def_readwrite("segment", &Measure::segment)
      .def_readwrite("mode", &Measure::mode)
      .def_readwrite("bandwidth", &Measure::bandwidth)
      .def_readwrite("adaptive", &Measure::adaptive)
      .def_readwrite("order", &Measure::order);
}

}  // namespace

void bind_measures(py::module_& m) {
  bind_options(m);
  bind_traits(m);
}

}  // namespace cophase::bindings
