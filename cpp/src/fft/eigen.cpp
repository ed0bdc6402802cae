// The stand-in for FFTW: Eigen's FFT module, always in double precision.
#include <algorithm>
#include <complex>
#include <string>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "fft/fft.hpp"
#include "fft/plan_cache.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

using Complex = std::complex<double>;

// Eigen's object is not thread-safe, and keeps the twiddles of every length that it has seen.
Eigen::FFT<double>& engine(size_t n) {
  constexpr size_t kKeptLengths = 4;  // as many as one analysis takes in turn
  thread_local Eigen::FFT<double> fft({}, Eigen::FFT<double>::Unscaled);
  thread_local std::vector<size_t> seen;
  if (std::find(seen.begin(), seen.end(), n) == seen.end()) {
    if (seen.size() == kKeptLengths) {
      fft.impl().clear();
      seen.clear();
    }
    seen.push_back(n);
  }
  return fft;
}

// Bluestein's method turns any length into a convolution; Eigen alone is O(n^2) for a prime.
struct Chirp {
  std::vector<Complex> wave;
  std::vector<Complex> kernel;

  explicit Chirp(size_t n) : wave(n), kernel(fast_length(2 * n)) {
    const size_t m = kernel.size();
    std::vector<Complex> wrapped(m);
    for (size_t k = 0; k < n; ++k) {
      wave[k] = std::polar(1.0, kPi * product(k * k % (2 * n)) / product(n));
      wrapped[k] = wrapped[(m - k) % m] = std::conj(wave[k]) / product(m);
    }
    engine(m).fwd(kernel.data(), wrapped.data(), static_cast<Eigen::Index>(m));
  }
};

void inverse(size_t n, const Complex* in, Complex* out) {
  if (n == 1) {
    *out = *in;
  } else if (has_only_factors(n, {2, 3, 5})) {
    engine(n).inv(out, in, static_cast<Eigen::Index>(n));
  } else {
    const auto chirp = cached_plan<Chirp>(n);
    const size_t m = chirp->kernel.size();
    const Buffer<Complex> time(m);
    const Buffer<Complex> bins(m);
    for (size_t k = 0; k < m; ++k) time[k] = k < n ? in[k] * chirp->wave[k] : 0;
    engine(m).fwd(bins.get(), time.get(), static_cast<Eigen::Index>(m));
    for (size_t k = 0; k < m; ++k) bins[k] *= chirp->kernel[k];
    engine(m).inv(time.get(), bins.get(), static_cast<Eigen::Index>(m));
    for (size_t k = 0; k < n; ++k) out[k] = time[k] * chirp->wave[k];
  }
}

template <class Sample>
Buffer<Complex> inverse_of(size_t n, const Sample* in) {
  const Buffer<Complex> wide(n);
  std::copy_n(in, n, wide.get());
  Buffer<Complex> out(n);
  inverse(n, wide.get(), out.get());
  return out;
}

}  // namespace

std::string fft_library() { return "eigen"; }

void real_fft(size_t n, const double* in, std::complex<double>* out) {
  const auto bins = inverse_of(n, in);
  for (size_t k = 0; k <= n / 2; ++k) out[k] = std::conj(bins[k]);
}

template <>
void inverse_fft(size_t n, const std::complex<double>* in, std::complex<double>* out) {
  inverse(n, in, out);
}

template <>
void inverse_fft(size_t n, const std::complex<float>* in, std::complex<float>* out) {
  const auto wide = inverse_of(n, in);
  for (size_t k = 0; k < n; ++k) out[k] = std::complex<float>(wide[k]);
}

}  // namespace cophase::detail
