// It is no kernel, since those fuse products with sums. A recursive filter magnifies that change
// of rounding, and samples that nearly tie would get another order than SciPy gives them.
#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cstddef>

#include "cophase/detail/symbols.hpp"
#include "cophase/signals.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

constexpr size_t kAbreast = 4;  // nodes
using Abreast = Eigen::Array<double, kAbreast, 1>;

// The transposed direct form II, in place, from the steady state of the first sample.
void recurse(const RecursiveFilter& given, Abreast* first, std::ptrdiff_t step, size_t n) {
  constexpr size_t kLast = RecursiveFilter::kOrder - 1;
  const RecursiveFilter filter = given;  // which the samples cannot alias
  std::array<Abreast, RecursiveFilter::kOrder> state;
  for (size_t k = 0; k <= kLast; ++k) state[k] = filter.steady[k] * *first;
  for (size_t t = 0; t < n; ++t) {
    Abreast& sample = first[static_cast<std::ptrdiff_t>(t) * step];
    const Abreast x = sample;
    const Abreast y = state[0] + filter.b[0] * x;
    for (size_t k = 0; k < kLast; ++k) {
      state[k] = state[k + 1] + x * filter.b[k + 1] - y * filter.a[k + 1];
    }
    state[kLast] = x * filter.b[kLast + 1] - y * filter.a[kLast + 1];
    sample = y;
  }
}

}  // namespace

void filter_joined(const StridedEpochs& epochs, const RecursiveFilter& filter, double* out,
                   const Control& control) {
  const size_t n = epochs.n_epochs * epochs.n_times;
  require(n > 0, "the data hold no samples");
  const size_t padding = std::min(3 * (RecursiveFilter::kOrder + 1), n - 1);
  const size_t padded = n + 2 * padding;
  Team team(control);
  require_memory(product(padded, sizeof(Abreast), team.size()), "use fewer epochs");
  team.for_each(ceil_div(epochs.n_nodes, kAbreast), [&](size_t group) {
    const auto node = [&](size_t k) { return std::min(group * kAbreast + k, epochs.n_nodes - 1); };
    const Buffer<Abreast> room(padded);
    Abreast* const x = &room[padding];
    for (size_t e = 0; e < epochs.n_epochs; ++e) {
      for (size_t k = 0; k < kAbreast; ++k) {
        const double* row = epochs.row(e, node(k));
        for (size_t t = 0; t < epochs.n_times; ++t) x[e * epochs.n_times + t].data()[k] = row[t];
      }
    }
    for (size_t t = 1; t <= padding; ++t) {
      room[padding - t] = 2 * x[0] - x[t];
      x[n - 1 + t] = 2 * x[n - 1] - x[n - 1 - t];
    }
    recurse(filter, room.get(), 1, padded);
    recurse(filter, &room[padded - 1], -1, padded);
    for (size_t k = 0; k < kAbreast && group * kAbreast + k < epochs.n_nodes; ++k) {
      for (size_t t = 0; t < n; ++t) out[node(k) * n + t] = x[t].data()[k];
    }
  });
}

}  // namespace cophase::detail
