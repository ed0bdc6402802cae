#include "signal/bands.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"

namespace cophase {
namespace {

// Of Nyquist. A band that reaches it is cut here, which leaves room for the filter's transition.
constexpr double kHighestShare = 0.9;

}  // namespace

std::optional<Band> fit_band(Band band, double sfreq) {
  detail::require_positive("sfreq", sfreq);
  detail::require(band.fmin > 0 && band.fmin < band.fmax && std::isfinite(band.fmax),
                  "a band needs 0 < fmin < fmax, got ", band.fmin, " to ", band.fmax, " Hz");
  if (band.fmax >= sfreq / 2) band.fmax = kHighestShare * sfreq / 2;
  return band.fmin < band.fmax ? std::optional(band) : std::nullopt;
}

std::vector<Band> default_bands(double sfreq) {
  std::vector<Band> bands;
  for (const Band band : {Band{1, 4}, {4, 8}, {8, 13}, {13, 19}, {19, 30}, {30, 70}}) {
    if (const auto fitted = fit_band(band, sfreq)) bands.push_back(*fitted);
  }
  return bands;
}

namespace detail {

bool holds(const Signals& signals, Band band, size_t order) {
  const double cycles = product(signals.n_times) / signals.sfreq * (band.fmin + band.fmax) / 2;
  return !signals.epoched || signals.n_times > order || cycles >= kFewestCycles - kRatioSlack;
}

std::vector<Band> fit_bands(const std::vector<Band>& bands, double sfreq) {
  require(bands.size() <= kMaxBands, "there are ", bands.size(), " bands, and the limit is ",
          kMaxBands);
  if (bands.empty()) return {{0, sfreq / 2}};
  std::vector<Band> fitted;
  for (const Band band : bands) {
    const auto real = fit_band(band, sfreq);
    if (!real) {
      refuse<NotEnoughData>("the band from ", band.fmin, " to ", band.fmax,
                            " Hz lies above what a rate of ", sfreq, " Hz can hold (",
                            kHighestShare * sfreq / 2, " Hz); leave it out");
    }
    fitted.push_back(*real);
  }
  return fitted;
}

kernels::Bins bins_in(Band band, size_t n, double sfreq, bool closed) {
  constexpr double kSlack = 1e-7;  // an edge that is on a bin but for rounding is on it
  const double per_hz = product(n) / sfreq;
  const double end = product(n / 2 + 1);
  const double first = std::min(std::ceil(band.fmin * per_hz - kSlack), end);
  const double stop = std::ceil(band.fmax * per_hz + (closed ? kSlack : -kSlack));
  return {static_cast<size_t>(first), static_cast<size_t>(std::clamp(stop, first, end) - first)};
}

kernels::Bins span_bins(std::vector<kernels::Bins>& each) {
  size_t first = each.front().first;
  size_t stop = 0;
  for (const auto bins : each) {
    first = std::min(first, bins.first);
    stop = std::max(stop, bins.first + bins.count);
  }
  for (auto& bins : each) bins.first -= first;
  return {first, stop - first};
}

}  // namespace detail
}  // namespace cophase
