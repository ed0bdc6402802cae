#include <numeric>
#include <vector>

#include "vectors.hpp"

namespace {

// Rows start at odd places, as those of a caller's array may.
template <class T>
std::vector<T*> rows_of(std::vector<T>& samples, size_t lanes) {
  std::vector<T*> rows;
  for (size_t lane = 0; lane < lanes; ++lane)
    rows.push_back(&samples[samples.size() / lanes * lane]);
  return rows;
}

template <class T, class Sample, class Load>
void check_load(Load load) {
  const size_t lanes = table<T>().lanes;
  for (const size_t n : {1, 16, 37}) {
    auto samples = noise<Sample>(n * lanes);
    const auto rows = rows_of(samples, lanes);
    const auto offsets = noise(lanes + 1);
    const auto scales = noise(lanes + 2);
    const Vectors<T> panel(n);
    load(rows.data(), offsets.data(), scales.data(), n, panel.get());
    Gap<T> gap;
    for (size_t lane = 0; lane < lanes; ++lane) {
      for (size_t t = 0; t < n; ++t) {
        gap.add(panel.at(t, lane), (rows[lane][t] - offsets[lane]) * scales[lane]);
      }
    }
    CHECK(gap.roundings() < kRoundings);
  }
}

}  // namespace

TEST_CASE_TEMPLATE("panels.extent finds the extremes anywhere, and the sum", T, float, double) {
  for (const size_t n : {2, 32, 37, 2101}) {
    for (const size_t at : {size_t{0}, n / 2, n - 1}) {
      auto x = noise<T>(n);
      x[at] = 9;
      x[(at + 1) % n] = -7;
      const kernels::Extent found = table<T>().panels.extent(x.data(), n);
      CHECK(found.min == -7);
      CHECK(found.max == 9);
      Gap<T> gap;
      gap.add(9, 9);
      gap.add(found.sum / n, std::accumulate(x.begin(), x.end(), 0.0) / n);
      CHECK(gap.roundings() < kRoundings);
    }
  }
}

TEST_CASE_TEMPLATE("panels.load_single and panels.load_double centre and scale", T, float, double) {
  check_load<T, float>(table<T>().panels.load_single);
  check_load<T, double>(table<T>().panels.load_double);
}

TEST_CASE_TEMPLATE("panels.load_complex parts the real from the imaginary", T, float, double) {
  const size_t lanes = table<T>().lanes;
  for (const size_t n : {1, 16, 37}) {
    auto samples = noise<T>(2 * n * lanes);
    const auto rows = rows_of(samples, lanes);
    const Vectors<T> x(n);
    const Vectors<T> y(n);
    table<T>().panels.load_complex(rows.data(), n, x.get(), y.get());
    Gap<T> gap;
    for (size_t lane = 0; lane < lanes; ++lane) {
      for (size_t t = 0; t < n; ++t) {
        gap.add({x.at(t, lane), y.at(t, lane)}, {rows[lane][2 * t], rows[lane][2 * t + 1]});
      }
    }
    CHECK(gap.roundings() == 0);
  }
}

TEST_CASE_TEMPLATE("panels.split parts a complex panel", T, float, double) {
  constexpr size_t kTimes = 5;
  const auto panel = Vectors<T>::random(2 * kTimes, 1);
  const Vectors<T> x(kTimes);
  const Vectors<T> y(kTimes);
  table<T>().panels.split(panel.get(), kTimes, x.get(), y.get());
  Gap<T> gap;
  for (size_t lane = 0; lane < table<T>().lanes; ++lane) {
    for (size_t t = 0; t < kTimes; ++t)
      gap.add({x.at(t, lane), y.at(t, lane)}, panel.complex(t, lane));
  }
  CHECK(gap.roundings() == 0);
}

TEST_CASE_TEMPLATE("panels.store writes the rows asked for and no other", T, float, double) {
  const size_t lanes = table<T>().lanes;
  for (const size_t n : {1, 16, 37}) {
    for (const size_t n_rows : {size_t{1}, lanes - 1, lanes}) {
      const auto panel = Vectors<T>::random(n, 1);
      std::vector<T> samples(n * lanes);
      const auto rows = rows_of(samples, lanes);
      table<T>().panels.store(panel.get(), n, rows.data(), n_rows);
      Gap<T> gap;
      for (size_t lane = 0; lane < lanes; ++lane) {
        for (size_t t = 0; t < n; ++t)
          gap.add(rows[lane][t], lane < n_rows ? panel.at(t, lane) : 0);
      }
      CHECK(gap.roundings() == 0);
    }
  }
}

TEST_CASE("psi.narrow and psi.widen round to floats and back") {
  const auto& psi = table<double>().psi[static_cast<size_t>(cophase::Kind::kPsi)];
  const size_t lanes = table<double>().lanes;
  const size_t n = 21, run = 3, stride = 5, n_stored = n / run * stride;
  const auto in = Vectors<double>::random(n, 1);
  const Vectors<float> stored(n_stored / 2 + 1);  // whose vectors have twice the lanes
  const Vectors<double> out(n_stored);
  psi.narrow(in.get(), n, run, stride, stored.get());
  psi.widen(stored.get(), n_stored, out.get());
  Gap<double> gap;
  for (size_t i = 0; i < n_stored; ++i) {
    for (size_t lane = 0; lane < lanes; ++lane) {
      const double given = i % stride < run ? in.at(i / stride * run + i % stride, lane) : 0;
      gap.add(out.at(i, lane), static_cast<float>(given));
    }
  }
  CHECK(gap.roundings() == 0);
}
