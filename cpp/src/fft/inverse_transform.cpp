#include "fft/inverse_transform.hpp"

#include <algorithm>
#include <complex>
#include <cstdint>

#include "fft/fft.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

// Both factors of n must be whole vectors. Powers of 8 take the fewest passes.
size_t rows_of(size_t n) {
  if (n != fast_length(n)) return 0;
  for (const size_t rows : {4096, 512, 64, 16}) {
    if (rows * rows <= 2 * n && n % (rows * kernels::kMaxLanes) == 0) return rows;
  }
  return 0;
}

template <class T>
struct SplitPlan {
  explicit SplitPlan(size_t n)
      : down(2 * rows_of(n)),
        across(2 * n / rows_of(n)),
        lane_turns(2 * down.points * table<T>().lanes) {
    const size_t lanes = table<T>().lanes;
    const auto turn = [n](size_t k) {
      return std::complex<T>(std::polar(1.0, 2 * kPi * product(k) / product(n)));
    };
    for (size_t u = 0; u < down.points; ++u) {
      for (size_t lane = 0; lane < lanes; ++lane) {
        lane_turns[2 * u * lanes + lane] = turn(lane * u).real();
        lane_turns[(2 * u + 1) * lanes + lane] = turn(lane * u).imag();
      }
    }
    for (size_t b = 0; b < across.points; b += lanes) {
      for (size_t u = 0; u < down.points; ++u) block_turns.push_back(turn(b * u));
    }
  }

  PanelPlan<T> down;
  PanelPlan<T> across;
  Buffer<T> lane_turns;
  std::vector<std::complex<T>> block_turns;
};

}  // namespace

// The split transform takes the bins row by row, so it can start at another whole row.
size_t bins_below(size_t n, size_t least) {
  return rows_of(n) > 0 ? round_up(least, n / rows_of(n)) : least;
}

template <class T>
void inverse_transform(size_t n, kernels::Weighted<T> in, std::complex<T>* out, size_t below) {
  if (rows_of(n) > 0) {
    const auto plan = cached_plan<SplitPlan<T>>(n);
    const Buffer<T> work(2 * (n + plan->down.points * table<T>().lanes));
    const auto* block_turns = reinterpret_cast<const T*>(plan->block_turns.data());
    kernels::FftPlan<T> down = plan->down;
    Buffer<std::uint32_t> position;
    if (below > 0) {
      position = Buffer<std::uint32_t>(down.points);
      const std::uint32_t* end = down.position + down.points;
      std::rotate_copy(down.position, end - below / plan->across.points, end, position.get());
      down.position = position.get();
    }
    table<T>().fft.long_inverse({&down, &plan->across, plan->lane_turns.get(), block_turns}, in,
                                reinterpret_cast<T*>(out), work.get());
    return;
  }
  const Buffer<std::complex<T>> bins(n);
  for (size_t k = 0; k < in.count; ++k) {
    bins[k] = {in.bins[2 * k] * in.gains[k], in.bins[2 * k + 1] * in.gains[k]};
  }
  std::fill(bins.get() + in.count, bins.get() + n, std::complex<T>{});
  std::rotate(bins.get(), bins.get() + below, bins.get() + n);
  inverse_fft(n, bins.get(), out);
}

template void inverse_transform(size_t, kernels::Weighted<float>, std::complex<float>*, size_t);
template void inverse_transform(size_t, kernels::Weighted<double>, std::complex<double>*, size_t);

}  // namespace cophase::detail
