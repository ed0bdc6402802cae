#include <cmath>

#include "support.hpp"

using namespace cophase;
using std::size_t;

TEST_CASE("two tones with a lag are coherent at their frequency, in each mode") {
  std::vector<double> x(size_t{3} * 2000);
  for (size_t t = 0; t < x.size(); ++t) {
    x[t] =
        std::sin(0.2 * M_PI * static_cast<double>(t % 2000) - 0.5 * static_cast<double>(t / 2000));
  }
  const Signals signals(x.data(), 3, 2000, 100.0);
  for (const Mode mode : {Mode::kMultitaper, Mode::kFourier, Mode::kMorlet}) {
    SpectralOptions options;
    options.mode = mode;
    options.range = {10, 10};
    options.freqs = {10};
    options.n_cycles = {7};
    options.adaptive = mode == Mode::kMultitaper;
    const auto found = spectral_connectivity(signals, {Kind::kCoh, Kind::kSpectralImcoh}, options);
    const size_t at = found.n_times / 2 * 9 + 1;
    CHECK(found.measures[0][at] == doctest::Approx(1).epsilon(1e-3));
    CHECK(found.measures[1][at] == doctest::Approx(std::sin(0.5)).epsilon(1e-3));
  }
}

TEST_CASE("results at every frequency know their shape") {
  const auto x = noise(3 * 5 * 100);
  cophase::Signals signals(x.data(), 3, 5, 100, 100);
  cophase::SpectralOptions options;
  options.mode = cophase::Mode::kMorlet;
  options.freqs = {10, 20};
  options.n_cycles = {3, 3};
  const auto all = spectral_connectivity(signals, {cophase::Kind::kCoh}, options);
  signals.n_seeds = 2;
  options.freqs = {20, 10};
  const auto seeded = spectral_connectivity(signals, {cophase::Kind::kCoh}, options);
  CHECK(all.shape.size() == all.measures[0].size());
  CHECK(seeded.shape.size() == seeded.measures[0].size());
  CHECK(seeded.at(1, 1, 2, 40) == (140 * 2 + 1) * 3 + 2);
  CHECK(seeded.measures[0][seeded.at(1, 1, 2, 40)] ==
        doctest::Approx(all.measures[0][all.at(0, 1, 4, 40)]));
  CHECK(spectrum(cophase::Signals(x.data(), 3, 5, 100, 100)).n_nodes == 5);
}
