#include "fft/panel_plan.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

#include "fft/fft.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

// The radices of the stages; none if the kernels lack one.
std::vector<size_t> radices(size_t points) {
  std::vector<size_t> found;
  size_t twos = 0;
  for (; points % 2 == 0; points /= 2) ++twos;
  for (; twos == 3 || twos > 4; twos -= 3) found.push_back(8);
  for (; twos >= 2; twos -= 2) found.push_back(4);
  if (twos == 1) found.push_back(2);
  for (size_t factor = 3; factor <= kernels::kLargestRadix; factor += 2) {
    for (; points % factor == 0; points /= factor) found.push_back(factor);
  }
  if (points > 1) found.clear();
  return found;
}

template <class T>
void append_root(std::vector<T>& table, size_t k, size_t n) {
  const double angle = 2 * kPi * product(k) / product(n);
  table.push_back(static_cast<T>(std::cos(angle)));
  table.push_back(static_cast<T>(std::sin(angle)));
}

template <class T>
struct ChirpPlan {
  explicit ChirpPlan(size_t points) : padded(2 * fast_length(2 * points - 1)) {
    const size_t length = padded.points;
    const Buffer<std::complex<double>> chirp(length);
    std::fill_n(chirp.get(), length, 0.0);
    for (size_t k = 0; k < points; ++k) {
      chirp[k] = chirp[(length - k) % length] =
          std::polar(1.0, kPi * product(k * k % (2 * points)) / product(points));
      turns.emplace_back(chirp[k]);
    }
    // The chirp is even, so its two transforms are the same.
    const Buffer<std::complex<double>> bins(length);
    inverse_fft(length, chirp.get(), bins.get());
    for (size_t at = 0; at < length; ++at) {
      response.emplace_back(bins[padded.bin_at[at]] / product(length));
    }
  }

  PanelPlan<T> padded;
  std::vector<std::complex<T>> turns;
  std::vector<std::complex<T>> response;
};

template <class T>
void by_chirp(const kernels::FftPlan<T>& plan, T* panel, bool inverse) {
  const auto chirp = cached_plan<ChirpPlan<T>>(plan.points);
  const Buffer<T> work(chirp->padded.n * table<T>().lanes);
  table<T>().fft.by_chirp(
      {plan.points, &chirp->padded, reinterpret_cast<const T*>(chirp->turns.data()),
       reinterpret_cast<const T*>(chirp->response.data())},
      panel, inverse, work.get());
}

// Lane by lane through the FFT library. A forward transform is an inverse one with the real and
// imaginary parts swapped before and after.
template <class T>
void by_library(const kernels::FftPlan<T>& plan, T* panel, bool inverse) {
  const size_t points = plan.points;
  const size_t lanes = table<T>().lanes;
  const Buffer<std::complex<T>> in(points);
  const Buffer<std::complex<T>> out(points);
  for (size_t lane = 0; lane < lanes; ++lane) {
    T* re = panel + lane + (inverse ? 0 : lanes);
    T* im = panel + lane + (inverse ? lanes : 0);
    for (size_t k = 0; k < points; ++k) in[k] = {re[2 * k * lanes], im[2 * k * lanes]};
    if (std::all_of(in.get(), in.get() + points, [](auto z) { return z == T{0}; })) continue;
    inverse_fft(points, in.get(), out.get());
    for (size_t k = 0; k < points; ++k) {
      re[2 * k * lanes] = out[k].real();
      im[2 * k * lanes] = out[k].imag();
    }
  }
}

// A chirp's panel is over twice as long as the signal's. Past this it takes too much memory.
constexpr size_t kLongestChirp = size_t{1} << 16;

}  // namespace

bool has_stages(size_t points) { return !radices(points).empty(); }

template <class T>
PanelPlan<T>::PanelPlan(size_t length) : kernels::FftPlan<T>{} {
  const size_t size = length % 2 == 0 ? length / 2 : length;
  size_t rest = size;
  for (const size_t radix : radices(size)) {
    std::vector<T>& table = tables_.emplace_back();
    for (size_t q = 0; q < radix; ++q) append_root(table, q, radix);
    for (size_t j = 0; j < rest / radix; ++j) {
      for (size_t q = 1; q < radix; ++q) append_root(table, j * q, rest);
    }
    rest /= radix;
    stages_.push_back({radix, rest, table.data(), table.data() + 2 * radix});
  }

  bin_at_.resize(size);
  position_.resize(size + 1);  // the last entry is bin 0 again
  for (size_t k = 0; k < size; ++k) {
    size_t digits = k;
    size_t place = 0;
    for (const auto& stage : stages_) {
      place += digits % stage.radix * stage.span;
      digits /= stage.radix;
    }
    position_[k] = static_cast<std::uint32_t>(place + digits);
    bin_at_[position_[k]] = static_cast<std::uint32_t>(k);
  }

  std::vector<T>& half_turn = tables_.emplace_back();
  for (size_t k = 0; k <= length / 2; ++k) append_root(half_turn, k, length);

  static_cast<kernels::FftPlan<T>&>(*this) = {length,
                                              size,
                                              stages_.empty() ? nullptr : stages_.data(),
                                              position_.data(),
                                              bin_at_.data(),
                                              half_turn.data(),
                                              size <= kLongestChirp ? by_chirp<T> : by_library<T>};
}

template class PanelPlan<float>;
template class PanelPlan<double>;

}  // namespace cophase::detail
