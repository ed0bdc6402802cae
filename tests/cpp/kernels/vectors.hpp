// Arrays as the kernels want them, and the comparison of a kernel with its formula.
//
// A test's title names the entries of kernels::Table that it compares, which is how
// test_dispatch.py finds one for each. CTest runs them on each instruction set.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <memory>
#include <new>
#include <random>

#include "support.hpp"
#include "support/dispatch.hpp"

namespace kernels = cophase::kernels;
using cophase::detail::table;
using std::size_t;
using Complex = std::complex<double>;

inline Complex turn(double turns) { return std::polar(1.0, 2 * kPi * turns); }

// n vectors of zeros, without a byte to spare, so that a sanitizer sees any overrun.
template <class T>
class Vectors {
 public:
  explicit Vectors(size_t n)
      : lanes_(table<T>().lanes),
        size_(n * lanes_),
        values_(static_cast<T*>(::operator new(size_ * sizeof(T), kAlignment))) {
    std::fill_n(get(), size_, T{0});
  }

  static Vectors random(size_t n, unsigned seed) {
    Vectors made(n);
    std::mt19937 engine(seed);
    std::uniform_real_distribution<T> uniform(-1, 1);
    std::generate_n(made.get(), made.size_, [&] { return uniform(engine); });
    return made;
  }

  T* get() const { return values_.get(); }
  T& operator[](size_t i) const { return get()[i]; }
  T& at(size_t vector, size_t lane) const { return get()[vector * lanes_ + lane]; }
  // A complex vector is one of real parts, and then one of imaginary parts.
  Complex complex(size_t i, size_t lane) const { return {at(2 * i, lane), at(2 * i + 1, lane)}; }

 private:
  static constexpr std::align_val_t kAlignment{64};
  struct Free {
    void operator()(T* values) const { ::operator delete(values, kAlignment); }
  };

  size_t lanes_;
  size_t size_;
  std::unique_ptr<T, Free> values_;
};

// The largest difference, in roundings of T at the largest value expected. NaN if any value is NaN,
// or if all are zero.
template <class T>
class Gap {
 public:
  void add(Complex found, Complex expected) {
    const double difference = std::abs(found - expected);
    if (std::isnan(difference) || difference > difference_) difference_ = difference;
    size_ = std::max(size_, std::abs(expected));
  }

  double roundings() const { return difference_ / size_ / std::numeric_limits<T>::epsilon(); }

 private:
  double difference_ = 0;
  double size_ = 0;
};

constexpr double kRoundings = 64;
