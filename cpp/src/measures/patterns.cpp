#include "measures/patterns.hpp"

#include <algorithm>
#include <cmath>

#include "cophase/connectivity.hpp"
#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "pipeline/job.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase::detail {

kernels::Patterns patterns_of(const Measure& measure, Band band, double sfreq) {
  if (measure.kind != Kind::kWsmi) return {};
  const double suited = std::round(sfreq / (product(measure.kernel) * band.fmax));
  const auto step = static_cast<size_t>(std::clamp(suited, 1.0, product(kMaxSamples)));
  return {measure.kernel, measure.tau.value_or(step), measure.weighted};
}

void check_patterns(const Job& job, const Measure& measure) {
  if (measure.kind != Kind::kWsmi) return;
  const size_t shortest =
      measure.weighted ? 3 : 2;  // two samples rise or fall, which is weighted 0
  require(measure.kernel >= shortest && measure.kernel <= kernels::kLongestPattern,
          "the kernel of wsmi must be from ", shortest, " to ", kernels::kLongestPattern,
          " samples, got ", measure.kernel);
  require(measure.tau != size_t{0}, "tau must be 1 sample or more");
  const Recording& recording = job.recording;
  double n_symbols = 1;
  for (size_t k = 2; k <= measure.kernel; ++k) n_symbols *= product(k);
  for (const Band band : job.bands) {
    const size_t tau = patterns_of(measure, band, recording.signals.sfreq).step;
    const double needed = product(measure.kernel - 1, tau) + n_symbols;
    require_enough(product(recording.window_length) >= needed, "wsmi with kernel=", measure.kernel,
                   " and tau=", tau, ", in the band up to ", band.fmax, " Hz, needs ", needed,
                   " samples to meet each symbol once, and an epoch or window has ",
                   recording.window_length, "; use longer ones, or a smaller kernel or tau");
  }
}

}  // namespace cophase::detail
