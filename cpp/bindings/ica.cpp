#include "cophase/detail/ica.hpp"

#include <cstddef>

#include "common.hpp"

namespace cophase::bindings {

void bind_ica(py::module_& m) {
  m.def("ica", [](const Doubles& x, std::size_t most_components, double least_variance,
                  double tolerance, std::size_t most_iterations, const Control& control) {
    const auto n_channels = static_cast<std::size_t>(x.shape(0));
    const auto n_times = static_cast<std::size_t>(x.shape(1));
    const double* samples = x.data();
    auto found = unlocked([&] {
      return detail::ica(samples, n_channels, n_times,
                         {most_components, least_variance, tolerance, most_iterations}, control);
    });
    return py::make_tuple(to_array(found.weights), found.n_iterations, found.gradient);
  });
}

}  // namespace cophase::bindings
