#include <algorithm>
#include <numeric>

#include "support.hpp"

using namespace cophase;
using std::size_t;

namespace {

std::vector<Measure> all_measures() {
  std::vector<Measure> measures{Kind::kWpli,  Kind::kPlv,   Kind::kCiplv,
                                Kind::kMscoh, Kind::kImcoh, Kind::kPli};
  for (const auto how :
       {Orthogonalize::kRegression, Orthogonalize::kSamplewise, Orthogonalize::kNone}) {
    for (const bool log : {true, false}) {
      Measure& aec = measures.emplace_back(Kind::kAec);
      aec.orthogonalize = how;
      aec.log = log;
    }
  }
  measures.emplace_back(Kind::kPsi).segment = 1.0;
  return measures;
}

}  // namespace

TEST_CASE("two tones with a lag have the closed-form phase measures") {
  std::vector<double> x(2000);
  for (size_t t = 0; t < 1000; ++t) {
    x[t] = std::sin(2 * kPi * 0.05 * static_cast<double>(t));
    x[1000 + t] = 3 * std::sin(2 * kPi * 0.05 * static_cast<double>(t) - 0.5);
  }
  const auto result =
      connectivity({x.data(), 2, 1000, 200.0}, {Kind::kPli, Kind::kWpli, Kind::kPlv}, {});
  for (const Network& network : result.measures) CHECK(gap(network.values, {0, 1, 1, 0}) < 1e-5);
}

TEST_CASE("awkward sizes give the same in both precisions") {
  const auto measures = all_measures();
  for (const size_t nodes : {2, 7, 17}) {
    for (const size_t times : {21, 46, 64, 285}) {
      for (const auto& bands : {std::vector<Band>{}, {{2, 5}, {5, 30}}}) {
        const auto x = noise<float>(3 * nodes * times);
        const Signals signals(x.data(), 3, nodes, times, 20.0);
        EpochOptions options;
        options.order = 9;
        options.average = times % 2 == 0;
        const auto single = connectivity(signals, measures, bands, options);
        options.precision = Precision::kDouble;
        const auto exact = connectivity(signals, measures, bands, options);
        for (size_t m = 0; m < measures.size(); ++m) {
          INFO("measure ", m, ", ", nodes, " x ", times, ", ", bands.size(), " bands");
          // PLI may count a sample or two the other way.
          const double flips = measures[m].kind == Kind::kPli ? 4 / static_cast<double>(times) : 0;
          CHECK(gap(single.measures[m].values, exact.measures[m].values) < 1e-4 + flips);
        }
      }
    }
  }
}

TEST_CASE("tiny sizes are computed or refused, and nothing else") {
  size_t computed = 0;
  for (const size_t nodes : {0, 1, 2}) {
    for (size_t times = 0; times < 24; ++times) {
      const auto x = noise(3 * nodes * times);
      for (const Measure& measure : all_measures()) {
        HfrnOptions options;
        options.order = 2;
        options.overlap = 0;
        options.decimate = true;
        try {
          const Signals signals(x.data(), 3, nodes, times, 8.0);
          const auto unfiltered = connectivity(signals, {measure}, {});
          const auto narrow = hfrn(signals, {measure}, options);
          CHECK(unfiltered.measures[0].values.size() == 4);
          CHECK(narrow.bands.size() == 2);
          ++computed;
        } catch (const std::invalid_argument&) {
          CHECK((nodes < 2 || times < 18));
        }
      }
    }
  }
  CHECK(computed > 200);
}

TEST_CASE("picks, stretches and bad spans select the samples") {
  const auto x = noise(3 * 1000);
  Signals signals(x.data(), 3, 1000, 20.0);
  signals.picks = {2, 0};
  signals.stretches = {{10, 40}, {50, 420}, {800, 1000}};
  signals.bad = {{950, 5000}, {150, 151}};
  const auto result = connectivity(signals, {Kind::kAec, Kind::kPsi}, default_bands(20));
  std::vector<size_t> starts;
  for (const Span epoch : result.epochs) starts.push_back(epoch.start);
  CHECK(starts == std::vector<size_t>{50, 250, 800});
  CHECK(result.n_nodes == 2);
  CHECK(result.bands.back().fmax == 9);
}

TEST_CASE("flat nodes and decimation stay within their memory") {
  auto x = noise(9 * 3500);
  std::fill_n(x.begin(), 1000, 0.0);
  HfrnOptions options;
  options.fmin = 95;
  options.fmax = 200;
  options.decimate = true;
  options.epoch = 4.37;
  const auto result = hfrn({x.data(), 9, 3500, 200.0}, {Kind::kPli, Kind::kPsi}, options);
  CHECK(result.decimation > 1);
  CHECK(result.flat_epochs[0] == 1);
  CHECK(std::isfinite(result.measures[1].values[1]));
}

TEST_CASE("a view that does not add up is refused") {
  const auto x = noise(2000);
  const auto with = [&](auto change) {
    Signals signals(x.data(), 2, 1000, 200.0);
    change(signals);
    return connectivity(signals, {Kind::kPli}, {{8, 13}});
  };
  CHECK_REFUSED(with([](Signals& s) { s = Signals(); }), "sfreq");
  CHECK_REFUSED(with([](Signals& s) { s.doubles = nullptr; }), "must point to the samples");
  CHECK_REFUSED(with([](Signals& s) { s.picks = {0, 2}; }), "picks holds 2");
  CHECK_REFUSED(with([](Signals& s) { s.names = {"Cz"}; }), "names has 1");
  CHECK_REFUSED(with([](Signals& s) { s.stretches = {{0, 1001}}; }), "stretches must be");
  CHECK_REFUSED(with([](Signals& s) { s.bad = {{5, 2}}; }), "before its start");
  CHECK_REFUSED(with([](Signals& s) { s.n_epochs = 2; }), "set epoched");
  CHECK_REFUSED(with([](Signals& s) { s.n_times = SIZE_MAX; }), "limit");
  CHECK_REFUSED(with([](Signals& s) { s.sfreq = 10; }), "lies above");
  CHECK_REFUSED(connectivity({x.data(), 2, 1000, 200.0}, {}, {}), "measures is empty");
}

TEST_CASE("the spectrum of a tone peaks at it and sums to one") {
  std::vector<float> x(1000);
  for (size_t t = 0; t < x.size(); ++t)
    x[t] = std::sin(0.1F * static_cast<float>(kPi * static_cast<double>(t)));
  const Spectrum found = spectrum({x.data(), 1, 1000, 200.0});
  const auto peak = std::max_element(found.power.begin(), found.power.end()) - found.power.begin();
  CHECK(found.freqs[static_cast<size_t>(peak)] == 10);
  CHECK(std::accumulate(found.power.begin(), found.power.end(), 0.0) == doctest::Approx(1));
  CHECK_REFUSED(spectrum({x.data(), 1, 0, 200.0}), "no samples");
  CHECK_REFUSED(spectrum({x.data(), 1, 1000, 1.0}), "no frequency bin");
}

TEST_CASE("stored epochs may be shorter than the filter, if they hold two cycles") {
  for (const size_t times : {40, 100, 333}) {
    std::vector<double> x = noise(6 * times);
    std::copy_n(x.begin(), times, x.begin() + static_cast<std::ptrdiff_t>(times));
    const Signals epochs(x.data(), 2, 3, times, 200.0);
    const auto result = connectivity(epochs, {Kind::kPlv}, {{8, 13}});
    CHECK(result.epochs.size() == 2);
    CHECK(result.measures[0].values[1] > 0.5);  // 1 in the epoch in which the two are copies
    CHECK_REFUSED(connectivity(epochs, {Kind::kPlv}, {{0.5, 1.5}}), "cycles");
  }
}
