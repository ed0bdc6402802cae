#include <cstdint>
#include <numeric>
#include <vector>

#include "fft/hilbert_plan.hpp"
#include "fft/inverse_transform.hpp"
#include "fft/panel_plan.hpp"
#include "vectors.hpp"

using cophase::detail::HilbertPlan;
using cophase::detail::PanelPlan;

namespace {

// Numbers of points with each radix, and one too long for the cache. 23 has no radix.
constexpr size_t kPoints[] = {16, 24, 70, 34, 38, 143, 23, 1536};
// Lengths of real signals: even and odd, each with and without radices.
constexpr size_t kLengths[] = {48, 70, 46, 45, 23};

// The sum over k of terms(k) exp(2 pi i k j / n); a negative j gives the forward transform.
class Fourier {
 public:
  explicit Fourier(size_t n) {
    for (size_t k = 0; k < n; ++k) roots_.push_back(turn(static_cast<double>(k) / n));
  }

  template <class Terms>
  Complex inverse(size_t j, size_t count, Terms terms) const {
    Complex sum;
    for (size_t k = 0; k < count; ++k) sum += Complex(terms(k)) * roots_[k * j % roots_.size()];
    return sum;
  }

  template <class Terms>
  Complex forward(size_t j, size_t count, Terms terms) const {
    return inverse(roots_.size() - j, count, terms);
  }

  // Of a long transform, only every so many values are worked out.
  size_t step() const { return roots_.size() < 200 ? 1 : 211; }

 private:
  std::vector<Complex> roots_;
};

template <class T>
double mean_of(const Vectors<T>& x, size_t first, size_t n, size_t lane) {
  double sum = 0;
  for (size_t t = first; t < first + n; ++t) sum += x.at(t, lane);
  return sum / n;
}

}  // namespace

TEST_CASE_TEMPLATE("fft.forward, fft.convolve and fft.by_chirp are Fourier sums", T, float,
                   double) {
  for (const size_t points : kPoints) {
    CAPTURE(points);
    const PanelPlan<T> plan(2 * points);
    CHECK((plan.stages == nullptr) == (points == 23));  // which so goes by the chirp
    const Fourier fourier(points);
    const size_t n = points - 3;
    const auto x = Vectors<T>::random(n, 1);
    const auto response = noise<T>(2 * points);
    const auto spectrum = Vectors<T>::random(2 * points, 2);
    const auto out = Vectors<T>::random(2 * points, 3);
    table<T>().fft.forward(plan, x.get(), n, spectrum.get());
    table<T>().fft.convolve(plan, spectrum.get(), response.data(), out.get());
    Gap<T> there;
    Gap<T> back;
    for (size_t lane = 0; lane < table<T>().lanes; ++lane) {
      const auto sample = [&](size_t t) { return x.at(t, lane); };
      const auto product = [&](size_t k) {
        const size_t at = plan.position[k];
        return spectrum.complex(at, lane) * Complex(response[2 * at], response[2 * at + 1]);
      };
      for (size_t j = 0; j < points; j += fourier.step()) {
        there.add(spectrum.complex(plan.position[j], lane), fourier.forward(j, n, sample));
        back.add(out.complex(j, lane), fourier.inverse(j, points, product));
      }
    }
    CHECK(there.roundings() < kRoundings);
    CHECK(back.roundings() < kRoundings);
  }
}

TEST_CASE_TEMPLATE("fft.hilbert gives the signal of the positive frequencies", T, float, double) {
  for (const size_t n : kLengths) {
    CAPTURE(n);
    const Fourier fourier(n);
    const auto given = Vectors<T>::random(n, 1);
    const auto x = Vectors<T>::random(n, 1);
    const Vectors<T> y(n);
    HilbertPlan<T>(n).apply(x.get(), y.get());
    Gap<T> gap;
    for (size_t lane = 0; lane < table<T>().lanes; ++lane) {
      std::vector<Complex> bins(n / 2 + 1);
      for (size_t k = 1; k < bins.size(); ++k) {
        const double gain = (2 * k == n ? 1.0 : 2.0) / n;
        bins[k] = gain * fourier.forward(k, n, [&](size_t t) { return given.at(t, lane); });
      }
      for (size_t t = 0; t < n; ++t) {
        gap.add({x.at(t, lane), y.at(t, lane)},
                fourier.inverse(t, bins.size(), [&](size_t k) { return bins[k]; }));
      }
    }
    CHECK(gap.roundings() < kRoundings);
  }
}

TEST_CASE_TEMPLATE("fft.transform_segments gives each tapered spectrum", T, float, double) {
  for (const size_t n : kLengths) {
    for (const bool keep_mean : {false, true}) {
      CAPTURE(n);
      const PanelPlan<T> plan(n);
      const Fourier fourier(n);
      const size_t length = keep_mean ? n : n - 5, hop = 7, count = 3, stride = 4;
      const kernels::Bins bins = keep_mean ? kernels::Bins{0, n / 2 + 1} : kernels::Bins{2, 5};
      const auto x = Vectors<T>::random((count - 1) * hop + length, 1);
      const auto taper = noise<T>(length);
      const Vectors<T> out(2 * bins.count * stride);
      const auto work = Vectors<T>::random(2 * plan.points, 2);
      table<T>().fft.transform_segments(plan, x.get(),
                                        {length, hop, count, taper.data(), keep_mean}, bins,
                                        out.get(), stride, work.get());
      Gap<T> gap;
      for (size_t lane = 0; lane < table<T>().lanes; ++lane) {
        for (size_t s = 0; s < count; ++s) {
          const double mean = keep_mean ? 0 : mean_of(x, s * hop, length, lane);
          const auto tapered = [&](size_t t) {
            return (x.at(s * hop + t, lane) - mean) * taper[t];
          };
          for (size_t k = 0; k < bins.count; ++k) {
            gap.add(out.complex(k * stride + s, lane),
                    fourier.forward(bins.first + k, length, tapered) * (n % 2 == 0 ? 2.0 : 1.0));
          }
        }
      }
      CHECK(gap.roundings() < kRoundings);
    }
  }
}

TEST_CASE_TEMPLATE("fft.synthesise gives the real signal of the turned bins", T, float, double) {
  for (const size_t n : kLengths) {
    CAPTURE(n);
    const PanelPlan<T> plan(n);
    const Fourier fourier(n);
    const auto spectrum = Vectors<T>::random(2 * (plan.points + 1), 1);
    const auto place = [&](size_t k) -> size_t { return k == plan.points ? k : plan.position[k]; };
    const auto cosines = noise<T>(n);
    auto sines = noise<T>(n + 1);
    auto signs = noise<T>(n + 2);
    // A real signal has no phase at 0 Hz, nor at half the sampling rate.
    sines[0] = signs[0] = 0;
    if (n % 2 == 0) sines[n / 2] = signs[n / 2] = 0;
    const auto work = Vectors<T>::random(2 * plan.points, 2);
    table<T>().fft.synthesise(plan, spectrum.get(), cosines.data(), sines.data(), signs.data(),
                              work.get());
    Gap<T> gap;
    for (size_t lane = 0; lane < table<T>().lanes; ++lane) {
      const auto bin = [&](size_t j) {
        const size_t k = std::min(j, n - j);
        const Complex own = spectrum.complex(place(k), lane);
        const Complex z =
            Complex(own.real(), own.imag() * signs[k]) * Complex(cosines[k], sines[k]);
        return k == j ? z : std::conj(z);
      };
      for (size_t t = 0; t < n; ++t) gap.add(work.at(t, lane), fourier.inverse(t, n, bin));
    }
    CHECK(gap.roundings() < kRoundings);
  }
}

TEST_CASE_TEMPLATE("fft.inverse_band is the Fourier sum of a few turned bins", T, float, double) {
  constexpr size_t kCount = 11;
  for (const size_t points : {12, 840}) {  // in one fill, and in several
    CAPTURE(points);
    const PanelPlan<T> plan(2 * points);
    const auto bin_of = [&](size_t number) { return (points - 4 + number) % points; };
    std::vector<std::uint32_t> numbers(kCount);
    std::iota(numbers.begin(), numbers.end(), 0U);
    std::sort(numbers.begin(), numbers.end(), [&](size_t a, size_t b) {
      return plan.position[bin_of(a)] < plan.position[bin_of(b)];
    });
    std::vector<std::uint32_t> positions;
    for (const size_t number : numbers) positions.push_back(plan.position[bin_of(number)]);
    const auto values = Vectors<T>::random(2 * kCount, 1);
    const auto cosines = noise<T>(kCount);
    const auto sines = noise<T>(kCount + 1);
    const auto signs = noise<T>(kCount + 2);
    const auto out = Vectors<T>::random(2 * points, 2);
    table<T>().fft.inverse_band(plan, {values.get(), positions.data(), numbers.data(), kCount},
                                cosines.data(), sines.data(), signs.data(), out.get());
    Gap<T> gap;
    for (size_t lane = 0; lane < table<T>().lanes; ++lane) {
      for (size_t t = 0; t < points; ++t) {
        Complex sum;
        for (size_t at = 0; at < kCount; ++at) {
          const size_t k = numbers[at];
          const Complex own = values.complex(at, lane);
          sum += Complex(own.real(), own.imag() * signs[k]) * Complex(cosines[k], sines[k]) *
                 turn(static_cast<double>(bin_of(k) * t % points) / points);
        }
        gap.add(out.complex(t, lane), sum);
      }
    }
    CHECK(gap.roundings() < kRoundings);
  }
}

TEST_CASE_TEMPLATE("fft.long_inverse is the Fourier sum of the weighted bins", T, float, double) {
  for (const size_t n : {768, 5120}) {  // of 16 rows, and of 64
    for (const size_t count : {size_t{3}, n / 2 + 1}) {
      CAPTURE(n);
      const Fourier fourier(n);
      const auto bins = noise<T>(2 * count);
      const auto gains = noise<T>(count);
      const Vectors<T> out(2 * n / table<T>().lanes);
      cophase::detail::inverse_transform<T>(n, {bins.data(), gains.data(), count},
                                            reinterpret_cast<std::complex<T>*>(out.get()));
      const auto bin = [&](size_t k) {
        return Complex(bins[2 * k], bins[2 * k + 1]) * (1.0 * gains[k]);
      };
      Gap<T> gap;
      for (size_t t = 0; t < n; t += 37) {
        gap.add({out[2 * t], out[2 * t + 1]}, fourier.inverse(t, count, bin));
      }
      CHECK(gap.roundings() < kRoundings);
    }
  }
}
