#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <type_traits>
#include <utility>
#include <vector>

#include "tiles.hpp"
#include "vectors.hpp"

namespace {

using Order = std::vector<size_t>;

std::vector<Order> symbols_of(const std::vector<double>& x, kernels::Patterns how) {
  std::vector<Order> found;
  for (size_t t = 0; t + (how.length - 1) * how.step < x.size(); ++t) {
    Order& order = found.emplace_back(how.length);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](size_t i, size_t j) { return x[t + i * how.step] < x[t + j * how.step]; });
  }
  return found;
}

double information(const std::vector<Order>& a, const std::vector<Order>& b, bool weighted) {
  std::map<Order, double> of_a;
  std::map<Order, double> of_b;
  std::map<std::pair<Order, Order>, double> joint;
  for (size_t t = 0; t < a.size(); ++t) {
    ++of_a[a[t]];
    ++of_b[b[t]];
    ++joint[{a[t], b[t]}];
  }
  double sum = 0;
  for (const auto& [both, count] : joint) {
    const auto& [u, v] = both;
    if (weighted && (u == v || std::equal(u.begin(), u.end(), v.rbegin()))) continue;
    sum += count * std::log(count * a.size() / (of_a[u] * of_b[v]));
  }
  return sum / a.size() / std::lgamma(a.front().size() + 1.0);
}

// The samples have so few levels that many tie, and each node follows the one before it. Gives
// the largest difference.
template <class T>
double gap_of_symbols(size_t n_times, kernels::Patterns how) {
  const size_t lanes = table<T>().lanes;
  const auto x = Vectors<T>::random(kBlocks * n_times, 1);
  std::vector<std::vector<Order>> symbols;
  std::vector<double> samples(n_times);
  for (size_t node = 0; node < kBlocks * lanes; ++node) {
    std::rotate(samples.begin(), samples.begin() + 1, samples.end());
    for (size_t t = 0; t < n_times; ++t) {
      T& sample = x.at(node / lanes * n_times + t, node % lanes);
      sample = samples[t] += std::round((node == 0 ? 8 : 1) * sample);
    }
    symbols.push_back(symbols_of(samples, how));
  }
  const Vectors<T> features(kBlocks * (2 * n_times + 1));
  kernels::Epoch<T> epoch{x.get(), nullptr, features.get(), n_times, {}, false};
  epoch.options.patterns = how;
  const auto& kernel = table<T>().analytic[static_cast<size_t>(cophase::Kind::kWsmi)];
  for (size_t block = 0; block < kBlocks; ++block) kernel.prepare(epoch, block);
  double largest = 0;
  const double roundings = gap_of_tiles<T>(
      [&](kernels::Tile tile, kernels::Output<T> out) { kernel.pairs(epoch, tile, out); },
      [&](size_t a, size_t b) {
        const double value = information(symbols[a], symbols[b], how.weighted);
        largest = std::max(largest, std::abs(value));
        return value;
      });
  return roundings * std::numeric_limits<T>::epsilon() * largest;
}

}  // namespace

TEST_CASE_TEMPLATE("analytic.prepare and analytic.pairs give wSMI", T, float, double) {
  // The single-precision logarithm is a fit, which is off by 1.6e-5 bits however small the value.
  const double limit = std::is_same_v<T, float> ? 2e-5 : 1e-13;
  CHECK(gap_of_symbols<T>(70, {2, 1, false}) < limit);
  CHECK(gap_of_symbols<T>(6, {3, 1, false}) < limit);
  CHECK(gap_of_symbols<T>(66, {3, 1, true}) < limit);
  CHECK(gap_of_symbols<T>(101, {3, 4, true}) < limit);
  CHECK(gap_of_symbols<T>(120, {4, 1, true}) < limit);
  CHECK(gap_of_symbols<T>(40, {7, 2, false}) < limit);
}
