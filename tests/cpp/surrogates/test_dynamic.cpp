#include <numeric>

#include "support.hpp"

using namespace cophase;
using std::size_t;

TEST_CASE("a surrogate keeps each node's energy, at any size") {
  for (const size_t nodes : {1, 9}) {
    for (const size_t n : {3, 4, 46, 63, 128}) {
      const auto x = noise(nodes * n);
      const auto made = surrogates({x.data(), nodes, n, 1.0}, 2);
      const auto energy = [&](const double* v) { return std::inner_product(v, v + n, v, 0.0); };
      CHECK(energy(&made[made.size() - n]) == doctest::Approx(energy(&x[x.size() - n])));
    }
  }
  const auto x = noise(8);
  CHECK_REFUSED(surrogates({x.data(), 1, 8, 1.0}, 0), "between 1 and");
  CHECK_REFUSED(surrogates({x.data(), 1, 2, 1.0}, 1), "at least 3 samples");
  CHECK_REFUSED(surrogates({x.data(), 2, 1, 4, 1.0}, 1), "continuous");
}

TEST_CASE("blocks of surrogates add up to the same bits") {
  const auto x = noise<float>(3 * 301);
  const Signals signals(x.data(), 3, 301, 25.0);
  const std::vector<Band> bands{{2, 8}};
  for (const Kind kind : {Kind::kMscoh, Kind::kAec}) {
    DynamicOptions options;
    options.duration = 12.04;
    options.n_surrogates = kSurrogateBlock + 7;
    const Dynamics whole = dynamic(signals, kind, bands, options);
    Tally total;
    for (const size_t block : {0, 1})
      add_tally(total, tally_block(signals, kind, bands, options, block));
    CHECK_REFUSED(tally_block(signals, kind, bands, options, 2), "lies past");
    options.n_surrogates = 0;
    Dynamics parts = dynamic(signals, kind, bands, options);
    CHECK(parts.z.empty());
    CHECK_REFUSED(apply_tally(parts, Tally()), "different analysis");
    CHECK_REFUSED(add_tally(total, Tally{1, {0}}), "different analyses");
    apply_tally(parts, total);
    CHECK(parts.z == whole.z);
    CHECK(parts.p_rank == whole.p_rank);
  }
  CHECK_REFUSED(dynamic(signals, Kind::kMscoh, bands), "clean seconds");
}

TEST_CASE("the progress callback can cancel, or throw through the threads") {
  const auto x = noise(2 * 1500);
  const Signals signals(x.data(), 2, 1500, 25.0);
  DynamicOptions options;
  options.n_surrogates = 10000000;
  options.control = {2, [](double share) { return share < 0; }};
  CHECK_THROWS_AS(dynamic(signals, Kind::kMscoh, {}, options), Cancelled);
  options.control.progress = [](double /*share*/) -> bool { throw std::runtime_error("mine"); };
  CHECK_THROWS_WITH(dynamic(signals, Kind::kMscoh, {}, options), "mine");
}
