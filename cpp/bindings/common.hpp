// What all bindings share: handing arrays over, and calls that release the GIL.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <complex>
#include <cstddef>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "cophase/cophase.hpp"  // IWYU pragma: export
#include "cophase/detail/pair_spectra.hpp"

namespace cophase::bindings {

namespace py = pybind11;
using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Complexes = py::array_t<std::complex<double>, py::array::c_style | py::array::forcecast>;

inline std::size_t side(const py::array& array, py::ssize_t axis) {
  return static_cast<std::size_t>(array.shape(axis));
}

// The rows of `pairs` are a seed, a target and their place in a result.
inline std::vector<detail::PlacedPair> placed_pairs(const py::array_t<std::size_t>& pairs) {
  const auto each = pairs.unchecked<2>();
  std::vector<detail::PlacedPair> placed(side(pairs, 0));
  for (std::size_t p = 0; p < placed.size(); ++p) placed[p] = {each(p, 0), each(p, 1), each(p, 2)};
  return placed;
}

// A flat array that takes over the vector's memory.
template <class T>
py::array_t<T> to_array(std::vector<T>& values) {
  auto owner = std::make_unique<std::vector<T>>(std::move(values));
  const auto size = static_cast<py::ssize_t>(owner->size());
  const T* data = owner->data();
  const py::capsule base(owner.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  std::ignore = owner.release();
  return py::array_t<T>(size, data, base);
}

inline std::vector<double> to_vector(const Doubles& values) {
  return {values.data(), values.data() + values.size()};
}

using Release = py::call_guard<py::gil_scoped_release>;

template <class Call>
auto unlocked(const Call& call) {
  const py::gil_scoped_release release;
  return call();
}

void bind_cleaning(py::module_& m);
void bind_connectivity(py::module_& m);
void bind_dynamic(py::module_& m);
void bind_graph(py::module_& m);
void bind_groups(py::module_& m);
void bind_ica(py::module_& m);
void bind_measures(py::module_& m);
void bind_over_time(py::module_& m);
void bind_permutations(py::module_& m);
void bind_signals(py::module_& m);
void bind_simulate(py::module_& m);
void bind_source(py::module_& m);
void bind_spectral(py::module_& m);
void bind_surrogate_test(py::module_& m);
void bind_symbols(py::module_& m);

}  // namespace cophase::bindings
