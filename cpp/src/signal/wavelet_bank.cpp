#include "signal/wavelet_bank.hpp"

#include <algorithm>
#include <complex>
#include <utility>

#include "cophase/signals.hpp"
#include "fft/fft.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {

// What lies further out than the epoch is long never meets a sample.
WaveletBank::WaveletBank(const Recording& recording, Trends trends, size_t n_wavelets, size_t reach)
    : trends_(std::move(trends)),
      blocks_(recording.n_nodes),
      n_times_(recording.window_length),
      plan_(cached_plan<PanelPlan<double>>(2 *
                                           fast_length(n_times_ + std::min(reach, n_times_ - 1)))) {
  require_memory(product(n_wavelets, plan_->n, sizeof(double)), "use fewer frequencies");
  responses_ = Buffer<std::complex<double>>(n_wavelets * length());
}

void WaveletBank::set(size_t wavelet, const WaveletSamples& samples) {
  const size_t n = length();
  const size_t centre = (samples.size() - 1) / 2;
  const Buffer<std::complex<double>> mirrored(n);
  std::fill_n(mirrored.get(), n, 0.0);
  // Mirrored in time, so that the inverse transform gives the forward one.
  const size_t stop = std::min(samples.size(), centre + n_times_);
  for (size_t j = centre - std::min(centre, n_times_ - 1); j < stop; ++j)
    mirrored[(n + centre - j) % n] = samples[j] / product(n);
  const Buffer<std::complex<double>> bins(n);
  inverse_fft(n, mirrored.get(), bins.get());
  for (size_t at = 0; at < n; ++at) responses_[wavelet * n + at] = bins[plan_->bin_at[at]];
}

size_t WaveletBank::most_kept() const {
  return 64 * kMegabyte / (blocks_.count * panel_size() * sizeof(double));
}

void WaveletBank::keep(Span epochs, Team& team) {
  const size_t n_panels = (epochs.stop - epochs.start) * blocks_.count;
  spectra_ = {};
  spectra_ = Buffer<double>(n_panels * panel_size());
  kept_ = epochs;
  team.for_each(n_panels, [&](size_t at) {
    transform(epochs.start + at / blocks_.count, at % blocks_.count, &spectra_[at * panel_size()]);
  });
}

void WaveletBank::convolve(size_t epoch, size_t block, size_t wavelet, double* out) const {
  const double* spectrum = out;
  if (kept_.start <= epoch && epoch < kept_.stop) {
    spectrum = &spectra_[((epoch - kept_.start) * blocks_.count + block) * panel_size()];
  } else {
    transform(epoch, block, out);
  }
  const auto* response = reinterpret_cast<const double*>(&responses_[wavelet * length()]);
  blocks_.simd.fft.convolve(*plan_, spectrum, response, out);
}

void WaveletBank::transform(size_t epoch, size_t block, double* spectrum) const {
  const Buffer<double> panel(n_times_ * blocks_.lanes);
  trends_.load(blocks_, InWindow{epoch}, block, {0, n_times_}, panel.get());
  blocks_.simd.fft.forward(*plan_, panel.get(), n_times_, spectrum);
}

}  // namespace cophase::detail
