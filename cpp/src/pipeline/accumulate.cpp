#include "pipeline/accumulate.hpp"

namespace cophase::detail {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

// Puts the final values below the diagonal of a kernel's matrix, and 0 for flat nodes.
template <class T>
void settle(const Job& job, const Sink& sink, size_t window, size_t stride, T* matrix) {
  const size_t n = job.recording.n_nodes;
  const Measure& measure = sink.request.measure;
  const T of_copies = measure.kind == Kind::kPlv || measure.kind == Kind::kMscoh ||
                              (measure.kind == Kind::kAec && !sink.directed)
                          ? 1
                          : 0;
  const std::uint32_t* origins = &job.survey.origins[window * n];
  unsigned lost = 0;
  for (size_t i = 1; i < n; ++i) {
    T* row = matrix + i * stride;
    if (sink.directed) {
      for (size_t j = 0; j < i; ++j) row[j] = (row[j] + matrix[j * stride + i]) / 2;
    }
    if (measure.kind == Kind::kAec) {
      for (size_t j = 0; j < i; ++j) {
        row[j] = std::clamp<T>(measure.keep_sign ? row[j] : std::abs(row[j]), -1, 1);
      }
    }
    if (job.survey.irregular[window]) {
      for (size_t j = 0; j < i; ++j) {
        if (origins[i] == origins[j]) row[j] = of_copies;
        if (origins[i] == Survey::kFlat || origins[j] == Survey::kFlat) row[j] = 0;
      }
    }
    for (size_t j = 0; j < i; ++j) lost |= static_cast<unsigned>(std::isnan(row[j]));
  }
  if (lost != 0 && std::is_same_v<T, float>) throw NeedsDouble();
}

template <class T>
void keep_window(const Job& job, const Sink& sink, size_t window, size_t stride, const T* matrix) {
  const size_t n = job.recording.n_nodes;
  double* out = &sink.request.outcome->windows[(window * job.bands.size() + sink.band) * n * n];
  for (size_t i = 1; i < n; ++i) {
    for (size_t j = 0; j < i; ++j) {
      const bool flat = job.survey.flat(window, i) || job.survey.flat(window, j);
      out[i * n + j] = out[j * n + i] = flat ? kNan : matrix[i * stride + j];
    }
  }
}

template <class T>
void add_rows(const Job& job, const Sink& sink, Span rows, size_t stride, const T* matrix) {
  const size_t n = job.recording.n_nodes;
  Outcome& outcome = *sink.request.outcome;
  for (size_t i = rows.start; i < rows.stop; ++i) {
    const T* row = matrix + i * stride;
    double* sums = &outcome.mean[(sink.band * n + i) * n];
    for (size_t j = 0; j < i; ++j) sums[j] += row[j];
    if (!job.keep.deviation) continue;
    double* squares = &outcome.deviation[(sink.band * n + i) * n];
    for (size_t j = 0; j < i; ++j) squares[j] += static_cast<double>(row[j]) * row[j];
  }
}

}  // namespace

template <class T>
void collect(const Job& job, Span windows, const std::vector<Sink>& sinks, double bytes,
             const std::function<void(size_t, T*)>& compute) {
  const Blocks<T> blocks(job.recording.n_nodes);
  const size_t stride = blocks.padded;
  const size_t per_window = sinks.size() * stride * stride;
  const size_t threads = job.team.size();
  const double each = bytes + product(per_window, sizeof(T));
  require_memory(each, "use shorter epochs, or fewer channels or bands");
  // A thread takes whole windows while they are small and there are enough of them. Otherwise the
  // threads share one window, through the loops inside `compute`.
  const bool small = each <= 64 * kMegabyte;
  const size_t enough = std::min(threads, ceil_div(blocks.tiles().size(), 2));
  const size_t rounds = threads == 1 ? 1 : 1 + 2 * kMegabyte / (per_window * sizeof(T));
  const size_t most = std::min(small ? threads * rounds : 1, windows.stop - windows.start);
  const Buffer<T> matrices(most * per_window);
  const auto matrix = [&](size_t w, size_t s) {
    return &matrices[w * per_window + s * stride * stride];
  };

  for (size_t first = windows.start, count = 0; first < windows.stop; first += count) {
    count = std::min(most, windows.stop - first);
    if (count % threads < enough) count = std::max<size_t>(count - count % threads, 1);
    job.team.for_each(count, [&](size_t w) {
      compute(first + w, matrix(w, 0));
      job.team.for_each(sinks.size(), [&](size_t s) {
        settle(job, sinks[s], first + w, stride, matrix(w, s));
        if (job.keep.windows) keep_window(job, sinks[s], first + w, stride, matrix(w, s));
      });
      if (job.reports_progress) job.team.advance(sinks.size());
    });
    if (!job.keep.mean) continue;
    constexpr size_t kRows = 32;
    const size_t n_parts = ceil_div(blocks.n_nodes, kRows);
    job.team.for_each(sinks.size() * n_parts, [&](size_t task) {
      const size_t s = task / n_parts;
      const size_t row = task % n_parts * kRows;
      for (size_t w = 0; w < count; ++w) {
        add_rows(job, sinks[s], {row, std::min(row + kRows, blocks.n_nodes)}, stride, matrix(w, s));
      }
    });
  }
}

template void collect(const Job&, Span, const std::vector<Sink>&, double,
                      const std::function<void(size_t, float*)>&);
template void collect(const Job&, Span, const std::vector<Sink>&, double,
                      const std::function<void(size_t, double*)>&);

void open_outcome(const Job& job, Outcome& outcome) {
  const size_t size = job.bands.size() * job.recording.n_nodes * job.recording.n_nodes;
  if (job.keep.mean) outcome.mean.assign(size, 0);
  if (job.keep.deviation) outcome.deviation.assign(size, 0);
  if (job.keep.windows) outcome.windows.assign(size * job.recording.windows.size(), 0);
}

void close_outcome(const Job& job, Outcome& outcome) {
  if (!job.keep.mean) return;
  const size_t n = job.recording.n_nodes;
  std::vector<double> counts(n * n);
  for (size_t i = 1; i < n; ++i) {
    for (size_t j = 0; j < i; ++j) counts[i * n + j] = product(job.survey.usable_windows(i, j));
  }
  job.team.for_each(job.bands.size(), [&](size_t band) {
    for (size_t i = 1; i < n; ++i) {
      for (size_t j = 0; j < i; ++j) {
        const size_t lower = (band * n + i) * n + j;
        const size_t upper = (band * n + j) * n + i;
        const double count = counts[i * n + j];
        const double sum = outcome.mean[lower];
        outcome.mean[lower] = outcome.mean[upper] = count > 0 ? sum / count : kNan;
        if (!job.keep.deviation) continue;
        const double squares = std::max(outcome.deviation[lower] - sum * sum / count, 0.0);
        outcome.deviation[lower] = outcome.deviation[upper] =
            count > 1 ? std::sqrt(squares / (count - 1)) : kNan;
      }
    }
  });
}

}  // namespace cophase::detail
