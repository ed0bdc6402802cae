// The measures across epochs, and the parts of them that cophase.compat puts together itself.
#include <algorithm>
#include <complex>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "common.hpp"
#include "measures/cross_sums.hpp"
#include "measures/envelopes.hpp"
#include "signal/coefficients.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "signal/trends.hpp"
#include "support/parallel.hpp"

namespace cophase::bindings {
namespace {

using detail::CrossSums;
using std::size_t;
using Complexes = py::array_t<std::complex<double>, py::array::c_style | py::array::forcecast>;
using Results = std::vector<py::array_t<double>>;

struct Spectra {
  Mode mode;
  std::vector<size_t> bins;
  std::optional<double> bandwidth;
  bool low_bias;
  bool adaptive;
  std::vector<std::pair<double, double>> wavelets;
};

size_t side(const py::array& array, py::ssize_t axis) {
  return static_cast<size_t>(array.shape(axis));
}

// Each array is (point, pair), and of zeros.
detail::CrossResults places_of(Results& arrays) {
  detail::CrossResults results{{}, arrays.empty() ? 0 : side(arrays.front(), 1)};
  for (auto& array : arrays) results.measures.push_back(array.mutable_data());
  return results;
}

// With results these are all the epochs, and without them one batch. Returns the number of tapers.
size_t add_samples(CrossSums& sums, const Signals& signals, const Spectra& how, Results& arrays,
                   const Control& control) {
  const auto results = places_of(arrays);
  const py::gil_scoped_release release;
  detail::Team team(control);
  detail::Recording recording(signals, 1);
  recording.cut_epochs({}, 0);
  detail::Screening seen = detail::screen(recording, team);
  if (results.measures.empty()) std::fill(seen.scales.begin(), seen.scales.end(), 1.0);
  sums.heed(seen, false);
  std::vector<detail::Wavelet> wavelets;
  wavelets.reserve(how.wavelets.size());
  for (const auto& [frequency, cycles] : how.wavelets) wavelets.push_back({frequency, cycles});
  const auto source =
      how.mode == Mode::kMorlet
          ? detail::morlet(recording, detail::Trends::none(recording, seen), wavelets, team)
          : detail::tapered(recording, seen,
                            how.mode == Mode::kFourier
                                ? detail::hann_taper(recording.window_length)
                                : detail::multitapers(recording, how.bandwidth, how.low_bias, team),
                            how.bins, how.adaptive);
  results.measures.empty() ? sums.add(*source, team) : sums.estimate(*source, results, team);
  return source->shape.n_tapers;
}

void bind_sums(py::module_& m) {
  py::class_<Spectra>(m, "Spectra")
      .def(py::init<Mode, std::vector<size_t>, std::optional<double>, bool, bool,
                    std::vector<std::pair<double, double>>>());
  py::class_<CrossSums>(m, "CrossSums")
      // The rows of `pairs` are a seed, a target and their place in a result.
      .def(py::init([](std::vector<Kind> kinds, const py::array_t<size_t>& pairs, size_t n_nodes) {
        const auto each = pairs.unchecked<2>();
        std::vector<detail::PlacedPair> placed;
        placed.reserve(side(pairs, 0));
        for (py::ssize_t p = 0; p < each.shape(0); ++p)
          placed.push_back({each(p, 0), each(p, 1), each(p, 2)});
        return CrossSums(std::move(kinds), std::move(placed), n_nodes);
      }))
      .def("add",
           [](CrossSums& sums, const Signals& signals, const Spectra& how, Results arrays,
              const Control& control) { return add_samples(sums, signals, how, arrays, control); })
      .def("finish",
           [](CrossSums& sums, Results arrays, const Control& control) {
             const auto results = places_of(arrays);
             const py::gil_scoped_release release;
             detail::Team team(control);
             sums.finish(results, team);
           })
      // The coefficients are (epoch, node, taper, point).
      .def("estimate",
           [](CrossSums& sums, const Complexes& z, Results arrays, const Control& control) {
             const auto results = places_of(arrays);
             const auto source = detail::stored(
                 z.data(), {side(z, 0), side(z, 1), side(z, 2), side(z, 3), side(z, 3)});
             const py::gil_scoped_release release;
             detail::Team team(control);
             sums.estimate(*source, results, team);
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
      detail::Team team(control);
      return detail::envelope_correlations(samples, n_nodes, n_times,
                                           {how, log, true, 0, sizes_first}, team);
    });
    return to_array(found);
  });
}

}  // namespace cophase::bindings
