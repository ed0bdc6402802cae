// Prints how many single-precision multiply-adds one core does per second, at best.
#include <algorithm>
#include <chrono>
#include <cstdio>

using Vec = float __attribute__((vector_size(VECTOR_BYTES)));

int main(int argc, char** /*argv*/) {
  constexpr int kChains = 12;  // enough to hide the latency
  constexpr int kSteps = 20000000;
  const auto factor = static_cast<float>(argc) / 2;
  double best = 0;
  volatile float sink = 0;
  for (int round = 0; round < 20; ++round) {
    Vec chains[kChains];
    for (int i = 0; i < kChains; ++i) chains[i] = Vec{} + sink + static_cast<float>(i);
    const auto start = std::chrono::steady_clock::now();
    for (int step = 0; step < kSteps; ++step) {
#pragma GCC unroll 12
      for (Vec& chain : chains) chain = chain * factor + factor;
    }
    for (const Vec& chain : chains) sink = chain[0];
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    best = std::max(best, 1.0 * kChains * kSteps * VECTOR_BYTES / 4 / time.count());
  }
  std::printf("%g\n", best);
}
