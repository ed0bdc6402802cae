#include <algorithm>
#include <cmath>
#include <vector>

#include "cophase/signals.hpp"
#include "cophase/simulate.hpp"
#include "simulate/oscillators.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::simulate {

using namespace detail;

namespace {

void require_finite(const char* name, const std::vector<double>& values) {
  for (size_t i = 0; i < values.size(); ++i) {
    require(std::isfinite(values[i]), name, " must be finite, but its value ", i, " is ",
            values[i]);
  }
}

}  // namespace

std::vector<double> kuramoto(const std::vector<double>& omega, const std::vector<double>& theta0,
                             const std::vector<double>& coupling, double dt, size_t n_steps,
                             const Control& control) {
  require_positive("dt", dt);
  require(omega.size() == theta0.size(), "omega has ", omega.size(), " values and theta0 ",
          theta0.size(), "; they must match");
  require(!omega.empty() && !coupling.empty() && omega.size() % coupling.size() == 0, "the ",
          omega.size(), " oscillators must fall into equal populations, one for each of the ",
          coupling.size(), " values of coupling");
  require_finite("omega", omega);
  require_finite("theta0", theta0);
  require_finite("coupling", coupling);
  require_memory(product(omega.size(), product(n_steps) + 1, sizeof(double)),
                 "use fewer steps or oscillators");
  Team team(control);

  const size_t size = omega.size() / coupling.size();
  const size_t n_times = n_steps + 1;
  std::vector<double> result(omega.size() * n_times);
  team.expect(coupling.size());
  team.for_each(coupling.size(), [&](size_t p) {
    const size_t first = p * size;
    Oscillators<double> population(
        size, coupling[p], dt, [&](size_t i) { return omega[first + i]; },
        [&](size_t i) { return theta0[first + i]; });
    // Steps are written out in runs, as each oscillator's path has cache lines of its own.
    constexpr size_t kRun = 16;
    const size_t padded = Oscillators<double>::padded(size);
    const Buffer<double> pulls(kRun * padded);
    std::vector<double> pulled(size);
    for (size_t i = first; i < first + size; ++i) result[i * n_times] = theta0[i];
    for (size_t done = 0; done < n_steps; done += kRun) {
      team.poll();
      const size_t run = std::min(kRun, n_steps - done);
      for (size_t s = 0; s < run; ++s) population.step(&pulls[s * padded]);
      for (size_t i = 0; i < size; ++i) {
        for (size_t s = 0; s < run; ++s) {
          const size_t t = done + s + 1;
          pulled[i] += 2 * kPi * pulls[s * padded + i];
          result[(first + i) * n_times + t] =
              theta0[first + i] + omega[first + i] * dt * product(t) + pulled[i];
        }
      }
    }
    team.advance();
  });
  return result;
}

std::vector<double> order_parameter(const double* phases, size_t n_populations,
                                    size_t n_oscillators, size_t n_times, const Control& control) {
  require(n_oscillators > 0, "the order parameter needs at least one oscillator");
  require_memory(product(n_populations, n_times, sizeof(double)), "pass less at a time");
  std::vector<double> result(n_populations * n_times);
  require(phases != nullptr || result.empty(), "the phases are missing");
  constexpr size_t kRun = 256;
  const size_t n_runs = ceil_div(n_times, kRun);
  Team team(control);
  team.for_each(n_populations * n_runs, [&](size_t task) {
    const size_t p = task / n_runs;
    const size_t first = task % n_runs * kRun;
    const size_t run = std::min(kRun, n_times - first);
    const Buffer<double> sines(kRun);
    const Buffer<double> cosines(kRun);
    std::fill_n(sines.get(), kRun, 0.0);
    std::vector<double> re(run);
    std::vector<double> im(run);
    for (size_t i = 0; i < n_oscillators; ++i) {
      const double* theta = phases + (p * n_oscillators + i) * n_times + first;
      as_array(sines.get(), run) = as_array(theta, run) / (2 * kPi);
      table<double>().oscillators.sincos(sines.get(), cosines.get(), run);
      as_array(re.data(), run) += as_array(cosines.get(), run);
      as_array(im.data(), run) += as_array(sines.get(), run);
    }
    for (size_t t = 0; t < run; ++t) {
      const double length = std::hypot(re[t], im[t]);
      require(std::isfinite(length), "the phases must be finite, but are not at step ", first + t);
      result[p * n_times + first + t] = length / product(n_oscillators);
    }
  });
  return result;
}

}  // namespace cophase::simulate
