#include "support.hpp"

using namespace cophase;

namespace {

constexpr size_t kGrouped = 7, kGroupedTimes = 1500;

// Node 3 follows node 0, and the last node makes the sum of all zero.
std::vector<double> referenced() {
  auto x = noise<double>(kGrouped * kGroupedTimes);
  for (size_t t = 0; t < kGroupedTimes; ++t) {
    if (t >= 2) x[3 * kGroupedTimes + t] += x[t - 2];
    double sum = 0;
    for (size_t node = 0; node + 1 < kGrouped; ++node) sum += x[node * kGroupedTimes + t];
    x[(kGrouped - 1) * kGroupedTimes + t] = -sum;
  }
  return x;
}

}  // namespace

TEST_CASE("groups are the nodes of a result, and a lagged pair stands out") {
  const auto x = referenced();
  Signals signals(x.data(), kGrouped, kGroupedTimes, 100.0);
  signals.groups = {{"a", {0, 1}}, {"b", {2, 3}}, {"c", {4, 5}}};
  Measure granger(Kind::kGranger);
  granger.order = 2;
  SurrogateOptions options;
  options.epoch = 2.5;
  options.n_surrogates = 1;
  const std::vector<Measure> measures{Kind::kMim, Kind::kMic, granger, Kind::kPli};
  const Networks found = connectivity(signals, measures, {{8, 13}}, options);
  CHECK(found.n_nodes == 3);
  CHECK(found.flat_epochs.size() == 3);
  CHECK(found.ranks == std::vector<size_t>{2, 2, 2});
  CHECK(found.shared.empty());
  const auto floors = mean_floors(signals, measures, {{8, 13}}, options);
  for (size_t m = 0; m < 3; ++m) {
    const Network& network = found.measures[m];
    CHECK(network.values[network.shape.at(0, 0, 1)] >
          2 * network.values[network.shape.at(0, 0, 2)]);
    CHECK(network.values[network.shape.at(0, 0, 1)] > floors[m].values[network.shape.at(0, 0, 1)]);
  }
}

TEST_CASE("a signal that two groups share is reported and left out") {
  const auto x = referenced();
  Signals signals(x.data(), kGrouped, kGroupedTimes, 100.0);
  signals.groups = {{"left", {0, 1, 2}}, {"right", {3, 4, 5, 6}}};
  Measure granger(Kind::kGranger);
  granger.order = 2;
  const Networks found = connectivity(signals, {Kind::kCacoh, granger}, {{8, 13}});
  REQUIRE(found.shared.size() == 1);
  CHECK(found.shared[0].count == 1);
  CHECK(found.measures[0].values[1] < 0.9);
  CHECK(found.measures[1].values[1] > 0);
}

TEST_CASE("bad groups are refused") {
  const auto x = referenced();
  Signals signals(x.data(), kGrouped, kGroupedTimes, 100.0);
  const auto refused = [&](std::vector<NodeGroup> groups, const char* why) {
    signals.groups = std::move(groups);
    CHECK_THROWS_WITH(connectivity(signals, {Kind::kMim}, {{8, 13}}), doctest::Contains(why));
  };
  refused({{"a", {0, 1}}, {"b", {1, 2}}}, "a and b both hold channel 1");
  refused({{"a", {0}}, {"b", {}}}, "the group b is empty");
  refused({{"a", {0}}, {"b", {7}}}, "holds channel 7, but there are 7");
  refused({{"a", {0, 1}}}, "needs 2 groups");
  signals.groups = {{"a", {0}}, {"b", {1}}};
  CHECK_THROWS_WITH(spectrum(signals), doctest::Contains("groups are for connectivity"));
}

TEST_CASE("a group whose first node leads gives that node to the other measures") {
  const auto x = referenced();
  Signals grouped(x.data(), kGrouped, kGroupedTimes, 100.0);
  Signals single = grouped;
  grouped.groups = {{"a", {0, 1}}, {"b", {3, 2}}};
  grouped.first_node_leads = true;
  single.picks = {0, 3};
  const auto coherence = [](const Signals& signals) {
    return connectivity(signals, {Kind::kMscoh}, {{8, 13}}, {}).measures[0].values[1];
  };
  CHECK(coherence(grouped) == doctest::Approx(coherence(single)).epsilon(1e-4));
  grouped.first_node_leads = false;
  CHECK(coherence(grouped) != doctest::Approx(coherence(single)).epsilon(1e-2));
}
