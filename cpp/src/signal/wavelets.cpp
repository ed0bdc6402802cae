// Coefficients from Morlet wavelets.
#include <algorithm>
#include <cmath>
#include <complex>
#include <memory>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "signal/coefficients.hpp"
#include "signal/recording.hpp"
#include "signal/trends.hpp"
#include "signal/wavelet_bank.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

double deviation(const Wavelet& wavelet) { return wavelet.cycles / (2 * kPi * wavelet.frequency); }

size_t longest_reach(const std::vector<Wavelet>& wavelets, double sfreq) {
  size_t longest = 0;
  for (const Wavelet& wavelet : wavelets) longest = std::max(longest, wavelet.reach(sfreq));
  return longest;
}

// The sum of its squares, also beyond an epoch. A very long one is sampled more coarsely for that.
double energy(const Wavelet& wavelet, double sfreq) {
  constexpr size_t kLongest = 1 << 16;
  const size_t step = 1 + wavelet.reach(sfreq) / kLongest;
  const auto samples = wavelet.samples(sfreq / product(step), wavelet.reach(sfreq) / step, true);
  return product(step) * as_array(samples.data(), samples.size()).abs2().sum();
}

class Morlet : public Coefficients {
 public:
  Morlet(const Recording& recording, Trends trends, const std::vector<Wavelet>& wavelets,
         Team& team)
      : Coefficients({recording.windows.size(), recording.n_nodes, 1,
                      wavelets.size() * recording.window_length, recording.window_length}),
        bank_(recording, std::move(trends), wavelets.size(),
              longest_reach(wavelets, recording.signals.sfreq)),
        gains_(wavelets.size()) {
    const double sfreq = recording.signals.sfreq;
    team.for_each(wavelets.size(), [&](size_t f) {
      const size_t reach = std::min(wavelets[f].reach(sfreq), shape.run - 1);
      bank_.set(f, wavelets[f].samples(sfreq, reach, true));
      gains_[f] = 2 / energy(wavelets[f], sfreq);
    });
    if (wavelets.size() > 1 && shape.n_epochs <= bank_.most_kept())
      bank_.keep({0, shape.n_epochs}, team);
  }

  void fill(size_t epoch, size_t block, Span points, double* out, size_t stride) const override {
    const auto& simd = table<double>();
    const Buffer<double> work(2 * bank_.length() * simd.lanes);
    bank_.convolve(epoch, block, points.start / shape.run, work.get());
    simd.spectra.with_power(&work[2 * (points.start % shape.run) * simd.lanes],
                            points.stop - points.start, 1, out, stride);
  }

  [[nodiscard]] double gain(size_t point) const override { return gains_[point / shape.run]; }

 private:
  WaveletBank bank_;
  std::vector<double> gains_;  // [wavelet]
};

}  // namespace

size_t Wavelet::reach(double sfreq) const {
  require_positive("a wavelet's frequency", frequency);
  require_positive("n_cycles", cycles);
  require_enough(frequency <= sfreq / 2, "a wavelet at ", frequency, " Hz lies above Nyquist (",
                 sfreq / 2, " Hz)");
  const double samples = std::ceil(5 * deviation(*this) / (1 / sfreq));
  return static_cast<size_t>(std::clamp(samples, 1.0, product(kMaxSamples))) - 1;
}

std::vector<std::complex<double>> Wavelet::samples(double sfreq, size_t each_side,
                                                   bool zero_mean) const {
  const double mean = zero_mean ? std::exp(-cycles * cycles / 2) : 0;
  std::vector<std::complex<double>> found(2 * each_side + 1);
  for (size_t lag = 0; lag <= each_side; ++lag) {
    const double t = product(lag) / sfreq;
    const double spread = t / deviation(*this);
    found[each_side + lag] =
        (std::polar(1.0, 2 * kPi * frequency * t) - mean) * std::exp(-spread * spread / 2);
    found[each_side - lag] = std::conj(found[each_side + lag]);
  }
  return found;
}

std::unique_ptr<Coefficients> morlet(const Recording& recording, Trends trends,
                                     const std::vector<Wavelet>& wavelets, Team& team) {
  require(!wavelets.empty(), "wavelets need at least one frequency");
  return std::make_unique<Morlet>(recording, std::move(trends), wavelets, team);
}

}  // namespace cophase::detail
