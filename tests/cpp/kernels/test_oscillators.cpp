#include <vector>

#include "vectors.hpp"

namespace {

template <class T>
struct Oscillators {
  Oscillators(size_t size, unsigned seed)
      : n_vectors((size + table<T>().lanes - 1) / table<T>().lanes),
        rates(Vectors<T>::random(n_vectors, seed)),
        phases(Vectors<T>::random(n_vectors, seed + 100)),
        work(3 * n_vectors),
        population{size, rates.get(), phases.get(), work.get(), T(0.1) / T(size + seed)} {
    for (size_t i = 0; i < size; ++i) phases[i] /= 2;
  }

  size_t n_vectors;
  Vectors<T> rates;
  Vectors<T> phases;
  Vectors<T> work;
  kernels::Population<T> population;
};

// How far one step of classic Runge-Kutta moves each phase, with a sine for every pair.
template <class T>
std::vector<double> moves(const kernels::Population<T>& all) {
  std::vector<double> slopes(all.size);
  std::vector<double> found(all.size);
  for (const double reach : {0.0, 0.5, 0.5, 1.0}) {
    std::vector<double> phases(all.size);
    for (size_t i = 0; i < all.size; ++i) phases[i] = all.phases[i] + reach * slopes[i];
    for (size_t i = 0; i < all.size; ++i) {
      slopes[i] = all.rates[i];
      for (const double other : phases) slopes[i] += all.pull * turn(other - phases[i]).imag();
      found[i] += slopes[i] / (reach == 0.5 ? 3 : 6);
    }
  }
  return found;
}

}  // namespace

TEST_CASE_TEMPLATE("oscillators.sincos takes any number of turns", T, float, double) {
  const size_t n = 301, n_vectors = n / table<T>().lanes + 1;
  const Vectors<T> sines(n_vectors);
  const Vectors<T> cosines(n_vectors);
  const auto turns = [](size_t i) { return static_cast<double>(i) / 64 - 2; };
  for (size_t i = 0; i < n; ++i) sines[i] = static_cast<T>(turns(i));
  table<T>().oscillators.sincos(sines.get(), cosines.get(), n);
  Gap<T> gap;
  for (size_t i = 0; i < n; ++i) gap.add({cosines[i], sines[i]}, turn(turns(i)));
  CHECK(gap.roundings() < kRoundings);
}

TEST_CASE_TEMPLATE("oscillators.step is a step of Runge-Kutta", T, float, double) {
  for (const size_t size : {3, 16, 21}) {
    for (const size_t count : {size_t{1}, kernels::kMostAbreast}) {
      std::vector<Oscillators<T>> before;
      std::vector<Oscillators<T>> after;
      std::vector<kernels::Population<T>> populations;
      for (unsigned p = 0; p < count; ++p) {
        before.emplace_back(size, p);
        populations.push_back(after.emplace_back(size, p).population);
      }
      const Vectors<T> pulled(after[0].n_vectors);
      table<T>().oscillators.step(populations.data(), count, count == 1 ? pulled.get() : nullptr);
      Gap<T> gap;
      for (size_t p = 0; p < count; ++p) {
        const auto moved = moves(before[p].population);
        for (size_t i = 0; i < size; ++i) {
          gap.add(after[p].phases[i], std::remainder(before[p].phases[i] + moved[i], 1.0));
          if (count == 1) gap.add(pulled[i], moved[i] - before[p].rates[i]);
        }
      }
      CHECK(gap.roundings() < kRoundings);
    }
  }
}

TEST_CASE_TEMPLATE("oscillators.emit adds each one's sine", T, float, double) {
  const size_t size = 21;
  const Oscillators<T> all(size, 1);
  const auto before = Vectors<T>::random(all.n_vectors, 2);
  const auto out = Vectors<T>::random(all.n_vectors, 2);
  table<T>().oscillators.emit(all.population, 0.375, 2.5, out.get());
  Gap<T> gap;
  for (size_t i = 0; i < size; ++i) {
    gap.add(out[i], before[i] + 2.5 * turn(all.phases[i] + 0.375).imag());
  }
  CHECK(gap.roundings() < kRoundings);
}
