#include "cophase/detail/permutations.hpp"

#include <cstddef>
#include <cstdint>
#include <vector>

#include "common.hpp"

namespace cophase::bindings {
namespace {

using Indices = py::array_t<std::size_t, py::array::c_style | py::array::forcecast>;
using Orders = py::array_t<std::int32_t, py::array::c_style>;

std::vector<std::size_t> to_indices(const Indices& values) {
  return {values.data(), values.data() + values.size()};
}

detail::Fit make_fit(const Indices& subjects, const Indices& features, const Doubles& values,
                     const Doubles& scales, const Doubles& columns, const Doubles& freedom,
                     const Doubles& centres, const Doubles& grams) {
  return {to_indices(subjects), to_indices(features), to_vector(values),  to_vector(scales),
          to_vector(columns),   to_vector(freedom),   to_vector(centres), to_vector(grams)};
}

// The Python object keeps `orders` alive.
detail::PermutationTest make_test(detail::Statistic statistic, const Indices& groups,
                                  const Orders& orders, const std::vector<detail::Fit>& fits,
                                  const Doubles& observed) {
  if (orders.shape(1) != groups.size()) throw py::value_error("each subject needs a group");
  const auto n_permutations = static_cast<std::size_t>(orders.shape(0));
  return {statistic, to_indices(groups), orders.data(), n_permutations, fits, to_vector(observed)};
}

py::tuple exceedances(const detail::PermutationTest& test, const Doubles& least,
                      const Control& control) {
  const std::vector<double> bars = to_vector(least);
  auto found = unlocked([&] { return detail::exceedances(test, bars, control); });
  return py::make_tuple(to_array(found.counts), to_array(found.maxima));
}

Doubles largest_clusters(const detail::PermutationTest& test, double p, const Doubles& critical,
                         const Indices& ends, bool by_mass, const Control& control) {
  const detail::ClusterRule rule{p, to_vector(critical), to_indices(ends), by_mass};
  auto largest = unlocked([&] { return detail::largest_clusters(test, rule, control); });
  return to_array(largest);
}

}  // namespace

void bind_permutations(py::module_& m) {
  py::enum_<detail::Statistic>(m, "Statistic")
      .value("welch", detail::Statistic::kWelch)
      .value("pooled", detail::Statistic::kPooled)
      .value("paired", detail::Statistic::kPaired);
  const py::tuple none;
  py::class_<detail::Fit>(m, "Fit").def(
      py::init(&make_fit), py::arg("subjects"), py::arg("features"), py::arg("values"),
      py::arg("scales") = none, py::arg("columns") = none, py::arg("freedom") = none,
      py::arg("centres") = none, py::arg("grams") = none);
  py::class_<detail::PermutationTest>(m, "PermutationTest")
      .def(py::init(&make_test), py::arg("statistic"), py::arg("groups"),
           py::arg("orders").noconvert(), py::arg("fits"), py::arg("observed"),
           py::keep_alive<1, 4>())
      .def("exceedances", &exceedances)
      .def("largest_clusters", &largest_clusters);
}

}  // namespace cophase::bindings
