// The state of one Kuramoto population, in the kernels' units.
#pragma once

#include <algorithm>

#include "kernels/api.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {

template <class T>
class Oscillators {
 public:
  // omega(i) is in rad/s and theta(i) in radians.
  template <class Omega, class Theta>
  Oscillators(size_t size, double coupling, double dt, const Omega& omega, const Theta& theta)
      : simd_(table<T>()), padded_(padded(size)), memory_(5 * padded_) {
    T* rates = memory_.get();
    T* phases = rates + padded_;
    std::fill_n(rates, 2 * padded_, T{0});
    for (size_t i = 0; i < size; ++i) {
      // RK4 looks half a step and one step ahead, so two turns more per step change nothing.
      rates[i] = static_cast<T>(std::remainder(omega(i) * dt / (2 * kPi), 2.0));
      phases[i] = static_cast<T>(std::remainder(theta(i) / (2 * kPi), 1.0));
    }
    state_ = {size, rates, phases, phases + padded_,
              static_cast<T>(coupling * dt / (2 * kPi * product(size)))};
  }

  // The length of arrays with one value per oscillator.
  static size_t padded(size_t size) { return round_up(size, table<T>().lanes); }

  // `pulls`, if given, gets the turns that the coupling added to each phase.
  void step(T* pulls = nullptr) { simd_.oscillators.step(&state_, 1, pulls); }
  [[nodiscard]] kernels::Population<T> state() const { return state_; }
  void emit(double carrier, double amplitude, T* out) const {
    simd_.oscillators.emit(state_, static_cast<T>(carrier), static_cast<T>(amplitude), out);
  }

 private:
  const kernels::Table<T>& simd_;
  size_t padded_;
  Buffer<T> memory_;
  kernels::Population<T> state_{};
};

}  // namespace cophase::detail
