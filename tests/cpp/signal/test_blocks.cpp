#include <algorithm>
#include <complex>
#include <thread>

#include "signal/block_bank.hpp"
#include "signal/filter_bank.hpp"
#include "support.hpp"

namespace cophase::detail {
namespace {

constexpr double kRate = 100;

// Noise on a slow wave and a slope that dwarf it, and on a tone at Nyquist that swells.
std::vector<double> drifting(size_t n_nodes, size_t n) {
  auto x = noise(n_nodes * n);
  for (size_t at = 0; at < x.size(); ++at) {
    const auto t = static_cast<double>(at);
    x[at] +=
        1000 * (std::sin(t / 3000) + t / 50000) + (at % 2 == 0 ? 30 : -30) * std::cos(t / 9000);
  }
  return x;
}

// The largest difference between the two banks in any window, over the signal's largest value.
double blocks_against_whole(size_t n, Band band, size_t order) {
  const auto x = drifting(1, n);
  const Signals signals(x.data(), 1, n, kRate);
  Recording recording(signals, 1);
  recording.cut_epochs(2, order);
  const Control control;
  Team team(control);
  const std::vector<double> scales{1};
  const FilterBank<double> whole(recording, {0, 1}, scales, {order}, false, team);
  const auto expected = whole.new_output();
  whole.filter(band, expected);

  const Stretch& stretch = recording.stretches.front();
  const auto layout = block_layout(recording, stretch, {order});
  REQUIRE(layout.has_value());
  BlockBank<double> bank(recording, stretch, scales, {order}, *layout, team);
  bank.add_band(band, 1);
  double error = 0;
  double largest = 0;
  size_t reached = 0;
  const auto compare = [&](const BlockBank<double>::Block& block) {
    REQUIRE(block.windows().start == reached);
    const auto found = block.new_output(1);
    block.filter(band, found, 1);
    const size_t length = recording.window_length;
    for (size_t t = reached * length; t < block.windows().stop * length; ++t) {
      const std::complex<double> z = expected[whole.start(0, 0) + t];
      error = std::max(error, std::abs(found[block.start(0, 0, 1) + t] - z));
      largest = std::max(largest, std::abs(z));
    }
    reached = block.windows().stop;
  };
  bank.walk([&](Span run) {
    for (size_t number = run.start; number < run.stop; ++number) compare({bank, number});
  });
  REQUIRE(reached == recording.windows.size());
  return error / largest;
}

Signals::Reader reader_of(const std::vector<double>& x, size_t n_nodes) {
  return [&x, n_nodes](Span samples, double* out) {
    const size_t n = x.size() / n_nodes;
    REQUIRE((samples.start < samples.stop && samples.stop <= n));
    for (size_t node = 0; node < n_nodes; ++node) {
      out = std::copy_n(&x[node * n + samples.start], samples.stop - samples.start, out);
    }
  };
}

}  // namespace

TEST_CASE("blocks give each sample of the whole transform") {
  // 61400 samples and the filter of order 10 fill their transform, so that its ends meet.
  CHECK(blocks_against_whole(61400, {0.5, 4}, 10) < 1e-7);
  CHECK(blocks_against_whole(61400, {40, 49.9}, 10) < 1e-7);
  CHECK(blocks_against_whole(70001, {0.5, 4}, 166) < 1e-7);
  CHECK(blocks_against_whole(70001, {8, 13}, 166) < 1e-7);
}

TEST_CASE("ten minutes are filtered whole, and a block does not grow with a longer stretch") {
  const auto layout_at = [](size_t n) {
    const Signals signals([](Span, double*) {}, 1, n, kRate);
    Recording recording(signals, 1, Reading::kInPieces);
    recording.cut_epochs(5, 166);
    return block_layout(recording, recording.stretches.front(), {166});
  };
  CHECK(!layout_at(60000));
  CHECK(layout_at(61000).value().length == layout_at(61000000).value().length);
}

TEST_CASE("a reader gives the bits of samples in memory, and is asked for pieces") {
  constexpr size_t kLength = 140000;
  const auto x = noise(3 * kLength);
  const auto caller = std::this_thread::get_id();
  size_t longest = 0;
  Signals streamed(
      [&, read = reader_of(x, 3)](Span samples, double* out) {
        CHECK(std::this_thread::get_id() == caller);
        longest = std::max(longest, samples.stop - samples.start);
        read(samples, out);
      },
      3, kLength, kRate);
  Signals loaded(x.data(), 3, kLength, kRate);
  for (Signals* signals : {&streamed, &loaded}) {
    signals->picks = {2, 0};
    signals->stretches = {{10, 3000}, {3000, kLength}};
    signals->bad = {{20000, 50000}};
  }
  EpochOptions options;
  options.control.n_threads = 2;
  // Granger's measure makes it load all.
  for (const auto& measures : {std::vector<Measure>{{Kind::kPli}, {Kind::kMscoh}, {Kind::kPsi}},
                               std::vector<Measure>{{Kind::kGranger}}}) {
    const Networks found = connectivity(streamed, measures, {{8, 13}}, options);
    const Networks expected = connectivity(loaded, measures, {{8, 13}}, options);
    for (size_t m = 0; m < measures.size(); ++m) {
      CHECK(gap(found.measures[m].values, expected.measures[m].values) == 0);
    }
  }
  CHECK(longest < kLength - 3000);
}

TEST_CASE("what a reader throws reaches the caller, and a reader that cannot be is refused") {
  const std::vector<Measure> pli{{Kind::kPli}};
  Signals signals([](Span, double*) { throw std::range_error("no disk"); }, 2, 5000, kRate);
  CHECK_THROWS_AS(connectivity(signals, pli, {{8, 13}}), std::range_error);
  CHECK_THROWS_AS(analytic(signals), std::range_error);
  signals.epoched = true;
  CHECK_REFUSED(connectivity(signals, pli, {{8, 13}}), "not epochs");
  const auto x = noise(10000);
  signals.doubles = x.data();
  CHECK_REFUSED(connectivity(signals, pli, {{8, 13}}), "must be null");
}

}  // namespace cophase::detail
