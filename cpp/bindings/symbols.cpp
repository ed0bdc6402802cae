#include "cophase/detail/symbols.hpp"

#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include "common.hpp"

namespace cophase::bindings {
namespace {

// `x` is (epoch, node, time), and aligned.
detail::StridedEpochs strided(const py::array_t<double>& x) {
  const auto stride = [&](int axis) { return x.strides(axis) / x.itemsize(); };
  if (stride(2) != 1) throw py::value_error("the samples must be contiguous in time");
  return {x.data(), side(x, 0), side(x, 1), side(x, 2), stride(0), stride(1)};
}

}  // namespace

void bind_symbols(py::module_& m) {
  constexpr std::size_t kOrder = detail::RecursiveFilter::kOrder;
  using Coefficients = std::array<double, kOrder + 1>;
  m.def("filter_joined", [](const py::array_t<double>& x, Coefficients b, Coefficients a,
                            std::array<double, kOrder> steady, const Control& control) {
    const detail::StridedEpochs epochs = strided(x);
    py::array_t<double> filtered({x.shape(1), x.shape(0), x.shape(2)});
    double* out = filtered.mutable_data();
    unlocked([&] { detail::filter_joined(epochs, {b, a, steady}, out, control); });
    return filtered;
  });
  // Each row of `pairs` starts with its two nodes.
  m.def("symbolic_information", [](const py::array_t<double>& x,
                                   const py::array_t<std::size_t>& pairs, const Measure& measure,
                                   const Control& control) {
    const detail::StridedEpochs epochs = strided(x);
    const auto each = pairs.unchecked<2>();
    std::vector<std::pair<std::size_t, std::size_t>> ends;
    ends.reserve(side(pairs, 0));
    for (py::ssize_t p = 0; p < each.shape(0); ++p) ends.emplace_back(each(p, 0), each(p, 1));
    auto found =
        unlocked([&] { return detail::symbolic_information(epochs, ends, measure, control); });
    return to_array(found);
  });
}

}  // namespace cophase::bindings
