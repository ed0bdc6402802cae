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
