#include "measures/group_sums.hpp"

#include <algorithm>
#include <atomic>
#include <complex>
#include <map>
#include <tuple>
#include <utility>
#include <vector>

#include "cophase/detail/group_spectra.hpp"
#include "cophase/detail/kinds.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/coefficients.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

constexpr size_t kTermBytes = 24 * kMegabyte;  // of a chunk: within a last-level cache
constexpr size_t kMostTerms = 42;      // of a node: two small groups stay in the first cache
constexpr size_t kRowsAtOnce = 60;     // their terms stay in the second
constexpr size_t kWorkPerTask = 1024;  // entries of blocks

}  // namespace

GroupSums::GroupSums(GroupLayout layout, bool whole)
    : layout_(std::move(layout)),
      whole_(whole),
      lanes_(table<double>().lanes),
      starts_(layout_.groups.size() + layout_.pairs.size()) {
  std::vector<size_t> firsts;  // of each group, if their nodes were numbered in turn
  size_t n_nodes = 0;
  for (const auto& group : layout_.groups) {
    firsts.push_back(n_nodes);
    n_nodes += group.size();
    widest_ = std::max(widest_, group.size());
  }
  std::map<std::tuple<size_t, size_t, bool>, std::vector<size_t>> together;
  for (size_t block = 0; block < n_blocks(); ++block) {
    const auto [from, to] = sides(block);
    together[{firsts.at(from) / kRowsAtOnce, to, block < layout_.groups.size()}].push_back(block);
  }
  for (const auto& entry : together) {
    Strip& strip = strips_.emplace_back(Strip{entry.second.front(), {}});
    for (const size_t block : entry.second) {
      const std::vector<size_t>& rows = layout_.groups[sides(block).first];
      strip.rows.insert(strip.rows.end(), rows.begin(), rows.end());
      starts_[block] = area_;
      area_ += rows.size() * layout_.groups.at(sides(block).second).size();
    }
  }
}

GroupLayout::Pair GroupSums::sides(size_t block) const {
  const size_t n_groups = layout_.groups.size();
  return block < n_groups ? GroupLayout::Pair{block, block} : layout_.pairs[block - n_groups];
}

GroupSums::Parts GroupSums::parts(size_t block, size_t vector) const {
  double* first = &sums_[(vector * (whole_ ? 2 : 1) * area_ + starts_[block]) * lanes_];
  if (whole_) return {first, first + area_ * lanes_};
  return block < layout_.groups.size() ? Parts{first, nullptr} : Parts{nullptr, first};
}

GroupSums::Block GroupSums::at_point(size_t block, size_t point) const {
  const auto [re, im] = parts(block, vector_of(point));
  return {re + lane_of(point), im + lane_of(point), lanes_};
}

Span GroupSums::points_of(size_t vector) const {
  const size_t start = vector / per_run_ * run_;
  const size_t first = vector % per_run_ * lanes_;
  return {start + first, start + std::min(first + lanes_, run_)};
}

void GroupSums::reset(size_t n_runs, size_t run, Team& team) {
  n_runs_ = n_runs;
  run_ = run;
  per_run_ = ceil_div(run, lanes_);
  require_memory(product(n_vectors(), lanes_, bytes_per_point()),
                 "use fewer pairs or frequencies, or smaller groups");
  const size_t size = lanes_ * bytes_per_point() / sizeof(double);
  sums_ = Buffer<double>(n_vectors() * size);
  team.for_each(n_vectors(), [&](size_t vector) { std::fill_n(&sums_[vector * size], size, 0.0); });
}

void GroupSums::add(const Coefficients& source, const std::vector<size_t>& epochs, Span points,
                    size_t run, Team& team) {
  const auto& simd = table<double>().groups;
  const size_t n_tapers = source.shape.n_tapers;
  const size_t n_node_blocks = ceil_div(source.shape.n_nodes, lanes_);
  const size_t count = points.stop - points.start;
  const size_t vectors = ceil_div(count, lanes_);
  const size_t per_term = vectors * n_node_blocks * lanes_ * 2 * lanes_;
  const size_t n_terms = std::min(kTermBytes / (per_term * sizeof(double)), kMostTerms);
  const size_t n_chunks = ceil_div(epochs.size(), std::max<size_t>(n_terms / n_tapers, 1));
  const size_t most = ceil_div(epochs.size(), n_chunks);
  const size_t stride =
      (most * n_tapers) | 1U;  // odd, so that nodes fall into other sets of the cache
  const size_t per_vector = n_node_blocks * lanes_ * 2 * stride;
  require_memory(product(per_term, stride, sizeof(double)), "use fewer channels or frequencies");
  const Buffer<double> terms(per_term * stride);
  const size_t n_tasks = std::min(ceil_div(area_, 4 * kWorkPerTask), strips_.size());
  for (size_t done = 0; done < epochs.size(); done += most) {
    const size_t n_epochs = std::min(most, epochs.size() - done);
    team.for_each(n_node_blocks * n_epochs, [&](size_t task) {
      const size_t block = task / n_epochs;
      const size_t e = task % n_epochs;
      const Buffer<double> own(count * 2 * (n_tapers + 1) * lanes_);
      source.fill(epochs[done + e], block, points, own.get(), n_tapers + 1);
      simd.points_to_lanes({own.get(), count, n_tapers,
                            &terms[2 * (block * lanes_ * stride + e * n_tapers) * lanes_],
                            2 * stride, per_vector});
    });
    team.for_each(vectors * n_tasks, [&](size_t task) {
      const size_t vector = task / n_tasks;
      const size_t part = task % n_tasks;
      const size_t stop = (part + 1) * strips_.size() / n_tasks;
      for (size_t s = part * strips_.size() / n_tasks; s < stop; ++s) {
        const auto& [block, rows] = strips_[s];
        const std::vector<size_t>& columns = layout_.groups[sides(block).second];
        const auto [re, im] = parts(block, run * per_run_ + vector);
        simd.add_cross_spectra({&terms[vector * per_vector * lanes_], stride, n_epochs * n_tapers,
                                rows.data(), rows.size(), columns.data(), columns.size()},
                               re, im);
      }
    });
  }
}

void GroupSums::set(size_t point, const std::complex<double>* matrix, size_t n_nodes) {
  for (size_t block = 0; block < n_blocks(); ++block) {
    const auto [from, to] = sides(block);
    const auto [re, im] = parts(block, vector_of(point));
    size_t at = lane_of(point);
    for (const size_t row : layout_.groups[from]) {
      for (const size_t column : layout_.groups[to]) {
        if (re != nullptr) re[at] = matrix[row * n_nodes + column].real();
        if (im != nullptr) im[at] = matrix[row * n_nodes + column].imag();
        at += lanes_;
      }
    }
  }
}

bool GroupSums::measure(Kind kind, const std::vector<size_t>& ranks, const GroupResults& results,
                        Team& team) const {
  const size_t n_groups = layout_.groups.size();
  const size_t n_pairs = layout_.pairs.size();
  std::vector<size_t> places{0};
  for (size_t g = 0; g < n_groups; ++g) {
    places.push_back(places.back() + ranks[g] * (layout_.groups[g].size() + 1));
  }
  const Buffer<double> axes(n_vectors() * places.back() * lanes_);
  const auto axes_of = [&](size_t g, size_t vector) {
    return &axes[(vector * places.back() + places[g]) * lanes_];
  };
  std::atomic<bool> full{true};
  team.for_each(n_vectors() * n_groups, [&](size_t task) {
    const size_t g = task % n_groups;
    const size_t vector = task / n_groups;
    const size_t size = layout_.groups[g].size();
    const Buffer<double> work(2 * size * size * lanes_);
    table<double>().groups.principal_axes(parts(g, vector).re, size, ranks[g], axes_of(g, vector),
                                          work.get());
    const double* least = axes_of(g, vector) + (places[g + 1] - places[g] - 1) * lanes_;
    if (std::count(least, least + length_of(points_of(vector)), 0.0) > 0) full = false;
  });

  const auto kernel = table<double>().multivariate[static_cast<size_t>(kind)].measure;
  const size_t n = results.n_components;
  const size_t per_task = ceil_div(kWorkPerTask, widest_ * widest_);
  const size_t n_tasks = ceil_div(n_pairs, per_task);
  team.for_each(n_tasks * n_vectors(), [&](size_t task) {
    const size_t vector = task % n_vectors();
    const size_t first = task / n_vectors() * per_task;
    const Buffer<double> work(8 * widest_ * widest_ * lanes_);
    const Buffer<double> values(2 * n * lanes_);
    const Buffer<double> patterns(results.patterns != nullptr ? 2 * n * widest_ * lanes_ : 0);
    const auto side = [&](size_t g, size_t which) -> kernels::GroupSide {
      return {layout_.groups[g].size(), ranks[g], axes_of(g, vector),
              results.patterns != nullptr ? &patterns[which * n * widest_ * lanes_] : nullptr};
    };
    const Span points = points_of(vector);
    const auto put = [&](const double* from, double* all, size_t row) {
      std::copy_n(from, length_of(points), all + row * n_points() + points.start);
    };
    for (size_t p = first; p < std::min(first + per_task, n_pairs); ++p) {
      const auto [re, im] = parts(n_groups + p, vector);
      const kernels::GroupPair pair{
          {side(layout_.pairs[p].first, 0), side(layout_.pairs[p].second, 1)},
          re,
          im,
          n,
          results.short_search,
          values.get(),
          work.get()};
      kernel(pair);
      for (size_t c = 0; c < n; ++c) {
        put(&values[2 * c * lanes_], results.re, p * n + c);
        if (results.im != nullptr) put(&values[(2 * c + 1) * lanes_], results.im, p * n + c);
        for (size_t s = 0; s < 2 && results.patterns != nullptr; ++s) {
          const kernels::GroupSide own = pair.sides[s];
          for (size_t node = 0; node < own.size; ++node) {
            put(own.patterns + (c * own.size + node) * lanes_, results.patterns,
                ((s * n_pairs + p) * n + c) * widest_ + node);
          }
        }
      }
    }
  });
  return full;
}

}  // namespace cophase::detail
