#include "surrogates/bridge.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "support/arrays.hpp"
#include "support/checks.hpp"

namespace cophase::detail {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;

// Burg's method, whose model is stable: x[t] is about -(a[1] x[t - 1] + ... + a[order] x[t -
// order]).
ArrayXd prediction_filter(const ArrayXd& x, Index order) {
  constexpr double kPredicted = 1e-14;  // of the power: what is left then is rounding
  ArrayXd a = ArrayXd::Zero(order + 1);
  a[0] = 1;
  ArrayXd forward = x;
  ArrayXd backward = x;
  const double least = kPredicted * x.square().sum();
  for (Index m = 1; m <= order; ++m) {
    const Index n = x.size() - m;
    double* f = forward.data() + m;
    double* b = backward.data();
    const double power = forward.tail(n).square().sum() + backward.head(n).square().sum();
    if (!(power > least)) break;
    const double k = -2 * (forward.tail(n) * backward.head(n)).sum() / power;
    for (Index t = 0; t < n; ++t) {
      const double before = f[t];
      f[t] += k * b[t];
      b[t] += k * before;
    }
    a.head(m + 1) += k * a.head(m + 1).reverse().eval();
  }
  return a;
}

// How some samples would go on: along their straight line, and with their rhythms.
struct Continuation {
  Continuation(const ArrayXd& last, Index count, Index order) {
    const Index n = last.size();
    const double middle = product(n - 1) / 2;
    const ArrayXd times = ArrayXd::LinSpaced(n + count, 0, product(n + count - 1)) - middle;
    const double slope = (last * times.head(n)).sum() / times.head(n).square().sum();
    const ArrayXd line = last.mean() + slope * times;
    ArrayXd rest(n + count);
    rest.head(n) = last - line.head(n);
    const ArrayXd weights = -prediction_filter(rest.head(n), order).tail(order).reverse();
    // Rounding can make a model of noiseless data grow.
    const double most = 2 * rest.head(n).abs().maxCoeff();
    for (Index t = n; t < n + count; ++t) {
      rest[t] = std::clamp((weights * rest.segment(t - order, order)).sum(), -most, most);
    }
    samples = rest.tail(count) + line.tail(count);
    level = line.tail(count).mean();
  }

  ArrayXd samples;
  double level = 0;  // of the line, halfway
};

}  // namespace

void add_bridge(double* x, size_t n, size_t total, double sfreq) {
  constexpr double kFitted = 2;    // seconds at each end
  constexpr double kMemory = 0.1;  // seconds from which a sample is predicted
  constexpr double kLowestOrder = 8;
  constexpr double kHighestOrder = 100;
  const double wanted = std::clamp(kMemory * sfreq, kLowestOrder, kHighestOrder);
  const auto fitted =
      static_cast<Index>(std::min(std::max(kFitted * sfreq, 8 * wanted), product(n)));
  const Index order = std::min(static_cast<Index>(wanted), fitted / 4);
  const auto gap = static_cast<Index>(total - n);

  auto circle = as_array(x, total);
  const auto own = circle.head(static_cast<Index>(n));
  const Continuation onward(own.tail(fitted), gap, order);
  const Continuation back(own.head(fitted).reverse(), gap, order);
  const double rise = onward.level - back.level;
  const ArrayXd fade =
      (1 + (kPi * (ArrayXd::LinSpaced(gap, 0, product(gap - 1)) + 0.5) / product(gap)).cos()) / 2;
  circle.tail(gap) = fade * onward.samples + (1 - fade) * (back.samples.reverse() + rise);
  circle -= rise / product(total) * ArrayXd::LinSpaced(circle.size(), 0, product(total - 1));
  circle -= circle.mean();
}

}  // namespace cophase::detail
