// The measures across epochs, and the parts of them that cophase.compat puts together itself.
#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "common.hpp"
#include "cophase/detail/envelopes.hpp"
#include "cophase/detail/pair_spectra.hpp"

namespace cophase::bindings {
namespace {

using detail::PairSpectra;
using detail::Spectra;
using std::size_t;
using Results = std::vector<py::array_t<double>>;

// Each array is (point, pair), and of zeros.
detail::CrossResults places_of(Results& arrays) {
  detail::CrossResults results{{}, arrays.empty() ? 0 : side(arrays.front(), 1)};
  for (auto& array : arrays) results.measures.push_back(array.mutable_data());
  return results;
}

void bind_sums(py::module_& m) {
  py::class_<Spectra>(m, "Spectra")
      .def(py::init<Mode, std::vector<size_t>, std::optional<double>, bool, bool,
                    std::vector<std::pair<double, double>>>());
  py::class_<PairSpectra>(m, "CrossSums")
      .def(py::init(
          [](const std::vector<Kind>& kinds, const py::array_t<size_t>& pairs, size_t n_nodes) {
            return std::make_unique<PairSpectra>(kinds, placed_pairs(pairs), n_nodes);
          }))
      .def("add",
           [](PairSpectra& sums, const Signals& signals, const Spectra& how, Results arrays,
              const Control& control) {
             const auto results = places_of(arrays);
             return unlocked([&] { return sums.add(signals, how, results, control); });
           })
      .def("finish",
           [](PairSpectra& sums, Results arrays, const Control& control) {
             const auto results = places_of(arrays);
             unlocked([&] { sums.finish(results, control); });
           })
      // The coefficients are (epoch, node, taper, point).
      .def("estimate",
           [](PairSpectra& sums, const Complexes& z, Results arrays, const Control& control) {
             const auto results = places_of(arrays);
             const std::array shape{side(z, 0), side(z, 1), side(z, 2), side(z, 3)};
             const auto* values = z.data();
             unlocked([&] { sums.estimate(values, shape, results, control); });
           });
}

}  // namespace

void bind_spectral(py::module_& m) {
  bind_sums(m);
  m.def("spectral_connectivity",
        [](const Signals& signals, const std::vector<Kind>& kinds, std::optional<double> epoch,
           const Measure& like, Band range, std::vector<double> freqs, std::vector<double> n_cycles,
           const Control& control) {
          const SpectralOptions options{epoch,
                                        like.mode,
                                        range,
                                        like.bandwidth,
                                        like.adaptive,
                                        std::move(freqs),
                                        std::move(n_cycles),
                                        control};
          auto found = unlocked([&] { return spectral_connectivity(signals, kinds, options); });
          py::list arrays;
          for (auto& values : found.measures) arrays.append(to_array(values));
          return py::make_tuple(to_array(found.freqs), arrays, found.epochs, found.flat_epochs);
        });
  m.def("envelope_correlations", [](const Complexes& z, Orthogonalize how, bool log,
                                    bool sizes_first, const Control& control) {
    const auto* samples = z.data();
    const size_t n_nodes = side(z, 0);
    const size_t n_times = side(z, 1);
    auto found = unlocked([&] {
      return detail::envelope_correlations(samples, n_nodes, n_times, {how, log, sizes_first},
                                           control);
    });
    return to_array(found);
  });
}

}  // namespace cophase::bindings
