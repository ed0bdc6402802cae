// The null in which each node's epochs have an order of their own.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <type_traits>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "measures/registry.hpp"
#include "measures/run.hpp"
#include "pipeline/accumulate.hpp"
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/random.hpp"
#include "surrogates/null_values.hpp"

namespace cophase::detail {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
constexpr size_t kTogether = 16;  // surrogates that use a table while it is in the cache

// A node's place in the test of all pairs, so that seeds get a part of that very test. The
// components of a group have one place, and so stay together.
size_t place_of(const Recording& recording, size_t node) {
  const Signals& signals = recording.signals;
  if (signals.n_seeds == 0 && !recording.grouping) return node;
  if (!signals.places.empty()) return signals.places[node];
  return signals.picks.empty() ? node : signals.picks[node];
}

// [node][k]: the epoch that a surrogate has as its k-th.
std::vector<std::uint32_t> orders_of(const NullPart& part, size_t surrogate) {
  const Recording& recording = part.job.recording;
  const size_t n_epochs = recording.windows.size();
  const Random random = part.random.stream(part.surrogates.start + surrogate);
  std::vector<std::uint32_t> orders(recording.n_nodes * n_epochs);
  for (size_t node = 0; node < recording.n_nodes; ++node) {
    const size_t first = place_of(recording, node) * n_epochs;
    std::uint32_t* order = &orders[node * n_epochs];
    std::iota(order, order + n_epochs, 0U);
    for (size_t k = 1; k < n_epochs; ++k) {
      std::swap(order[k], order[static_cast<size_t>(random.uniform(first + k) * product(k + 1))]);
    }
  }
  return orders;
}

// A kernel's value, but for what the screening knows exactly; NaN if either is flat.
template <class T>
T screened(const Screening& screening, const Request& request, Item a, Item b, T value) {
  if (screening.irregular[a.window] || screening.irregular[b.window]) {
    if (screening.flat(a.window, a.node) || screening.flat(b.window, b.node)) return T(kNan);
    const std::uint32_t* origins = &screening.origins[a.window * screening.n_nodes];
    const bool copies = a.window == b.window && origins[a.node] == origins[b.node];
    if (copies && !std::isnan(request.of_copies)) return T(request.of_copies);
  }
  if (std::is_same_v<T, float> && std::isnan(value)) throw NeedsDouble();
  return value;
}

// The mean of the values that are not NaN.
struct Mean {
  double sum = 0;
  double count = 0;

  void add(double value) {
    if (std::isnan(value)) return;
    sum += value;
    ++count;
  }
  [[nodiscard]] double get() const { return count > 0 ? sum / count : kNan; }
};

// An edge's means over the pairs of epochs in which its row's epoch is of either half. So each half
// has as many pairs as it has epochs, and no pair is in both.
using HalfMeans = std::array<Mean, 2>;

// The measures of one batch, in one precision.
template <class T>
class Shuffler {
 public:
  Shuffler(const NullPart& part, const Batch& batch, const Outcome* first)
      : part_(part), job_(part.job), batch_(batch), first_(first) {}

  void by_table(const MeasureItems<T>& measure_items) const {
    size_t last_node = 0;
    std::vector<std::pair<size_t, size_t>> ends;
    part_.pairs.for_edges(part_.edges, [&](size_t, size_t i, size_t j) {
      ends.emplace_back(i, j);
      last_node = std::max({last_node, i, j});
    });
    std::vector<Item> items;
    for (size_t node = 0; node <= last_node; ++node) {
      for (size_t k = 0; k < padded_; ++k) items.push_back({node, std::min(k, n_epochs_ - 1)});
    }
    const size_t area = n_epochs_ * padded_;
    require_memory(product(ends.size(), area, sizeof(T)), "use longer epochs");
    const Buffer<T> tables(ends.size() * area);
    measure_items(items, [&](size_t m, size_t band, const TileKernel<T>& kernel) {
      job_.team.for_each(ends.size(), [&](size_t e) {
        fill_table(batch_.requests[m], kernel, ends[e].first, ends[e].second, &tables[e * area]);
      });
      const size_t n = length_of(part_.surrogates);
      job_.team.for_each(ceil_div(n, kTogether), [&](size_t task) {
        std::vector<std::vector<std::uint32_t>> orders;
        for (size_t s = task * kTogether; s < std::min(n, (task + 1) * kTogether); ++s) {
          orders.push_back(orders_of(part_, s));
        }
        for (size_t e = 0; e < ends.size(); ++e) {
          for (size_t s = 0; s < orders.size(); ++s) {
            const std::uint32_t* a = &orders[s][ends[e].first * n_epochs_];
            const std::uint32_t* b = &orders[s][ends[e].second * n_epochs_];
            Mean mean;
            for (size_t k = 0; k < n_epochs_; ++k)
              mean.add(tables[e * area + a[k] * padded_ + b[k]]);
            row(m, band, task * kTogether + s)[e] = mean.get();
            if (!job_.keep.halves) continue;
            HalfMeans halves;
            for (size_t k = 0; k < n_epochs_; ++k)
              halves[a[k] % 2].add(tables[e * area + a[k] * padded_ + b[k]]);
            put(halves, m, band, task * kTogether + s, e);
          }
        }
      });
    });
  }

  void one_by_one(const MeasureItems<T>& measure_items) const {
    const size_t n_nodes = job_.recording.n_nodes;
    const size_t n_bands = job_.bands.size();
    const auto tiles = part_.pairs.tiles(lanes_);
    const double bytes =
        product(4, n_nodes, job_.recording.window_length, sizeof(T)) +
        product(job_.keep.halves ? 3 : 1, part_.pairs.size(), n_bands, sizeof(Mean));
    part_.for_surrogates(bytes, [&](size_t s) {
      const auto orders = orders_of(part_, s);
      const Buffer<T> values(WindowMatrices<T>(job_, nullptr).area());
      const WindowMatrices<T> matrix(job_, values.get());
      std::vector<std::vector<Mean>> means(batch_.requests.size() * n_bands);
      std::vector<std::vector<HalfMeans>> half_means(means.size());
      std::vector<Item> items(n_nodes);
      for (size_t k = 0; k < n_epochs_; ++k) {
        for (size_t i = 0; i < n_nodes; ++i) items[i] = {i, orders[i * n_epochs_ + k]};
        measure_items(items, [&](size_t m, size_t band, const TileKernel<T>& kernel) {
          job_.team.for_each(tiles.size(),
                             [&](size_t t) { kernel(tiles[t], matrix.output(0, tiles[t])); });
          std::vector<Mean>& own = means[m * n_bands + band];
          own.resize(length_of(part_.edges));
          std::vector<HalfMeans>& halves = half_means[m * n_bands + band];
          if (job_.keep.halves) halves.resize(own.size());
          part_.pairs.for_edges(part_.edges, [&](size_t e, size_t i, size_t j) {
            const double value = screened(job_.screening, batch_.requests[m], items[i], items[j],
                                          *matrix.at(0, i, j));
            own[e].add(value);
            if (k + 1 == n_epochs_) row(m, band, s)[e] = own[e].get();
            if (halves.empty()) return;
            halves[e][items[i].window % 2].add(value);
            if (k + 1 == n_epochs_) put(halves[e], m, band, s, e);
          });
        });
      }
    });
  }

 private:
  [[nodiscard]] size_t measure_of(size_t request) const {
    return static_cast<size_t>(batch_.requests[request].outcome - first_);
  }
  [[nodiscard]] double* row(size_t request, size_t band, size_t surrogate) const {
    return part_.row(measure_of(request), band, surrogate);
  }
  void put(const HalfMeans& halves, size_t request, size_t band, size_t surrogate,
           size_t edge) const {
    for (size_t half = 0; half < halves.size(); ++half) {
      part_.half_row(half, measure_of(request), band, surrogate)[edge] = halves[half].get();
    }
  }

  // [epoch of i][epoch of j]
  void fill_table(const Request& request, const TileKernel<T>& kernel, size_t i, size_t j,
                  T* values) const {
    for (size_t b = 0; b < n_epochs_; b += lanes_) {
      for (size_t a = 0; a < n_epochs_; a += lanes_) {
        kernel({i * padded_ + a, std::min(lanes_, n_epochs_ - a), j * padded_ + b, false},
               {values + a * padded_ + b, padded_});
      }
      job_.team.poll();
    }
    for (size_t a = 0; a < n_epochs_; ++a) {
      for (size_t b = 0; b < n_epochs_; ++b) {
        T& value = values[a * padded_ + b];
        value = screened(job_.screening, request, {i, a}, {j, b}, value);
      }
    }
  }

  const NullPart& part_;
  const Job& job_;
  const Batch& batch_;
  const Outcome* first_;  // of the measures' outcomes, which tell a request's place among them
  size_t lanes_ = table<T>().lanes;
  size_t n_epochs_ = job_.recording.windows.size();
  size_t padded_ = round_up(n_epochs_, lanes_);
};

// Calls use(shuffler, measure_items) for all that the families offer.
template <class Use>
void for_each_shuffler(const NullPart& part, const Use& use) {
  const Job& job = part.job;
  std::vector<Outcome> places;
  for (const Batch& batch : batches_of(job, part.measures, places)) {
    const auto in = [&](auto zero, auto shuffle) {
      const Shuffler<decltype(zero)> shuffler(part, batch, places.data());
      shuffle(job_for(batch, job), batch.requests,
              [&](const auto& measure_items) { use(shuffler, measure_items); });
    };
    if (!fits_single(job, batch, [&] { in(0.0F, batch.family->shuffle_single); })) {
      in(0.0, batch.family->shuffle_double);
    }
  }
}

// A measure across epochs filters nothing, so it can run on a shuffled copy of the samples.
void shuffled_copies(const NullPart& part) {
  const Job& job = part.job;
  const Recording& recording = job.recording;
  const size_t n_nodes = recording.n_nodes;
  const size_t n_epochs = recording.windows.size();
  const size_t n_times = recording.window_length;
  const double bytes = product(n_epochs, n_nodes, n_times, sizeof(double));
  require_memory(bytes, "crop the recording, or pick fewer channels");
  part.for_surrogates(bytes, [&](size_t s) {
    const auto orders = orders_of(part, s);
    const Buffer<double> samples(n_epochs * n_nodes * n_times);
    job.team.for_each(n_epochs * n_nodes, [&](size_t at) {
      const size_t node = at % n_nodes;
      const Window window = recording.windows[orders[node * n_epochs + at / n_nodes]];
      recording.with_row(recording.stretches[window.stretch], node, [&](const auto* x) {
        std::copy_n(x + window.offset, n_times, &samples[at * n_times]);
      });
    });
    Signals signals(samples.get(), n_epochs, n_nodes, n_times, recording.signals.sfreq);
    signals.n_seeds = recording.signals.n_seeds;
    signals.names = recording.signals.names;
    Recording copy(signals, 2);
    copy.grouping = recording.grouping;
    copy.cut_epochs({}, 0);
    const Screening seen = screen(copy, job.team);
    part.put(s, run({copy, seen, job.team, job.rows, job.columns, job.bands, job.design,
                     job.precision, job.keep, false},
                    part.measures));
  });
}

}  // namespace

void shuffled_by_table(const NullPart& part) {
  for_each_shuffler(part, [](const auto& shuffler, const auto& measure_items) {
    shuffler.by_table(measure_items);
  });
}

void shuffled_one_by_one(const NullPart& part) {
  if (traits_of(part.measures.front()).scope == Scope::kAcrossEpochs) return shuffled_copies(part);
  for_each_shuffler(part, [](const auto& shuffler, const auto& measure_items) {
    shuffler.one_by_one(measure_items);
  });
}

}  // namespace cophase::detail
