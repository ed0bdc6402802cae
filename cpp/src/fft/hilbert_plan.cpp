#include "fft/hilbert_plan.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "fft/fft.hpp"
#include "fft/panel_plan.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

// The Hilbert transform of an impulse, at a lag from 1 to n - 1.
double impulse_response(size_t lag, size_t n) {
  if (2 * lag > n) return -impulse_response(n - lag, n);
  const double angle = kPi * product(lag) / product(n);
  if (n % 2 == 0) return lag % 2 == 0 ? 0 : 2 / std::tan(angle) / product(n);
  return (lag % 2 == 0 ? -std::tan(angle / 2) : 1 / std::tan(angle / 2)) / product(n);
}

}  // namespace

template <class T>
HilbertPlan<T>::HilbertPlan(size_t length)
    : length_(length),
      plan_(length % 2 == 0 && has_stages(length / 2) ? length : fast_length(2 * length - 1)) {
  if (plan_.n == length) return;
  const Buffer<double> taps(plan_.n);
  std::fill_n(taps.get(), plan_.n, 0.0);
  for (size_t lag = 1; lag < length; ++lag) {
    taps[lag] = impulse_response(lag, length);
    taps[plan_.n - lag] = -taps[lag];
  }
  const Buffer<std::complex<double>> bins(plan_.points + 1);
  real_fft(plan_.n, taps.get(), bins.get());
  for (size_t k = 0; k <= plan_.points; ++k) gains_.push_back(static_cast<T>(-bins[k].imag()));
}

template <class T>
void HilbertPlan<T>::apply(T* x, T* y) const {
  const auto& simd = table<T>();
  if (gains_.empty()) return simd.fft.hilbert(plan_, length_, nullptr, x, y, nullptr);
  const Buffer<T> work(plan_.n * simd.lanes);
  simd.fft.hilbert(plan_, length_, gains_.data(), x, y, work.get());
}

template class HilbertPlan<float>;
template class HilbertPlan<double>;

}  // namespace cophase::detail
