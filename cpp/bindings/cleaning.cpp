#include "cophase/detail/cleaning.hpp"

#include <cstddef>
#include <vector>

#include "common.hpp"

namespace cophase::bindings {
namespace {

using View = py::array_t<double, 0>;  // with any strides

detail::Rows rows_of(const py::array& x, const double* first) {
  constexpr py::ssize_t kBytes = sizeof(double);
  if (x.ndim() != 2 || x.strides(0) % kBytes != 0 || x.strides(1) % kBytes != 0) {
    throw py::value_error("the samples must be an aligned array of channels by times");
  }
  return {first, static_cast<std::size_t>(x.shape(0)), static_cast<std::size_t>(x.shape(1)),
          x.strides(0) / kBytes, x.strides(1) / kBytes};
}

}  // namespace

void bind_cleaning(py::module_& m) {
  py::enum_<detail::Amplitude>(m, "Amplitude")
      .value("range", detail::Amplitude::kRange)
      .value("deviation", detail::Amplitude::kDeviation)
      .value("step_deviation", detail::Amplitude::kStepDeviation);
  m.def("amplitudes", [](const std::vector<View>& views, const std::vector<std::size_t>& picks,
                         detail::Amplitude kind, const Control& control) {
    std::vector<detail::Rows> windows;
    windows.reserve(views.size());
    for (const View& view : views) windows.push_back(rows_of(view, view.data()));
    auto found = unlocked([&] { return detail::amplitudes(windows, picks, kind, control); });
    return to_array(found);
  });
  m.def("skewness_and_kurtosis", [](const Doubles& x) {
    const auto rows = rows_of(x, x.data());
    auto found = unlocked(
        [&] { return detail::skewness_and_kurtosis(rows.first, rows.n_rows, rows.n_times); });
    return to_array(found);
  });
  m.def("peaks", [](const Doubles& x, double height, std::size_t distance) {
    const double* samples = x.data();
    const auto n_times = static_cast<std::size_t>(x.size());
    auto found = unlocked([&] { return detail::peaks(samples, n_times, height, distance); });
    return to_array(found);
  });
}

}  // namespace cophase::bindings
