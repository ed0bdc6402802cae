// Coefficients from Morlet wavelets: each epoch, padded with zeros, convolved with each.
#include <algorithm>
#include <cmath>
#include <complex>
#include <memory>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/fft.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "signal/coefficients.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

// The epochs' transforms are kept for the next wavelet if they take no more than this.
constexpr double kKeptBytes = 64 * kMegabyte;

double deviation(const Wavelet& wavelet) { return wavelet.cycles / (2 * kPi * wavelet.frequency); }

class Morlet : public Coefficients {
 public:
  Morlet(const Recording& recording, Trends trends, const std::vector<Wavelet>& wavelets,
         Team& team)
      : Coefficients({recording.windows.size(), recording.n_nodes, 1,
                      wavelets.size() * recording.window_length, recording.window_length}),
        recording_(recording),
        trends_(std::move(trends)),
        blocks_(recording.n_nodes) {
    size_t longest = 0;
    for (const Wavelet& wavelet : wavelets) longest = std::max(longest, reach(wavelet));
    plan_ = cached_plan<PanelPlan<double>>(2 * fast_length(shape.run + longest));
    require_memory(product(wavelets.size(), plan_->n, sizeof(double)), "use fewer frequencies");
    responses_.reserve(wavelets.size() * plan_->points);
    for (const Wavelet& wavelet : wavelets) {
      team.poll();
      add_response(wavelet);
    }
    const size_t n_panels = shape.n_epochs * blocks_.count;
    if (wavelets.size() == 1 || product(n_panels, panel_size(), sizeof(double)) > kKeptBytes)
      return;
    spectra_ = Buffer<double>(n_panels * panel_size());
    team.for_each(n_panels, [&](size_t at) {
      transform(at / blocks_.count, at % blocks_.count, &spectra_[at * panel_size()]);
    });
  }

  void fill(size_t epoch, size_t block, Span points, double* out, size_t stride) const override {
    const Buffer<double> work(panel_size());
    const double* spectrum = work.get();
    if (spectra_.get() == nullptr) {
      transform(epoch, block, work.get());
    } else {
      spectrum = &spectra_[(epoch * blocks_.count + block) * panel_size()];
    }
    const auto* response = &responses_[points.start / shape.run * plan_->points];
    blocks_.simd.fft.convolve(*plan_, spectrum, reinterpret_cast<const double*>(response),
                              work.get());
    blocks_.simd.spectra.with_power(&work[2 * (points.start % shape.run) * blocks_.lanes],
                                    points.stop - points.start, 1, out, stride);
  }

 private:
  [[nodiscard]] size_t panel_size() const { return plan_->n * blocks_.lanes; }
  // What lies further out than the epoch is long never meets a sample.
  [[nodiscard]] size_t reach(const Wavelet& wavelet) const {
    return std::min(wavelet.reach(recording_.signals.sfreq), shape.run - 1);
  }

  void transform(size_t epoch, size_t block, double* spectrum) const {
    const Buffer<double> panel(shape.run * blocks_.lanes);
    trends_.load(blocks_, InWindow{epoch}, block, {0, shape.run}, panel.get());
    blocks_.simd.fft.forward(*plan_, panel.get(), shape.run, spectrum);
  }

  // Its size does not matter. Its mean is taken out, which counts where it has few cycles.
  void add_response(const Wavelet& wavelet) {
    const size_t length = plan_->points;
    const Buffer<std::complex<double>> taps(length);
    std::fill_n(taps.get(), length, 0.0);
    for (size_t lag = 0; lag <= reach(wavelet); ++lag) {
      const double t = product(lag) / recording_.signals.sfreq;
      const double spread = t / deviation(wavelet);
      const auto wave = std::polar(1.0, 2 * kPi * wavelet.frequency * t) -
                        std::exp(-wavelet.cycles * wavelet.cycles / 2);
      // Mirrored in time, so that the inverse transform gives the forward one.
      taps[(length - lag) % length] = wave * std::exp(-spread * spread / 2) / product(length);
      taps[lag] = std::conj(taps[(length - lag) % length]);
    }
    const Buffer<std::complex<double>> bins(length);
    inverse_fft(length, taps.get(), bins.get());
    for (size_t at = 0; at < length; ++at) responses_.push_back(bins[plan_->bin_at[at]]);
  }

  const Recording& recording_;
  Trends trends_;
  Blocks<double> blocks_;
  std::shared_ptr<const PanelPlan<double>> plan_;
  std::vector<std::complex<double>> responses_;  // [wavelet][position]
  Buffer<double> spectra_;                       // may be empty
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

std::unique_ptr<Coefficients> morlet(const Recording& recording, Trends trends,
                                     const std::vector<Wavelet>& wavelets, Team& team) {
  require(!wavelets.empty(), "wavelets need at least one frequency");
  return std::make_unique<Morlet>(recording, std::move(trends), wavelets, team);
}

}  // namespace cophase::detail
