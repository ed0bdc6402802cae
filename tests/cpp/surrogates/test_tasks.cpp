#include "support.hpp"

using namespace cophase;
using std::size_t;

namespace {

constexpr size_t kNodes = 3;
constexpr size_t kTimes = 1500;
const std::vector<Band> kBands{{2, 5}, {8, 13}};

// Each task comes from a list of its own, as on another machine.
template <class Make>
auto shared_out(const Make& make) {
  const auto here = make();
  for (size_t task = 0; task < here->size(); ++task) here->add(task, make()->compute(task));
  return here->finish();
}

}  // namespace

TEST_CASE("tasks give the bits of the plain calls, and results know their shape") {
  const auto x = noise<float>(kNodes * kTimes);
  Signals signals(x.data(), kNodes, kTimes, 64.0);
  signals.picks = {2, 0, 1, 2};
  signals.n_seeds = 1;
  const std::vector<Measure> measures{Kind::kAec, Kind::kMscoh};

  SurrogateOptions options;
  options.null = Null::kZeroLag;
  options.n_surrogates = 21;
  options.decimate = true;
  options.average = false;
  const SurrogateTest test =
      shared_out([&] { return surrogate_test_tasks(signals, measures, kBands, options); });
  CHECK(test.tests[0].z == surrogate_test(signals, measures, kBands, options).tests[0].z);
  CHECK(test.tests[1].shape.size() == test.tests[1].p.size());
  CHECK(test.tests[1].p[test.tests[1].shape.at(1, 0, 2)] == 1);  // the seed against itself
  const Network& each = test.networks.measures[0];
  CHECK((each.shape.n_epochs == 4 && each.shape.n_from == 1 && each.shape.n_to == 3));
  CHECK(each.shape.size() == each.values.size());

  const Networks networks =
      shared_out([&] { return connectivity_tasks(signals, measures, kBands, options); });
  CHECK(networks.measures[0].values ==
        connectivity(signals, measures, kBands, options).measures[0].values);

  DynamicOptions sliding;
  sliding.duration = 12;
  sliding.n_surrogates = kSurrogateBlock + 1;
  sliding.decimate = true;
  const Dynamics found =
      shared_out([&] { return dynamic_tasks(signals, Kind::kPli, kBands, sliding); });
  CHECK(found.z == dynamic(signals, Kind::kPli, kBands, sliding).z);
  CHECK(found.shape.size() == found.windowed.size());
}

TEST_CASE("tasks are refused out of order, from elsewhere, and once they are finished") {
  const auto x = noise(kNodes * kTimes);
  const auto tasks = connectivity_tasks({x.data(), kNodes, kTimes, 64.0}, {Kind::kPli}, kBands);
  REQUIRE(tasks->size() == 2);
  CHECK_REFUSED(tasks->compute(2), "lies past");
  CHECK_REFUSED(tasks->add(1, tasks->compute(1)), "task 0 is next");
  CHECK_REFUSED(tasks->add(0, {1.0}), "different analysis");
  tasks->add(0, tasks->compute(0));
  CHECK_REFUSED(tasks->finish(), "only 1 of the 2");
  tasks->add(1, tasks->compute(1));
  CHECK(tasks->finish().bands.size() == 2);
  CHECK_REFUSED(tasks->finish(), "finished");
}

TEST_CASE("decimated surrogates take circles of any length, and bands at either end") {
  const std::vector<Band> bands{{0.2, 1}, {9.9, 10}, {20, 31.9}};
  SurrogateOptions options;
  options.null = Null::kZeroLag;
  options.n_surrogates = 19;
  options.decimate = true;
  for (const size_t n_times : {107, 331}) {
    const auto x = noise(2 * kNodes * n_times);
    const Signals signals(x.data(), 2, kNodes, n_times, 64.0);
    const SurrogateTest found = surrogate_test(signals, {Kind::kPli, Kind::kAec}, bands, options);
    for (const double floor : found.tests[1].floor) CHECK((floor >= 0 && floor <= 1));
  }
}
