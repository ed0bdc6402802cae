// The tapers are the leading eigenvectors of a tridiagonal matrix (Slepian 1978). Eigen finds all
// eigenvectors or none, at a cost of n^3, where these few cost n each.
#include "signal/slepian.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>
#include <vector>

#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

struct Tridiagonal {
  std::vector<double> diagonal;
  std::vector<double> beside;  // entry i joins i - 1 and i; the first and the last are 0

  // The next pivot of the matrix less `shift`, after `last`, which `link` joins to row i.
  [[nodiscard]] double pivot(size_t i, double shift, double link, double last) const {
    const double next = diagonal[i] - shift - link * link / last;
    return next == 0 ? DBL_EPSILON : next;
  }
};

// The largest ones. Each is bisected by how many pivots are positive, which counts those above it.
std::vector<double> eigenvalues(const Tridiagonal& matrix, size_t count, Team& team) {
  constexpr int kHalvings = 56;
  constexpr size_t kRowsPerPoll = 1024;
  const size_t n = matrix.diagonal.size();
  std::vector<double> found(count, 0);
  std::vector<double> pivots(count);
  std::vector<double> above(count);
  for (int round = 1; round <= kHalvings; ++round) {
    std::fill(pivots.begin(), pivots.end(), 1.0);
    std::fill(above.begin(), above.end(), 0.0);
    for (size_t i = 0; i < n; ++i) {
      if (i % kRowsPerPoll == 0) team.poll();
      for (size_t k = 0; k < count; ++k) {
        pivots[k] = matrix.pivot(i, found[k], matrix.beside[i], pivots[k]);
        above[k] += pivots[k] > 0 ? 1 : 0;
      }
    }
    const double step = std::ldexp(product(n, n) / 2, -round);
    for (size_t k = 0; k < count; ++k) found[k] += above[k] > product(k) ? step : -step;
  }
  return found;
}

// By factorising from both ends toward the row where the two fit best (Fernando 1997).
std::vector<double> eigenvector(const Tridiagonal& matrix, double value) {
  const size_t n = matrix.diagonal.size();
  std::vector<double> down(n);
  std::vector<double> up(n);
  for (size_t i = 0, j = n - 1; i < n; ++i, --j) {
    down[i] = matrix.pivot(i, value, matrix.beside[i], i > 0 ? down[i - 1] : 1);
    up[j] = matrix.pivot(j, value, matrix.beside[j + 1], i > 0 ? up[j + 1] : 1);
  }
  const auto misfit = [&](size_t i) {
    return std::abs(down[i] + up[i] - matrix.diagonal[i] + value);
  };
  size_t twist = 0;
  for (size_t i = 1; i < n; ++i) twist = misfit(i) < misfit(twist) ? i : twist;
  std::vector<double> v(n, 1);
  for (size_t i = twist; i-- > 0;) v[i] = -matrix.beside[i + 1] / down[i] * v[i + 1];
  for (size_t i = twist + 1; i < n; ++i) v[i] = -matrix.beside[i] / up[i] * v[i - 1];
  as_array(v.data(), n).matrix().normalize();
  return v;
}

// An ideal low-pass filter of this width only scales the taper, and by that much.
double concentration(const std::vector<double>& v, double width) {
  const auto largest = std::max_element(
      v.begin(), v.end(), [](double a, double b) { return std::abs(a) < std::abs(b); });
  double sum = 0;
  for (size_t j = 0; j < v.size(); ++j) {
    const double lag = product(j) - product(largest - v.begin());
    sum += v[j] * (lag == 0 ? 2 * width : std::sin(2 * kPi * width * lag) / (kPi * lag));
  }
  return std::clamp(sum / *largest, 0.0, 1.0);
}

}  // namespace

std::vector<Taper> slepian_tapers(size_t n, double half_width, bool low_bias, Team& team) {
  constexpr double kConcentrated = 0.9;
  const size_t length = n + 1;
  const auto count = static_cast<size_t>(2 * half_width);
  require_memory(product(count, length, sizeof(double)), "use a smaller bandwidth");
  const double width = half_width / product(length);
  Tridiagonal matrix;
  for (size_t i = 0; i <= length; ++i) matrix.beside.push_back(product(i, length - i) / 2);
  for (size_t i = 0; i < length; ++i) {
    const double away = product(n) / 2 - product(i);
    matrix.diagonal.push_back(away * away * std::cos(2 * kPi * width));
  }
  std::vector<Taper> tapers;
  for (const double value : eigenvalues(matrix, count, team)) {
    team.poll();
    std::vector<double> v = eigenvector(matrix, value);
    const double share = concentration(v, width);
    if (low_bias && share <= kConcentrated && !tapers.empty()) break;
    v.pop_back();
    tapers.push_back({std::move(v), share});
  }
  return tapers;
}

}  // namespace cophase::detail
