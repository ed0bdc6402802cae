#include "measures/cross_sums.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "measures/strips.hpp"
#include "signal/coefficients.hpp"
#include "signal/screening.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

constexpr size_t kChunkBytes = 24 * kMegabyte;  // of coefficients: within a last-level cache
constexpr size_t kSumBytes = 256 * kMegabyte;   // beyond it, points are taken a part at a time
constexpr size_t kStripsPerTask = 32;

size_t length(Span span) { return span.stop - span.start; }

}  // namespace

CrossSums::CrossSums(const std::vector<Kind>& kinds, std::vector<PlacedPair> pairs, size_t n_nodes)
    : measures_(cross_measures(kinds)),
      pairs_(std::move(pairs)),
      strips_(sort_into_strips(pairs_, n_nodes)),
      needs_(needs_of(measures_)),
      lanes_(table<double>().lanes),
      copy_groups_(n_nodes),
      left_out_(pairs_.size()) {
  std::iota(copy_groups_.begin(), copy_groups_.end(), 0);
}

template <class Label>
void CrossSums::split_copy_groups(const Label* labels) {
  std::map<std::pair<size_t, Label>, size_t> firsts;
  for (size_t node = 0; node < copy_groups_.size(); ++node) {
    copy_groups_[node] =
        firsts.emplace(std::pair(copy_groups_[node], labels[node]), node).first->second;
  }
}

void CrossSums::apply_screening(const Screening& screening, bool gaps) {
  const size_t n = copy_groups_.size();
  require(screening.n_nodes == n, "these epochs have ", screening.n_nodes,
          " nodes, and the first had ", n);
  if (n_epochs_ == 0) std::fill(copy_groups_.begin(), copy_groups_.end(), 0);
  for (size_t w = 0; w < screening.irregular.size(); ++w) {
    if (!screening.irregular[w]) {
      std::iota(copy_groups_.begin(), copy_groups_.end(), 0);
      break;
    }
    split_copy_groups(&screening.origins[w * n]);
  }
  scales_ = screening.scales;
  const auto& flat = screening.flat_windows;
  if (!gaps || std::all_of(flat.begin(), flat.end(), [](size_t count) { return count == 0; }))
    return;
  gaps_ = true;
  for (size_t p = 0; p < pairs_.size(); ++p) {
    left_out_[p] +=
        screening.irregular.size() - screening.usable_windows(pairs_[p].from, pairs_[p].to);
  }
}

size_t CrossSums::per_point() const { return strips_.size() * kernels::kCrossSums * lanes_; }

// Its values go into a row as they are, side by side.
bool CrossSums::is_plain(const Strip& strip) const {
  const PlacedPair& first = pairs_[strip.first];
  for (size_t p = strip.first; p < strip.stop; ++p) {
    const PlacedPair& pair = pairs_[p];
    if (pair.to != first.to + (p - strip.first) || pair.at != first.at + (p - strip.first) ||
        pair.mirror != kNowhere || copy_groups_[pair.from] == copy_groups_[pair.to]) {
      return false;
    }
  }
  return !gaps_;
}

void CrossSums::emit(const Strip& strip, bool plain, size_t point, const double* sums,
                     const CrossResults& results) const {
  alignas(64) double counts[kernels::kMaxLanes];
  alignas(64) double values[kernels::kMaxLanes];
  const size_t first_column = strip.block * lanes_;
  std::fill_n(counts, lanes_, product(n_epochs_));
  for (size_t p = strip.first; gaps_ && p < strip.stop; ++p) {
    counts[pairs_[p].to - first_column] = product(n_epochs_ - left_out_[p]);
  }
  for (size_t m = 0; m < measures_.size(); ++m) {
    const CrossMeasure& measure = measures_[m];
    measure.kernel.finish(sums, counts, values);
    if (plain) {
      const PlacedPair& first = pairs_[strip.first];
      std::copy_n(values + (first.to - first_column), strip.stop - strip.first,
                  results.measures[m] + point * results.width + first.at);
      continue;
    }
    for (size_t p = strip.first; p < strip.stop; ++p) {
      const PlacedPair& pair = pairs_[p];
      const size_t lane = pair.to - first_column;
      double value = values[lane];
      if (copy_groups_[pair.from] == copy_groups_[pair.to] &&
          sums[kernels::kRowPower * lanes_ + lane] > 0) {
        value = measure.for_copies(value);
      }
      if (gaps_ && counts[lane] < 2) value = std::numeric_limits<double>::quiet_NaN();
      if (results.means.empty())
        measure.put(value, pair, results.measures[m] + point * results.width);
      double* row = results.measures[m];
      for (const Span span : results.means) {
        if (span.start <= point && point + 1 < span.stop) row[pair.at] += value;
        if (point + 1 == span.stop)
          measure.put((row[pair.at] + value) / product(length(span)), pair, row);
        row += results.width;
      }
    }
  }
}

// Adds a chunk to the sums, if there is one, and gives the results, if they are asked for. Sums
// that are `fresh` start at zero, and those that give results are not stored.
void CrossSums::visit(Chunk chunk, Span points, double* sums, bool fresh,
                      const CrossResults* results, Team& team) const {
  const size_t size = kernels::kCrossSums * lanes_;
  const size_t stride = 2 * chunk.n_epochs * (chunk.n_tapers + 1) * lanes_;
  // A mean takes its points in order. Otherwise a task has all strips of a few points, if it can.
  const bool in_order = results != nullptr && !results->means.empty();
  const size_t n_parts = in_order ? 1 : std::min(length(points), 16 * team.size());
  const size_t per_task =
      n_parts < 4 * team.size() ? kStripsPerTask : std::max<size_t>(strips_.size(), 1);
  const size_t n_groups = ceil_div(strips_.size(), per_task);
  std::vector<char> plain(strips_.size());
  for (size_t s = 0; results != nullptr && !in_order && s < plain.size(); ++s)
    plain[s] = static_cast<char>(is_plain(strips_[s]));
  const auto add_epochs = table<double>().spectra.add_epochs;
  team.for_each(n_parts * n_groups, [&](size_t task) {
    const size_t part = task / n_groups;
    const size_t first = task % n_groups * per_task;
    alignas(64) double own[kernels::kCrossSums * kernels::kMaxLanes];
    for (size_t p = part * length(points) / n_parts; p < (part + 1) * length(points) / n_parts;
         ++p) {
      const auto terms = [&](size_t block) {
        return chunk.terms + (block * length(points) + p) * stride;
      };
      for (size_t s = first; s < std::min(first + per_task, strips_.size()); ++s) {
        const Strip& strip = strips_[s];
        double* total = fresh && results != nullptr ? own : sums + (p * strips_.size() + s) * size;
        if (fresh) std::fill_n(total, size, 0.0);
        if (chunk.terms != nullptr) {
          add_epochs({terms(strip.row / lanes_) + strip.row % lanes_, terms(strip.block),
                      chunk.n_epochs, chunk.n_tapers, needs_, gaps_},
                     total);
        }
        if (results != nullptr) emit(strip, plain[s] != 0, points.start + p, total, *results);
      }
    }
  });
}

// All epochs of the source, at some points of one run. Without `sums` it makes its own, if need be.
void CrossSums::sweep(const Coefficients& source, Span points, double* sums,
                      const CrossResults* results, Team& team) const {
  const Coefficients::Shape shape = source.shape;
  const size_t n_blocks = ceil_div(shape.n_nodes, lanes_);
  const size_t per_term = 2 * (shape.n_tapers + 1) * lanes_;
  const size_t per_epoch = n_blocks * length(points) * per_term;
  const size_t n_chunks =
      ceil_div(shape.n_epochs, std::max<size_t>(kChunkBytes / (per_epoch * sizeof(double)), 1));
  const size_t most = ceil_div(shape.n_epochs, n_chunks);
  const size_t n_own = sums == nullptr && n_chunks > 1 ? length(points) * per_point() : 0;
  require_memory(product(most * per_epoch + n_own, sizeof(double)),
                 "use seeds, or fewer frequencies");
  const Buffer<double> terms(most * per_epoch);
  const Buffer<double> own(n_own);
  for (size_t first = 0; first < shape.n_epochs; first += most) {
    const size_t count = std::min(most, shape.n_epochs - first);
    team.for_each(n_blocks * count, [&](size_t task) {
      const size_t block = task / count;
      const size_t epoch = task % count;
      source.fill(first + epoch, block, points,
                  &terms[(block * length(points) * count + epoch) * per_term],
                  count * (shape.n_tapers + 1));
    });
    visit({terms.get(), count, shape.n_tapers}, points, sums != nullptr ? sums : own.get(),
          sums == nullptr && first == 0, first + count == shape.n_epochs ? results : nullptr, team);
  }
}

void CrossSums::estimate(const Coefficients& source, const CrossResults& results, Team& team) {
  const Coefficients::Shape shape = source.shape;
  n_epochs_ = shape.n_epochs;
  if (strips_.empty()) return;
  const size_t per_term = 2 * (shape.n_tapers + 1) * round_up(shape.n_nodes, lanes_);
  const size_t most =
      std::max<size_t>(kSumBytes / sizeof(double) / std::max(per_point(), per_term), 1);
  for (size_t first = 0, stop = 0; first < shape.n_points; first = stop) {
    stop = std::min(first + most, round_up(first + 1, shape.run));
    sweep(source, {first, stop}, nullptr, &results, team);
  }
}

void CrossSums::add(const Coefficients& source, Team& team) {
  const Coefficients::Shape shape = source.shape;
  if (n_epochs_ == 0) {
    n_points_ = shape.n_points;
    require_memory(product(n_points_, per_point(), sizeof(double)),
                   "use seeds, or fewer frequencies");
    sums_ = Buffer<double>(n_points_ * per_point());
    std::fill_n(sums_.get(), n_points_ * per_point(), 0.0);
  }
  require(shape.n_points == n_points_, "these epochs have other frequencies than the first");
  for (size_t first = 0; first < n_points_ && !strips_.empty(); first += shape.run) {
    sweep(source, {first, first + shape.run}, &sums_[first * per_point()], nullptr, team);
  }
  n_epochs_ += shape.n_epochs;
}

void CrossSums::finish(const CrossResults& results, Team& team) const {
  visit({}, {0, n_points_}, sums_.get(), false, &results, team);
}

// What turns each sum of each strip from the scales that it has to those that it is to have.
std::vector<double> CrossSums::rescaling(const std::vector<double>& scales) const {
  const auto gain = [&](size_t node) {
    return node < scales_.size() && scales_[node] > 0 ? scales[node] / scales_[node] : 1;
  };
  std::vector<double> factors(per_point(), 1);
  for (size_t s = 0; s < strips_.size(); ++s) {
    for (size_t lane = 0; lane < lanes_; ++lane) {
      const double row = gain(strips_[s].row);
      const double column = gain(strips_[s].block * lanes_ + lane);
      const auto factor = [&](kernels::CrossSum sum) -> double& {
        return factors[(s * kernels::kCrossSums + sum) * lanes_ + lane];
      };
      factor(kernels::kRe) = factor(kernels::kIm) = factor(kernels::kSizes) = row * column;
      factor(kernels::kRowPower) = row * row;
      factor(kernels::kColumnPower) = column * column;
      factor(kernels::kSquares) = row * column * row * column;
    }
  }
  return factors;
}

void CrossSums::merge(const CrossSums& other) {
  // A node gets the scale of its larger samples. One that is flat throughout has none.
  std::vector<double> scales = scales_;
  for (size_t node = 0; node < scales.size(); ++node) {
    const double theirs = other.scales_[node];
    if (scales[node] == 0 || (theirs > 0 && theirs < scales[node])) scales[node] = theirs;
  }
  const std::vector<double> own_factors = rescaling(scales);
  const std::vector<double> other_factors = other.rescaling(scales);
  const size_t size = per_point();
  for (size_t point = 0; point < n_points_; ++point) {
    double* sums = sums_.get() + point * size;
    const double* more = other.sums_.get() + point * size;
    for (size_t i = 0; i < size; ++i)
      sums[i] = sums[i] * own_factors[i] + more[i] * other_factors[i];
  }
  scales_ = std::move(scales);
  split_copy_groups(other.copy_groups_.data());
  for (size_t p = 0; p < pairs_.size(); ++p) left_out_[p] += other.left_out_[p];
  gaps_ = gaps_ || other.gaps_;
  n_epochs_ += other.n_epochs_;
}

}  // namespace cophase::detail
