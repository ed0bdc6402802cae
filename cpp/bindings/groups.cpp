// The measures between groups, as cophase.compat puts them together.
#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "common.hpp"
#include "cophase/detail/group_spectra.hpp"

namespace cophase::bindings {
namespace {

using detail::GroupLayout;
using detail::GroupSpectra;
using Ranks = std::vector<std::size_t>;

// The real parts, the imaginary parts, the patterns and whether the ranks held. The arrays are
// flat.
py::tuple measure_groups(const GroupSpectra& sums, Kind kind, const Ranks& ranks,
                         std::size_t n_components, bool with_patterns, const Control& control) {
  const GroupLayout& layout = sums.layout();
  std::size_t widest = 0;
  for (const auto& group : layout.groups) widest = std::max(widest, group.size());
  const std::size_t size = layout.pairs.size() * n_components * sums.gains().size();
  std::vector<double> re(size);
  std::vector<double> im(with_patterns ? size : 0);
  std::vector<double> patterns(with_patterns ? 2 * widest * size : 0,
                               std::numeric_limits<double>::quiet_NaN());
  const detail::GroupResults results{re.data(), with_patterns ? im.data() : nullptr,
                                     with_patterns ? patterns.data() : nullptr, n_components, true};
  const bool full = unlocked([&] { return sums.measure(kind, ranks, results, control); });
  return py::make_tuple(to_array(re), to_array(im), to_array(patterns), full);
}

}  // namespace

void bind_groups(py::module_& m) {
  py::class_<GroupSpectra>(m, "GroupSpectra")
      .def(py::init([](std::vector<std::vector<std::size_t>> groups,
                       std::vector<GroupLayout::Pair> pairs, bool whole) {
        return std::make_unique<GroupSpectra>(GroupLayout{std::move(groups), std::move(pairs)},
                                              whole);
      }))
      .def("add", &GroupSpectra::add, Release())
      .def("take_coefficients",
           [](GroupSpectra& sums, const Complexes& z, const Control& control) {
             const std::array shape{side(z, 0), side(z, 1), side(z, 2), side(z, 3)};
             const auto* values = z.data();
             unlocked([&] { sums.take_coefficients(values, shape, control); });
           })
      .def("take_matrices",
           [](GroupSpectra& sums, const Complexes& matrices, const Control& control) {
             sums.take_matrices(matrices.data(), side(matrices, 0),
                                std::min(side(matrices, 1), side(matrices, 2)), control);
           })
      .def("gains",
           [](const GroupSpectra& sums) {
             std::vector<double> gains = sums.gains();
             return to_array(gains);
           })
      .def("measure", &measure_groups)
      .def("granger", [](const GroupSpectra& sums, const Ranks& ranks, std::size_t n_lags,
                         std::size_t n_times, bool reversed_too, const Control& control) {
        std::vector<double> values(2 * sums.layout().pairs.size() * sums.gains().size());
        unlocked(
            [&] { sums.granger(ranks, n_lags, n_times, reversed_too, values.data(), control); });
        return to_array(values);
      });
}

}  // namespace cophase::bindings
