// Sums over the samples of one epoch.
#include <array>
#include <vector>

#include "vectors.hpp"

TEST_CASE("over_time.weigh, over_time.normalise and over_time.add_factors sum products") {
  const auto& simd = table<double>();
  const size_t n = 23, step = 2, lanes = simd.lanes;
  const auto a = Vectors<double>::random(2 * n * step, 1);
  const auto b = Vectors<double>::random(2 * n * step, 2);
  std::vector<double> gains;
  for (size_t t = 0; t < n; ++t) gains.push_back(1 + std::sin(static_cast<double>(t)));
  for (size_t first = 0; first < lanes; ++first) {
    const Vectors<double> rows(kernels::kFactors * n), columns(kernels::kFactors * n);
    const auto before = Vectors<double>::random((lanes - first) * kernels::kTimeSums, 3);
    const auto sums = Vectors<double>::random((lanes - first) * kernels::kTimeSums, 3);
    const auto power = Vectors<double>::random(1, 3);
    simd.over_time.weigh({a.get(), step, n}, gains.data(), 0.5, rows.get(), power.get());
    simd.over_time.normalise({b.get(), step, n}, columns.get());
    simd.over_time.add_factors(&rows[first], lanes - first, columns.get(), n, sums.get());
    Gap<double> gap;
    for (size_t i = first; i < lanes; ++i) {
      const size_t at = (i - first) * kernels::kTimeSums / 2;
      for (size_t j = 0; j < lanes; ++j) {
        Complex sum = before.complex(at, j);
        double own = before[i];
        for (size_t t = 0; t < n; ++t) {
          const Complex x = a.complex(t * step, i) * gains[t] * 0.5, y = b.complex(t * step, j);
          sum += x * std::conj(y) / std::abs(y);
          own += std::norm(x);
        }
        gap.add(sums.complex(at, j), sum);
        gap.add(power[i], own);
      }
    }
    CHECK(gap.roundings() < kRoundings);
  }
}

TEST_CASE("over_time.add_samples sums what follows from each smoothed cross-spectrum") {
  const auto& simd = table<double>();
  const size_t n = 21, step = 3, stride = n * step, row = simd.lanes - 1, cut = 13;
  const auto a = Vectors<double>::random(4 * stride, 1), b = Vectors<double>::random(4 * stride, 2);
  const double weights[] = {1, 0.3};
  for (const size_t length : {1, 4, 5, 50}) {
    std::vector<double> window;
    for (size_t j = 0; j < length; ++j) window.push_back(1 / static_cast<double>(j + 1));
    for (const size_t n_layers : {1, 2}) {
      for (const bool units : {false, true}) {
        const Vectors<double> sums(kernels::kTimeSums), work(2 * (cut + length));
        const kernels::TimeTerms terms{&a[row], b.get(), step,          n,      n_layers,
                                       stride,  weights, window.data(), length, units};
        simd.over_time.add_samples(terms, 0, cut, work.get(), sums.get());
        simd.over_time.add_samples(terms, cut, n, work.get(), sums.get());
        Gap<double> gap;
        for (size_t lane = 0; lane < simd.lanes; ++lane) {
          std::array<double, kernels::kTimeSums> wanted{};
          for (size_t t = 0; t < n; ++t) {
            Complex s;
            for (size_t j = 0; j < length; ++j) {
              const size_t from = t + (length - 1) / 2 - j;  // huge if it is before the start
              for (size_t k = 0; from < n && k < n_layers; ++k) {
                const size_t at = k * stride + from * step;
                s += window[j] * weights[k] * a.complex(at, row) * std::conj(b.complex(at, lane));
              }
            }
            wanted[kernels::kTimeUnitRe] += units ? s.real() / std::abs(s) : 0;
            wanted[kernels::kTimeUnitIm] += units ? s.imag() / std::abs(s) : 0;
            wanted[kernels::kTimeSigns] += s.imag() > 0 ? 1 : -1;
            wanted[kernels::kTimeLags] += s.imag();
            wanted[kernels::kTimeSizes] += std::abs(s.imag());
            wanted[kernels::kTimeSquares] += s.imag() * s.imag();
          }
          for (size_t k = 0; k < wanted.size(); ++k) gap.add(sums.at(k, lane), wanted[k]);
        }
        CHECK(gap.roundings() < kRoundings);
      }
    }
  }
}
