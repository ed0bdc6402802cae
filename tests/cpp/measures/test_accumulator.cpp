#include <algorithm>
#include <string>

#include "support.hpp"

using namespace cophase;

namespace {

constexpr size_t kEpochs = 7;
constexpr size_t kNodes = 10;  // more than the widest vector of doubles
constexpr size_t kTimes = 100;
constexpr double kRate = 50;
const std::vector<Band> kBands{{8, 11}, {19, 21}};

struct Epochs {
  std::vector<double> samples = noise(kEpochs * kNodes * kTimes);
  std::vector<size_t> picks{};
  size_t n_seeds = 0;

  double* row(size_t epoch, size_t node) { return &samples[(epoch * kNodes + node) * kTimes]; }
  void scale(size_t epoch, size_t node, double gain) {
    for (size_t t = 0; t < kTimes; ++t) row(epoch, node)[t] *= gain;
  }
  Signals some(size_t first, size_t stop) {
    Signals signals(row(first, 0), stop - first, kNodes, kTimes, kRate);
    signals.picks = picks;
    signals.n_seeds = n_seeds;
    return signals;
  }
};

// Every kind that can be accumulated, and the other ways to get spectra.
std::vector<Measure> every_measure() {
  std::vector<Measure> measures;
  for (const Kind kind : all_kinds()) {
    const std::string family = traits(kind).family_name;
    if (traits(kind).scope == Scope::kPerWindow || family == "cross") measures.emplace_back(kind);
  }
  measures.emplace(measures.begin(), Kind::kWpli2Debiased)->mode = Mode::kFourier;
  measures.emplace_back(Kind::kSpectralImcoh).adaptive = true;
  return measures;
}

void check_same(const Networks& found, const Networks& expected, double tolerance) {
  CHECK(found.n_nodes == expected.n_nodes);
  CHECK(found.flat_epochs == expected.flat_epochs);
  CHECK(found.order == expected.order);
  CHECK(found.decimation == expected.decimation);
  CHECK(found.steps == expected.steps);
  CHECK(found.bands.back().fmax == expected.bands.back().fmax);
  REQUIRE(found.epochs.size() == expected.epochs.size());
  CHECK(found.epochs.back().start == expected.epochs.back().start);
  CHECK(found.epochs.back().stop == expected.epochs.back().stop);
  REQUIRE(found.measures.size() == expected.measures.size());
  const auto marked = [](std::vector<double> values) {
    std::replace_if(values.begin(), values.end(), [](double v) { return std::isnan(v); }, 9);
    return values;
  };
  for (size_t m = 0; m < found.measures.size(); ++m) {
    CAPTURE(m);
    CHECK(gap(marked(found.measures[m].values), marked(expected.measures[m].values)) <= tolerance);
    CHECK(found.measures[m].shape.size() == expected.measures[m].values.size());
  }
}

// Adds batches of 1, 1, 3 and 2 epochs, and compares on the way.
Networks check_stream(Epochs& epochs, const std::vector<Measure>& measures = every_measure(),
                      const std::vector<Band>& bands = kBands) {
  AccumulatorOptions own;
  EpochOptions options;
  own.precision = options.precision = Precision::kDouble;
  Accumulator sums(measures, bands, own);
  for (const size_t stop : {1, 2, 5, 7}) {
    sums.add(epochs.some(sums.n_epochs(), stop));
    if (stop == 2 || stop == kEpochs) {
      check_same(sums.networks(), connectivity(epochs.some(0, stop), measures, bands, options),
                 1e-11);
    }
  }
  return sums.networks();
}

}  // namespace

TEST_CASE("an accumulator gives what connectivity gives, with flat epochs and copies") {
  Epochs epochs;
  for (size_t e = 0; e < kEpochs; ++e) {
    for (size_t node = 0; node < kNodes; ++node) {
      epochs.scale(e, node, 1e-13 * std::pow(3.0, (5 * e + node) % 4));  // tesla, of changing size
    }
    epochs.scale(e, 3, 0);
    if (e != 4) epochs.scale(e, 4, 0);
    const auto copy = [&](size_t node) {
      std::transform(epochs.row(e, 5), epochs.row(e, 6), epochs.row(e, node),
                     [](double x) { return -0.3 * x; });
    };
    copy(6);
    if (e < 2) copy(7);
    if (e >= 5) copy(9);
  }
  for (const size_t e : {0, 3}) epochs.scale(e, 0, 0);
  for (const size_t e : {2, 3, 6}) epochs.scale(e, 1, 0);
  CHECK(check_stream(epochs).flat_epochs == std::vector<size_t>{2, 3, 0, 7, 6, 0, 0, 0, 0, 0});

  epochs.picks = {5, 0, 0, 1, 2, 5, 7};
  epochs.n_seeds = 2;
  const Shape shape = check_stream(epochs).measures[0].shape;
  CHECK((shape.n_epochs == 1 && shape.n_bands == 2 && shape.n_from == 2 && shape.n_to == 5));
}

TEST_CASE("an accumulator follows samples that grow or shrink beyond what their powers hold") {
  Epochs epochs;
  epochs.picks = {0, 1, 2};
  for (size_t e = 0; e < kEpochs; ++e) {
    epochs.scale(e, 0, e == 0 ? 1e-170 : 1);
    epochs.scale(e, 1, e == 1 ? 1e170 : 1);
    epochs.scale(e, 2, 1e-200);
  }
  const Networks found = check_stream(epochs, {Kind::kCoh});
  CHECK(found.measures[0].values[2] > 0);
}

TEST_CASE("an accumulator takes wavelets, no bands, floats, an order and decimation") {
  Epochs epochs;
  epochs.picks = {0, 1, 2};
  Measure wavelets(Kind::kDpli);
  wavelets.mode = Mode::kMorlet;
  check_stream(epochs, {wavelets});
  check_stream(epochs, {Kind::kPlv, Kind::kCoh}, {});

  const auto x = noise<float>(3 * 2 * 2000);
  AccumulatorOptions own;
  EpochOptions options;
  own.order = options.order = 600;
  own.decimate = true;
  const std::vector<Measure> measures{Kind::kPlv, Kind::kAec, Kind::kPpc};
  Accumulator sums(measures, kBands, own);
  for (size_t e = 0; e < 3; ++e) sums.add({&x[e * 2 * 2000], 2, 2000, 1000});
  CHECK(sums.networks().decimation > 1);
  check_same(sums.networks(),
             decimated_connectivity({x.data(), 3, 2, 2000, 1000}, measures, kBands, options), 1e-6);
}

TEST_CASE("an accumulator's bits do not depend on threads, copies, or batches that failed") {
  Epochs epochs;
  const std::vector<Measure> measures{Kind::kCoh, Kind::kPli};
  AccumulatorOptions options;
  options.control.n_threads = 3;
  Accumulator clean(measures, kBands, options);
  options.control.n_threads = 1;
  Accumulator sums(measures, kBands, options);
  CHECK_THROWS_AS((void)sums.networks(), NotEnoughData);
  CHECK_THROWS_AS(sums.add({epochs.row(0, 0), 2, kTimes, 10}), NotEnoughData);
  for (Accumulator* each : {&clean, &sums}) each->add(epochs.some(0, 1));
  CHECK_THROWS_AS((void)sums.networks(), NotEnoughData);

  const double* x = epochs.row(1, 0);
  CHECK_REFUSED(sums.add({x, 3, kTimes, kRate}), "3 channels, and the first had 10");
  CHECK_REFUSED(sums.add({x, kNodes, 99, kRate}), "99 samples, and the first had 100");
  CHECK_REFUSED(sums.add({x, kNodes, kTimes, 60}), "60 samples a second");
  Signals odd = epochs.some(1, 3);
  odd.n_seeds = 1;
  CHECK_REFUSED(sums.add(odd), "seeds");
  odd = {x, kNodes, kTimes, kRate};
  odd.bad = {{0, 5}};
  CHECK_REFUSED(sums.add(odd), "not to epochs");
  Epochs broken;
  *broken.row(2, 1) = NAN;
  CHECK_REFUSED(sums.add(broken.some(1, 3)), "NaN");
  Accumulator copy = sums;
  copy.add(epochs.some(3, 7));

  for (Accumulator* each : {&clean, &sums}) each->add(epochs.some(1, 3));
  check_same(sums.networks(), clean.networks(), 0);
  CHECK(copy.n_epochs() == 5);
}

TEST_CASE("a cancelled batch leaves an accumulator as it was") {
  const auto x = noise(2 * 16 * 4000);
  const Signals few(x.data(), 2, 16, 4000, 1000);
  bool cancel = false;
  AccumulatorOptions options;
  options.control = {1, [&](double) { return !cancel; }};
  Accumulator sums({Kind::kCoh, Kind::kPli}, {{8, 9}}, options);
  sums.add(few);
  const Networks before = sums.networks();
  Signals endless = few;
  endless.n_epochs = 5000;
  endless.epoch_stride = 1;
  cancel = true;
  CHECK_THROWS_AS(sums.add(endless), Cancelled);
  cancel = false;
  check_same(sums.networks(), before, 0);
  sums.add(few);
  CHECK(sums.n_epochs() == 4);
}

TEST_CASE("an accumulator refuses what needs all epochs, and channels that change places") {
  CHECK_REFUSED(Accumulator({Kind::kPli, Kind::kPsi}, kBands), "psi needs all epochs at once");
  CHECK_REFUSED(Accumulator({Kind::kPdc}, kBands), "pdc needs all epochs at once");
  CHECK_REFUSED(Accumulator({}, kBands), "empty");
  Epochs epochs;
  epochs.picks = {0, 1};
  Accumulator sums({Kind::kPli}, kBands);
  Signals named = epochs.some(0, 1);
  named.names = {"Cz", "Pz"};
  sums.add(named);
  sums.add(epochs.some(1, 2));
  named.names = {"Pz", "Cz"};
  CHECK_REFUSED(sums.add(named), "Pz as a channel, and the first had Cz");
}
