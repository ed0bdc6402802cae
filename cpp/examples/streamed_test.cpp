// Tests each edge for lagged coupling, on epochs that it sees once and does not keep.
//
//   streamed_test MEASURE FMIN FMAX SURROGATES [CHANNELS SAMPLES SFREQ < FILE]
//
// FILE holds 32-bit floats, as [epoch][channel][sample]. Without it, four channels are simulated:
// 1 follows 0, and 2 and 3 share a source without any lag, as under volume conduction.
#include <cmath>
#include <cophase/cophase.hpp>
#include <cstdio>
#include <iostream>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

using std::size_t;

// A surrogate takes an epoch for a circle, on which a drift would be a jump in all channels at
// once.
void take_off_slope(float* x, size_t n) {
  const double middle = static_cast<double>(n - 1) / 2;
  double rise = 0;
  double run = 0;
  for (size_t t = 0; t < n; ++t) {
    rise += (t - middle) * (x[t] - x[0]);
    run += (t - middle) * (t - middle);
  }
  for (size_t t = 0; t < n; ++t) x[t] -= static_cast<float>(rise / run * (t - middle));
}

// One accumulator takes the epochs. Each of the others takes a surrogate of every epoch, which has
// the same spectra and the same mixing, but no lags.
class StreamedTest {
 public:
  StreamedTest(cophase::Kind kind, cophase::Band band, size_t n_surrogates)
      : traits_(cophase::traits(kind)), data_({kind}, {band}), surrogates_(n_surrogates, data_) {}

  void add(const cophase::Signals& epoch) {
    data_.add(epoch);
    for (cophase::Accumulator& surrogate : surrogates_) {
      const std::vector<double> x = cophase::zero_lag_surrogates(epoch, 1, kSeed, n_made_++);
      surrogate.add({x.data(), epoch.n_nodes, epoch.n_times, epoch.sfreq});
    }
  }

  void print() const {
    std::vector<cophase::Network> all{data_.networks().measures[0]};
    for (const auto& surrogate : surrogates_) all.push_back(surrogate.networks().measures[0]);
    std::cout << "# " << traits_.title << ", " << data_.n_epochs() << " epochs\nfrom to value p\n";
    const cophase::Shape shape = all[0].shape;
    for (size_t from = 0; from < shape.n_from; ++from) {
      for (size_t to = from + 1; to < shape.n_to; ++to) {
        std::vector<double> values;
        for (const auto& network : all) values.push_back(network.values[shape.at(0, from, to)]);
        std::cout << from << ' ' << to << ' ' << values[0] << ' ' << p_value(values) << '\n';
      }
    }
  }

 private:
  static constexpr unsigned kSeed = 0;

  // The share of the values that reach the first. A measure with a sign is tested on both sides.
  [[nodiscard]] double p_value(const std::vector<double>& values) const {
    if (std::isnan(values[0])) return values[0];  // a flat channel
    const auto n = static_cast<double>(values.size());
    double mean = 0;
    for (const double value : values) mean += value / n;
    const auto size = [&](double value) {
      return traits_.sign == cophase::Sign::kSigned ? std::abs(value - mean) : value;
    };
    double reached = 0;
    for (const double value : values) reached += size(value) < size(values[0]) ? 0 : 1;
    return reached / n;
  }

  cophase::MeasureTraits traits_;
  cophase::Accumulator data_;
  std::vector<cophase::Accumulator> surrogates_;
  size_t n_made_ = 0;  // no two surrogates may have the same random phases
};

void read_epochs(StreamedTest& test, size_t n_channels, size_t n_samples, double sfreq) {
  std::vector<float> x(n_channels * n_samples);
  while (const size_t got = std::fread(x.data(), 1, x.size() * sizeof(float), stdin)) {
    if (got < x.size() * sizeof(float)) throw std::runtime_error("the input ends within an epoch");
    for (size_t c = 0; c < n_channels; ++c) take_off_slope(&x[c * n_samples], n_samples);
    test.add({x.data(), n_channels, n_samples, sfreq});
  }
}

void simulate_epochs(StreamedTest& test) {
  constexpr size_t kEpochs = 10;
  constexpr size_t kSamples = 200;  // 2 s at 100 Hz
  constexpr size_t kLag = 2;
  std::mt19937 engine(1);  // unlike a distribution, it gives the same numbers everywhere
  std::vector<float> x(4 * kSamples);
  for (size_t epoch = 0; epoch < kEpochs; ++epoch) {
    for (float& sample : x) sample = static_cast<float>(engine()) / 0x1p32F - 0.5F;
    for (size_t t = kLag; t < kSamples; ++t) x[kSamples + t] += 2 * x[t - kLag];
    for (size_t t = 0; t < kSamples; ++t) x[3 * kSamples + t] += 2 * x[2 * kSamples + t];
    test.add({x.data(), 4, kSamples, 100});
  }
}

// T decides whether it must be whole.
template <class T>
T positive(const std::string& word) {
  std::istringstream text(word);
  T number{};
  if (text >> number && text.eof() && number > 0) return number;
  throw std::invalid_argument("'" + word +
                              "' is not a positive number of the kind that goes there");
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() != 4 && words.size() != 7) {
    throw std::invalid_argument(
        "usage: streamed_test MEASURE FMIN FMAX SURROGATES [CHANNELS SAMPLES SFREQ < FILE]");
  }
  const cophase::Band band{positive<double>(words[1]), positive<double>(words[2])};
  StreamedTest test(cophase::kind_named(words[0]), band, positive<int>(words[3]));
  if (words.size() == 7) {
    read_epochs(test, positive<int>(words[4]), positive<int>(words[5]), positive<double>(words[6]));
  } else {
    simulate_epochs(test);
  }
  test.print();
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
