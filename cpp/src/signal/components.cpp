#include "signal/components.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/signals.hpp"
#include "kernels/api.hpp"
#include "signal/grouping.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "signal/trends.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/linear.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using Eigen::Index;

// Of the largest variance among a group's standardised channels. The rounding of floats is below
// it.
constexpr double kLeastComponent = 1e-12;
// Two groups share a signal if they agree on all but this much of its variance, which leaves room
// for fine rounding in a file. Coarser rounding cannot be told from a true signal, and is reported.
constexpr double kLeastUnshared = 2e-5;
constexpr double kNearlyShared = 1e-3;

Index index(size_t n) { return static_cast<Index>(n); }

struct NodesFrom {
  size_t first;
  size_t window;

  Item operator[](size_t place) const { return {first + place, window}; }
};

// Of these nodes at the screening's scales, without each window's straight line.
Matrix covariance(const Recording& recording, const Trends& trends, Span nodes, Team& team) {
  constexpr size_t kParts = 8;  // whatever the threads, so that the bits are the same
  const size_t n = nodes.stop - nodes.start;
  const size_t n_windows = recording.windows.size();
  const Blocks<double> blocks(n);
  require_memory(product(kParts, n, n, sizeof(double)), "use fewer channels");
  std::vector<Matrix> parts(kParts, Matrix::Zero(index(n), index(blocks.padded)));
  team.for_each(kParts, [&](size_t part) {
    const Buffer<double> panel(kernels::kChunk * blocks.lanes);
    Matrix x(kernels::kChunk, blocks.padded);
    for (size_t w = part; w < n_windows; w += kParts) {
      for (size_t t = 0; t < recording.window_length; t += kernels::kChunk) {
        const size_t count = std::min(kernels::kChunk, recording.window_length - t);
        for (size_t block = 0; block < blocks.count; ++block) {
          trends.load(blocks, NodesFrom{nodes.start, w}, block, {t, t + count}, panel.get());
          x.block(0, index(block * blocks.lanes), index(count), index(blocks.lanes)) =
              Matrix::Map(panel.get(), index(count), index(blocks.lanes));
        }
        add_transposed_product(parts[part], x.topRows(index(count)), x.topRows(index(count)));
      }
      team.poll();
    }
  });
  for (size_t part = 1; part < kParts; ++part) parts[0] += parts[part];
  return parts[0].leftCols(index(n)) / product(n_windows, recording.window_length);
}

// [component][channel at its scale]. They come in the order of the variance that they explain in
// the channels' own units, and each has the sign of the channels' sum. If the first channel
// leads, it alone is to be explained.
Matrix unmixing(const Matrix& covariance, const double* scales, bool first_leads) {
  const auto inverse = [](double value) { return value > 0 ? 1 / value : 0; };
  const Vector gains = covariance.diagonal().cwiseSqrt().unaryExpr(inverse);
  const Eigenpairs axes = eigenpairs(gains.asDiagonal() * covariance * gains.asDiagonal());
  const Index rank = (axes.values.array() > kLeastComponent * axes.values[0]).count();
  if (rank == 0) return {};
  const Matrix white = axes.values.head(rank).cwiseSqrt().cwiseInverse().asDiagonal() *
                       axes.vectors.topRows(rank) * gains.asDiagonal();
  Vector units = Vector::Map(scales, gains.size()).unaryExpr(inverse);
  if (first_leads && gains[0] > 0) units = Vector::Unit(units.size(), 0);
  const Matrix patterns = times(white, covariance) * (units / units.maxCoeff()).asDiagonal();
  Matrix turn = eigenpairs(times_transposed(patterns, patterns)).vectors;
  const Matrix turned = times(turn, patterns);
  for (Index k = 0; k < rank; ++k) {
    if (turned.row(k).sum() < 0) turn.row(k) *= -1;
  }
  return times(turn, white);
}

// Each is some weights of a group's channels, and becomes a node.
struct Source {
  Span channels;
  Matrix weights;
  std::vector<size_t> nodes;
};

class Reduction {
 public:
  Reduction(const Recording& members, const Signals& grouped, Team& team)
      : members_(members),
        grouped_(grouped),
        team_(team),
        screening_(screen(members, team)),
        trends_(Trends::fitted(members, screening_, team)),
        sources_(grouped.groups.size()) {
    for (size_t g = 0, first = 0; g < sources_.size(); first = sources_[g++].channels.stop) {
      sources_[g].channels = {first, first + grouped.groups[g].nodes.size()};
    }
    team.for_each(sources_.size(), [&](size_t g) {
      const Span channels = sources_[g].channels;
      sources_[g].weights = unmixing(covariance(members, trends_, channels, team),
                                     &screening_.scales[channels.start], grouped.first_node_leads);
    });
  }

  GroupComponents components(Wanted wanted) {
    GroupComponents found;
    const auto grouping = std::make_shared<Grouping>();
    for (Source& source : sources_)
      found.ranks.push_back(static_cast<size_t>(source.weights.rows()));
    if (wanted == Wanted::kAllAndApart) set_apart(*grouping, found.shared);
    const std::vector<size_t> owners = number_nodes(wanted);
    for (const Source& source : sources_) grouping->lists.push_back(source.nodes);
    found.grouping = grouping;

    const Signals& given = members_.signals;
    require_memory(product(given.n_epochs, owners.size(), given.n_times, sizeof(double)),
                   "crop the recording, or use fewer or smaller groups");
    found.samples = Buffer<double>(given.n_epochs * owners.size() * given.n_times);
    Signals& view = found.signals =
        Signals(found.samples.get(), given.n_epochs, owners.size(), given.n_times, given.sfreq);
    view.epoched = given.epoched;
    view.stretches = given.stretches;
    view.bad = given.bad;
    view.n_seeds = grouped_.n_seeds;
    for (const size_t g : owners) {
      view.names.push_back(grouped_.groups[g].name);
      view.places.push_back(grouped_.places.empty() ? g : grouped_.places[g]);
    }
    team_.for_each(sources_.size(), [&](size_t s) {
      for (const Stretch& stretch : members_.stretches) {
        mix(sources_[s], stretch, &found.samples[stretch.epoch * owners.size() * given.n_times]);
      }
    });
    return found;
  }

 private:
  // A signal that both groups hold is a pair of canonical variates with a correlation of 1.
  void set_apart(Grouping& grouping, std::vector<SharedSignals>& shared) {
    const Matrix all = covariance(members_, trends_, members_.nodes(), team_);
    const size_t n_seeds = grouped_.n_seeds;
    for (size_t i = 0; i < (n_seeds > 0 ? n_seeds : n_groups()); ++i) {
      team_.poll();
      for (size_t j = n_seeds > 0 ? n_seeds : i + 1; j < n_groups(); ++j) {
        const Source a = sources_[i];
        const Source b = sources_[j];
        if (a.weights.size() == 0 || b.weights.size() == 0) continue;
        const auto between = all.block(index(a.channels.start), index(b.channels.start),
                                       a.weights.cols(), b.weights.cols());
        const Matrix correlations = times_transposed(times(a.weights, between), b.weights);
        if (correlations.squaredNorm() < 1 - kNearlyShared) continue;
        const Eigenpairs of_a = eigenpairs(times_transposed(correlations, correlations));
        const Index count = (of_a.values.array() > 1 - kLeastUnshared).count();
        const Index nearly = (of_a.values.array() > 1 - kNearlyShared).count() - count;
        if (count + nearly > 0 && grouped_.groups[i].nodes != grouped_.groups[j].nodes) {
          shared.push_back({i, j, static_cast<size_t>(count), static_cast<size_t>(nearly)});
        }
        if (count == 0) continue;
        const Eigenpairs of_b = eigenpairs(times(correlations.transpose(), correlations));
        grouping.remainders[{i, j}] = {sources_.size(), sources_.size() + 1};
        grouping.remainders[{j, i}] = {sources_.size() + 1, sources_.size()};
        for (const auto& [own, variates] : {std::pair(&a, &of_a), std::pair(&b, &of_b)}) {
          const auto rest = variates->vectors.bottomRows(own->weights.rows() - count);
          sources_.push_back({own->channels, times(rest, own->weights), {}});
        }
      }
    }
  }

  // Returns the group of each node. A group that is flat has one node of zeros.
  std::vector<size_t> number_nodes(Wanted wanted) {
    std::vector<size_t> owners;
    std::map<size_t, size_t> by_first_channel;
    for (size_t g = 0; g < n_groups(); ++g) {
      Source& source = sources_[g];
      const Index n_channels = index(source.channels.stop - source.channels.start);
      if (source.weights.size() == 0) source.weights = Matrix::Zero(1, n_channels);
      if (wanted == Wanted::kFirst) source.weights = source.weights.topRows(1).eval();
      source.nodes = {g};
      owners.push_back(g);
      by_first_channel[source.channels.start] = g;
    }
    for (Source& source : sources_) {
      while (index(source.nodes.size()) < source.weights.rows()) {
        source.nodes.push_back(owners.size());
        owners.push_back(by_first_channel[source.channels.start]);
      }
    }
    return owners;
  }

  // `out` is [node][time] of the stretch's epoch.
  void mix(const Source& source, const Stretch& stretch, double* out) const {
    using kernels::kChunk;
    const size_t n = source.channels.stop - source.channels.start;
    const Buffer<double> in(n * kChunk);
    const Buffer<double> mixed(source.nodes.size() * kChunk);
    std::fill_n(in.get(), n * kChunk, 0.0);
    for (size_t t = 0; t < stretch.length && !source.nodes.empty(); t += kChunk) {
      const size_t count = std::min(kChunk, stretch.length - t);
      for (size_t c = 0; c < n; ++c) {
        const size_t node = source.channels.start + c;
        const double offset = screening_.means[stretch.first_window * members_.n_nodes + node];
        const double scale = screening_.scales[node];
        members_.with_row(stretch, node, [&](const auto* x) {
          for (size_t k = 0; k < count; ++k) in[c * kChunk + k] = (x[t + k] - offset) * scale;
        });
      }
      table<double>().products.mix(source.weights.data(), source.nodes.size(),
                                   {in.get(), n, kChunk}, mixed.get());
      for (size_t k = 0; k < source.nodes.size(); ++k) {
        std::copy_n(&mixed[k * kChunk], count,
                    out + source.nodes[k] * members_.signals.n_times + stretch.start + t);
      }
    }
    team_.poll();
  }

  [[nodiscard]] size_t n_groups() const { return grouped_.groups.size(); }

  const Recording& members_;
  const Signals& grouped_;
  Team& team_;
  Screening screening_;
  Trends trends_;
  std::vector<Source> sources_;  // the groups, and then the remainders
};

void check_groups(const Signals& grouped, size_t n_nodes) {
  const std::vector<NodeGroup>& groups = grouped.groups;
  require(groups.size() >= 2, "an edge needs 2 groups, and there is one");
  require(grouped.n_seeds < groups.size(), "n_seeds leaves none of the ", groups.size(),
          " groups as a target");
  require(grouped.places.empty() || grouped.places.size() == groups.size(), "places has ",
          grouped.places.size(), " entries for ", groups.size(), " groups");
  require(grouped.names.empty() || grouped.names.size() == n_nodes, "names has ",
          grouped.names.size(), " entries for ", n_nodes, " channels");
  std::map<size_t, size_t> homes;
  for (size_t g = 0; g < groups.size(); ++g) {
    require(!groups[g].nodes.empty(), "the group ", groups[g].name, " is empty");
    for (const size_t node : groups[g].nodes) {
      require(node < n_nodes, "the group ", groups[g].name, " holds channel ", node,
              ", but there are ", n_nodes);
      const auto [home, is_new] = homes.emplace(node, g);
      const NodeGroup& other = groups[home->second];
      const bool on_both_sides =
          home->second < grouped.n_seeds && g >= grouped.n_seeds && other.nodes == groups[g].nodes;
      require(is_new || on_both_sides, "the groups ", other.name, " and ", groups[g].name,
              " both hold channel ",
              grouped.names.empty() ? std::to_string(node) : grouped.names[node],
              ", which would be coupled with itself; give each channel to one group");
    }
  }
}

}  // namespace

Signals members_of_groups(const Signals& grouped) {
  if (grouped.groups.empty()) return grouped;
  check_groups(grouped, grouped.picks.empty() ? grouped.n_nodes : grouped.picks.size());
  Signals members = grouped;
  members.groups.clear();
  members.picks.clear();
  members.names.clear();
  members.places.clear();
  members.n_seeds = 0;
  for (const NodeGroup& group : grouped.groups) {
    for (const size_t node : group.nodes) {
      members.picks.push_back(grouped.picks.empty() ? node : grouped.picks[node]);
      members.names.push_back(grouped.names.empty() ? std::to_string(node) : grouped.names[node]);
    }
  }
  return members;
}

GroupComponents components_of_groups(const Recording& members, const Signals& grouped,
                                     Wanted wanted, Team& team) {
  return Reduction(members, grouped, team).components(wanted);
}

}  // namespace cophase::detail
