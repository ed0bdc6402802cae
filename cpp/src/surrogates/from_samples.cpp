// The estimators that bring a surrogate back to the time domain.
#include <algorithm>
#include <memory>
#include <optional>
#include <type_traits>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "measures/run.hpp"
#include "pipeline/job.hpp"
#include "signal/decimation.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "surrogates/circles.hpp"
#include "surrogates/estimator.hpp"
#include "surrogates/surrogate_maker.hpp"

namespace cophase::detail {
namespace {

// The circles lie end to end in a surrogate's samples.
template <class T>
class FromSamples final : public Estimator {
 public:
  // The rate is `step` times lower than the recording's.
  FromSamples(const Job& job, const std::vector<Circle>& circles, size_t step)
      : job_(job),
        inherited_(job.screening.of_surrogates()),
        step_(step),
        window_length_(job.recording.window_length / step) {
    for (const Circle& circle : circles) lay_out(circle);
    require_memory(2 * bytes(), "crop the recording, or pick fewer channels");
    for (const Circle& circle : circles) {
      makers_.emplace_back(job.recording, circle, job.screening.scales, loses_its_line(circle),
                           step, job.team);
    }
  }

  [[nodiscard]] bool resolves_bands() const {
    return std::all_of(makers_.begin(), makers_.end(),
                       [&](const auto& maker) { return maker.resolves(job_.bands, sfreq()); });
  }

  [[nodiscard]] double bytes() const override {
    return product(job_.recording.n_nodes, n_times_, sizeof(T));
  }

  [[nodiscard]] std::vector<Outcome> measure(const std::vector<Measure>& measures,
                                             std::optional<size_t> number,
                                             Keep keep) const override {
    const size_t n_nodes = job_.recording.n_nodes;
    const Buffer<T> samples(n_nodes * n_times_);
    for (size_t c = 0; c < places_.size(); ++c) {
      const auto [start, length, before, after] = places_[c];
      makers_[c].make(number, &samples[start], n_times_);
      for (size_t node = 0; node < n_nodes; ++node) {
        T* x = &samples[node * n_times_ + start];
        for (size_t t = 0; t < after; ++t) x[length + t] = x[t];
        for (size_t t = 1; t <= before; ++t) *(x - t) = *(x + length - t);
      }
    }
    Signals signals(samples.get(), n_nodes, n_times_, sfreq());
    signals.n_seeds = job_.recording.signals.n_seeds;
    signals.names = job_.recording.signals.names;
    Recording surrogate(signals, 2);
    surrogate.stretches = stretches_;
    surrogate.windows = windows_;
    surrogate.grouping = job_.recording.grouping;
    surrogate.window_length = window_length_;
    const Precision precision = std::is_same_v<T, float> ? Precision::kSingle : Precision::kDouble;
    return run({surrogate, inherited_, job_.team, job_.rows, job_.columns, job_.bands, job_.design,
                precision, keep, false, job_.steps},
               measures);
  }

 private:
  struct Place {
    size_t start;
    size_t length;
    size_t before;  // samples for the filter at an end that is not the stretch's own,
    size_t after;   // which the surrogate has by going round its circle
  };

  [[nodiscard]] double sfreq() const { return job_.recording.signals.sfreq / product(step_); }
  [[nodiscard]] size_t slower(size_t samples) const { return (samples + step_ / 2) / step_; }

  void lay_out(const Circle& circle) {
    const Recording& recording = job_.recording;
    const Stretch& source = circle.source;
    const Stretch& stretch = recording.stretches[recording.windows[source.first_window].stretch];
    const size_t margin = circle.is_bridged() ? 0 : job_.design.order;
    const size_t before = circle.offset > 0 ? margin : 0;
    const size_t after = circle.offset + source.length < stretch.length ? margin : 0;
    const size_t length = circle.n_times / step_;
    for (size_t w = source.first_window; w < source.first_window + source.n_windows; ++w) {
      const size_t offset = slower(recording.windows[w].offset - circle.offset);
      windows_.push_back({stretches_.size(), before + std::min(offset, length - window_length_)});
    }
    places_.push_back({n_times_ + before, length, before, after});
    stretches_.push_back(
        {0, n_times_, before + length + after, source.first_window, source.n_windows});
    n_times_ += before + length + after;
  }

  // A drift is a jump in a circle, which has power in every band. Without bands it is measured too.
  [[nodiscard]] bool loses_its_line(const Circle& circle) const {
    const bool banded = job_.bands.front().fmin > 0;
    return circle.how.zero_lag && banded && !circle.is_bridged() &&
           drifts(job_.recording, circle.source);
  }

  const Job& job_;
  Screening inherited_;
  size_t step_;
  size_t window_length_;
  size_t n_times_ = 0;
  std::vector<Place> places_;
  std::vector<Stretch> stretches_;
  std::vector<Window> windows_;
  std::vector<SurrogateMaker<T>> makers_;
};

std::unique_ptr<Estimator> from_samples(const Job& job, const std::vector<Circle>& circles,
                                        size_t step) {
  if (job.precision == Precision::kSingle && !job.screening.near_copies) {
    auto single = std::make_unique<FromSamples<float>>(job, circles, step);
    if (single->resolves_bands()) return single;
  }
  return std::make_unique<FromSamples<double>>(job, circles, step);
}

}  // namespace

std::unique_ptr<Estimator> at_full_rate(const Job& job, Randomising how) {
  return from_samples(job, circles_of(job.recording, how), 1);
}

std::unique_ptr<Estimator> at_lower_rate(const Job& job, const std::vector<Measure>& measures,
                                         Randomising how) {
  size_t step = kMaxSamples;
  for (const Measure& measure : measures) {
    step = std::min(step, step_for_segments(job.recording, job.bands, measure.segment));
  }
  // A segment's own taper leaks more than a short bridge, and a long one would raise the floor.
  constexpr double kBridgeShare = 0.05;
  return from_samples(job, bridged_circles_of(job.recording, how, kBridgeShare, 2 * step), step);
}

}  // namespace cophase::detail
