#include "pipeline/accumulate.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace cophase::detail {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
// A window that needs more than this is shared by the threads, so that memory does not grow with
// them.
constexpr double kWindowPerThreadBytes = 64 * kMegabyte;
// A thread fills this much with matrices before they are added up: it is still in its cache then.
constexpr size_t kPendingBytes = 2 * kMegabyte;

// Puts in what the screening knows exactly: the value for copies, and 0 for flat nodes. A NaN that
// is left is a kernel's call for double precision.
template <class T>
void apply_screening(const Job& job, const Request& request, size_t window,
                     const WindowMatrices<T>& matrices, size_t sink) {
  const PairSet& pairs = request.pairs;
  const std::uint32_t* origins = &job.screening.origins[window * job.recording.n_nodes];
  unsigned lost = 0;
  for (size_t i = pairs.rows.start; i < pairs.rows.stop; ++i) {
    const auto [first, stop] = pairs.columns_of(i);
    T* row = matrices.at(sink, i, first);
    if (job.screening.irregular[window]) {
      for (size_t j = first; j < stop; ++j) {
        if (origins[i] == origins[j] && !std::isnan(request.of_copies)) {
          row[j - first] = static_cast<T>(request.of_copies);
        }
        if (origins[i] == Screening::kFlat || origins[j] == Screening::kFlat) row[j - first] = 0;
      }
    }
    if (first <= i && i < stop) row[i - first] = 0;
    for (size_t j = 0; j < stop - first; ++j) lost |= static_cast<unsigned>(std::isnan(row[j]));
  }
  if (lost != 0 && std::is_same_v<T, float>) throw NeedsDouble();
}

template <class T>
void keep_window(const Job& job, const Sink& sink, size_t window, const WindowMatrices<T>& matrices,
                 size_t index) {
  const PairSet& pairs = sink.request.pairs;
  double* out =
      &sink.request.outcome->windows[(window * job.bands.size() + sink.band) * pairs.size()];
  pairs.for_each([&](size_t i, size_t j) {
    const bool flat = job.screening.flat(window, i) || job.screening.flat(window, j);
    pairs.put(out, i, j, flat ? kNan : *matrices.at(index, i, j));
  });
}

template <class T>
void add_rows(const Job& job, const Sink& sink, Span rows, size_t window,
              const WindowMatrices<T>& matrices, size_t index) {
  const PairSet& pairs = sink.request.pairs;
  Outcome& outcome = *sink.request.outcome;
  for (size_t i = rows.start; i < rows.stop; ++i) {
    const auto [first, stop] = pairs.columns_of(i);
    const size_t at = sink.band * pairs.size() + pairs.at(i, first);
    const T* row = matrices.at(index, i, first);
    double* sums = &outcome.mean[at];
    for (size_t j = 0; j < stop - first; ++j) sums[j] += row[j];
    if (job.keep.halves) {
      double* half = &outcome.halves[window % 2 * outcome.mean.size() + at];
      for (size_t j = 0; j < stop - first; ++j) half[j] += row[j];
    }
    if (!job.keep.deviation) continue;
    double* squares = &outcome.deviation[at];
    for (size_t j = 0; j < stop - first; ++j) squares[j] += static_cast<double>(row[j]) * row[j];
  }
}

void finish_outcome(const Job& job, const PairSet& pairs, Outcome& outcome) {
  std::vector<double> counts(pairs.size());
  pairs.for_each([&](size_t i, size_t j) {
    counts[pairs.at(i, j)] = product(job.screening.usable_windows(i, j));
  });
  job.team.for_each(job.bands.size(), [&](size_t band) {
    double* mean = &outcome.mean[band * pairs.size()];
    pairs.for_each([&](size_t i, size_t j) {
      const size_t at = pairs.at(i, j);
      const double count = counts[at];
      const double sum = mean[at];
      pairs.put(mean, i, j, count > 0 ? sum / count : kNan);
      if (!job.keep.deviation) return;
      double* deviation = &outcome.deviation[band * pairs.size()];
      const double squares = std::max(deviation[at] - sum * sum / count, 0.0);
      pairs.put_spread(deviation, i, j, count > 1 ? std::sqrt(squares / (count - 1)) : kNan);
    });
  });
}

void finish_half(const Job& job, const PairSet& pairs, size_t half, Outcome& outcome) {
  std::vector<double> counts(pairs.size());
  pairs.for_each([&](size_t i, size_t j) {
    counts[pairs.at(i, j)] = product(job.screening.usable_in_half(half, i, j));
  });
  for (size_t band = 0; band < job.bands.size(); ++band) {
    double* mean = &outcome.halves[half * outcome.mean.size() + band * pairs.size()];
    pairs.for_each([&](size_t i, size_t j) {
      const size_t at = pairs.at(i, j);
      pairs.put(mean, i, j, counts[at] > 0 ? mean[at] / counts[at] : kNan);
    });
  }
}

}  // namespace

template <class T>
void accumulate(const Job& job, Span windows, const std::vector<Sink>& sinks, double bytes,
                const ComputeWindow<T>& compute) {
  const size_t per_window = sinks.size() * WindowMatrices<T>(job, nullptr).area();
  const size_t threads = job.team.size();
  const double each = bytes + product(per_window, sizeof(T));
  require_memory(each, "use shorter epochs, or fewer channels or bands");
  // A thread takes whole windows while they are small and there are enough of them. Otherwise the
  // threads share one window, through the loops inside `compute`.
  const bool small = each <= kWindowPerThreadBytes;
  const size_t n_tiles = sinks.front().request.pairs.tiles(table<T>().lanes).size();
  const size_t enough = std::min(threads, ceil_div(n_tiles, 2));
  const size_t rounds = threads == 1 ? 1 : 1 + kPendingBytes / (per_window * sizeof(T));
  const size_t most = std::min(small ? threads * rounds : 1, windows.stop - windows.start);
  const Buffer<T> values(most * per_window);
  std::vector<WindowMatrices<T>> matrices;
  matrices.reserve(most);
  for (size_t w = 0; w < most; ++w) matrices.emplace_back(job, &values[w * per_window]);

  for (size_t first = windows.start, count = 0; first < windows.stop; first += count) {
    count = std::min(most, windows.stop - first);
    if (count % threads < enough) count = std::max<size_t>(count - count % threads, 1);
    job.team.for_each(count, [&](size_t w) {
      compute(first + w, matrices[w]);
      job.team.for_each(sinks.size(), [&](size_t s) {
        apply_screening(job, sinks[s].request, first + w, matrices[w], s);
        if (job.keep.windows) keep_window(job, sinks[s], first + w, matrices[w], s);
      });
      if (job.reports_progress) job.team.advance(sinks.size());
    });
    if (!job.keep.mean) continue;
    constexpr size_t kRows = 32;  // of one task
    const size_t n_parts = ceil_div(job.rows.stop - job.rows.start, kRows);
    job.team.for_each(sinks.size() * n_parts, [&](size_t task) {
      const size_t s = task / n_parts;
      const size_t row = job.rows.start + task % n_parts * kRows;
      for (size_t w = 0; w < count; ++w) {
        add_rows(job, sinks[s], {row, std::min(row + kRows, job.rows.stop)}, first + w, matrices[w],
                 s);
      }
    });
  }
}

template void accumulate(const Job&, Span, const std::vector<Sink>&, double,
                         const ComputeWindow<float>&);
template void accumulate(const Job&, Span, const std::vector<Sink>&, double,
                         const ComputeWindow<double>&);

void start_sums(const Job& job, const std::vector<Request>& requests) {
  for (const Request& request : requests) {
    Outcome& outcome = *request.outcome;
    const size_t size = job.bands.size() * request.pairs.size();
    if (job.keep.mean) outcome.mean.assign(size, 0);
    if (job.keep.deviation) outcome.deviation.assign(size, 0);
    if (job.keep.halves) outcome.halves.assign(2 * size, 0);
    if (job.keep.windows) outcome.windows.assign(size * job.recording.windows.size(), 0);
  }
}

void finish_sums(const Job& job, const std::vector<Request>& requests) {
  if (!job.keep.mean) return;
  for (const Request& request : requests) {
    finish_outcome(job, request.pairs, *request.outcome);
    if (!job.keep.halves) continue;
    job.team.for_each(
        2, [&](size_t half) { finish_half(job, request.pairs, half, *request.outcome); });
  }
}

// Without sums there is no order to keep, as each window has its own place in the outcome.
PartialSums::PartialSums(const Job& job, const std::vector<Request>& totals)
    : totals_(totals), requests_(totals) {
  if (!job.keep.mean) return;
  outcomes_.resize(totals.size());
  for (size_t m = 0; m < totals.size(); ++m) requests_[m].outcome = &outcomes_[m];
  start_sums(job, requests_);
}

void PartialSums::flush() {
  const auto move_to = [](std::vector<double>& total, std::vector<double>& part) {
    for (size_t at = 0; at < part.size(); ++at) total[at] += std::exchange(part[at], 0);
  };
  for (size_t m = 0; m < outcomes_.size(); ++m) {
    move_to(totals_[m].outcome->mean, outcomes_[m].mean);
    move_to(totals_[m].outcome->deviation, outcomes_[m].deviation);
    move_to(totals_[m].outcome->halves, outcomes_[m].halves);
  }
}

}  // namespace cophase::detail
