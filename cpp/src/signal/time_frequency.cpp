#include "signal/time_frequency.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "signal/coefficients.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/slepian.hpp"
#include "signal/trends.hpp"
#include "signal/wavelet_bank.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

WaveletSamples with_energy(WaveletSamples samples, double energy) {
  auto values = as_array(samples.data(), samples.size());
  values *= std::sqrt(energy / values.abs2().sum());
  return samples;
}

size_t tapered_length(const Wavelet& wavelet, double sfreq) {
  return static_cast<size_t>(std::ceil(wavelet.cycles / wavelet.frequency / (1 / sfreq)));
}

// Each has no mean, and carries the root of its taper's weight.
std::vector<WaveletSamples> tapered_wavelets(const Wavelet& wavelet, double sfreq,
                                             double time_bandwidth, size_t count, Team& team) {
  const size_t n = tapered_length(wavelet, sfreq);
  std::vector<Taper> tapers = slepian_tapers(n, time_bandwidth / 2, false, team);
  tapers.resize(count);
  double total = 0;
  for (const Taper& taper : tapers) total += taper.concentration;
  WaveletSamples wave(n);
  for (size_t j = 0; j < n; ++j)
    wave[j] = std::polar(1.0, kPi * (2 * wavelet.frequency * product(j) / sfreq - wavelet.cycles));
  std::vector<WaveletSamples> found;
  for (const Taper& taper : tapers) {
    WaveletSamples samples = wave;
    auto values = as_array(samples.data(), n);
    values *= as_array(taper.values.data(), n);
    values -= values.mean();
    found.push_back(with_energy(std::move(samples), 4 * taper.concentration / total));
  }
  return found;
}

class Convolved : public TimeFrequency {
 public:
  Convolved(Shape own, WaveletBank bank) : TimeFrequency(own), bank_(std::move(bank)) {}

  size_t prepare(size_t first, Team& team) override {
    if (shape.n_freqs * shape.n_tapers == 1) return shape.n_epochs;
    const size_t stop = std::min(first + std::max<size_t>(bank_.most_kept(), 1), shape.n_epochs);
    bank_.keep({first, stop}, team);
    return stop;
  }
  void fill(size_t epoch, size_t block, size_t taper, size_t freq, double* out) const override {
    bank_.convolve(epoch, block, freq * shape.n_tapers + taper, out);
  }
  [[nodiscard]] size_t room() const override { return bank_.length(); }

 private:
  WaveletBank bank_;
};

class Given : public TimeFrequency {
 public:
  Given(const std::complex<double>* values, Shape own) : TimeFrequency(own), values_(values) {}

  size_t prepare(size_t /*first*/, Team& /*team*/) override { return shape.n_epochs; }
  // A complex panel is a real one of twice the length.
  void fill(size_t epoch, size_t block, size_t taper, size_t freq, double* out) const override {
    const auto row_of = [&](size_t node) {
      const size_t row = (epoch * shape.n_nodes + node) * shape.n_tapers + taper;
      return reinterpret_cast<const double*>(values_ +
                                             (row * shape.n_freqs + freq) * shape.n_times);
    };
    Blocks<double>(shape.n_nodes).load_unscaled(row_of, block, 2 * shape.n_times, out);
  }
  [[nodiscard]] size_t room() const override { return shape.n_times; }

 private:
  const std::complex<double>* values_;
};

}  // namespace

std::unique_ptr<TimeFrequency> convolved(const Recording& recording, Trends trends,
                                         const std::vector<Wavelet>& wavelets,
                                         std::optional<double> time_bandwidth, Team& team) {
  require(!wavelets.empty(), "wavelets need at least one frequency");
  require(time_bandwidth.value_or(2) >= 2, "the time-bandwidth product must be at least 2, got ",
          time_bandwidth.value_or(0));
  const double sfreq = recording.signals.sfreq;
  size_t reach = 0;
  for (const Wavelet& wavelet : wavelets) {
    const size_t own = wavelet.reach(sfreq);
    require_enough(own <= recording.window_length, "the wavelet at ", wavelet.frequency,
                   " Hz is over twice as long as an epoch");
    const size_t length = tapered_length(wavelet, sfreq);
    require_enough(time_bandwidth.value_or(0) < product(length), "the tapers of ", length,
                   " samples at ", wavelet.frequency, " Hz would span all frequencies; use more ",
                   "cycles, or a smaller time-bandwidth product");
    reach = std::max(reach, time_bandwidth ? length / 2 : own);
  }
  const auto n_tapers = static_cast<size_t>(time_bandwidth.value_or(2) - 1);
  WaveletBank bank(recording, std::move(trends), wavelets.size() * n_tapers, reach);
  team.for_each(wavelets.size(), [&](size_t f) {
    const Wavelet& wavelet = wavelets[f];
    if (time_bandwidth) {
      const auto each = tapered_wavelets(wavelet, sfreq, *time_bandwidth, n_tapers, team);
      for (size_t k = 0; k < n_tapers; ++k) bank.set(f * n_tapers + k, each[k]);
    } else {
      bank.set(f, with_energy(wavelet.samples(sfreq, wavelet.reach(sfreq), false), 2));
    }
  });
  const TimeFrequency::Shape shape{recording.windows.size(), recording.n_nodes, n_tapers,
                                   wavelets.size(), recording.window_length};
  return std::make_unique<Convolved>(shape, std::move(bank));
}

std::unique_ptr<TimeFrequency> given(const std::complex<double>* values,
                                     TimeFrequency::Shape shape) {
  return std::make_unique<Given>(values, shape);
}

}  // namespace cophase::detail
