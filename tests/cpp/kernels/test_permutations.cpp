// The statistics of permuted subjects, against their textbook formulas.
#include <algorithm>
#include <cstdint>
#include <numeric>
#include <random>
#include <vector>

#include "vectors.hpp"

using kernels::kFeatures;

namespace {

constexpr size_t kDraws = 5;
using Numbers = std::vector<double>;

Vectors<double> rows(size_t n, unsigned seed) {
  return Vectors<double>::random(n * kFeatures / table<double>().lanes, seed);
}

double mean(const Numbers& x) { return std::accumulate(x.begin(), x.end(), 0.0) / x.size(); }

double squares(const Numbers& x) {
  double sum = 0;
  for (const double value : x) sum += (value - mean(x)) * (value - mean(x));
  return sum;
}

struct Trial {
  explicit Trial(const std::vector<size_t>& group_starts)
      : starts(group_starts), k(starts.size() - 1), n(starts.back()), subjects(kDraws * n) {
    std::mt19937 engine(3);
    for (auto first = subjects.begin(); first != subjects.end(); first += n) {
      std::iota(first, first + n, 0);
      std::shuffle(first, first + n, engine);
    }
  }

  // Each feature gets unit length, and each run of `run` subjects a mean of zero.
  void standardise(size_t run) const {
    for (size_t f = 0; f < kFeatures; ++f) {
      double total = 0;
      for (size_t first = 0; first < n; first += run) {
        Numbers x;
        for (size_t i = first; i < first + run; ++i) x.push_back(values[i * kFeatures + f]);
        for (size_t i = first; i < first + run; ++i) values[i * kFeatures + f] -= mean(x);
        total += squares(x);
      }
      for (size_t i = 0; i < n; ++i) values[i * kFeatures + f] /= std::sqrt(total);
    }
  }

  // formula(each group's values, feature) gives F and its residual degrees of freedom.
  template <class Kernel, class Formula>
  void check(Kernel kernel, const Numbers& columns, const Numbers& freedom, Formula formula) const {
    const auto statistics = rows(kDraws, 0), per_freedom = rows(kDraws, 0);
    const auto work = rows((k + 1) * 3, 0);
    kernel({k, 0, starts.data(), columns.data(), freedom.data(), nullptr, nullptr},
           {values.get(), scales.get(), subjects.data(), kDraws, statistics.get(),
            per_freedom.get(), work.get()});
    Gap<double> gap, freedom_gap;
    for (size_t at = 0; at < kDraws * kFeatures; ++at) {
      const size_t p = at / kFeatures, f = at % kFeatures;
      std::vector<Numbers> groups(k);
      for (size_t g = 0; g < k; ++g) {
        for (size_t place = starts[g]; place < starts[g + 1]; ++place) {
          groups[g].push_back(values[subjects[p * n + place] * kFeatures + f]);
        }
      }
      const auto [expected, expected_freedom] = formula(groups, f);
      const bool falls = k == 2 && mean(groups[1]) < mean(groups[0]);
      gap.add(statistics[at], falls ? -expected : expected);
      freedom_gap.add(1 / per_freedom[at], expected_freedom);
    }
    CHECK(gap.roundings() < kRoundings);
    CHECK(freedom_gap.roundings() < kRoundings);
  }

  std::vector<size_t> starts;
  size_t k, n;
  std::vector<std::uint32_t> subjects;
  Vectors<double> values = rows(n, 1);
  Vectors<double> scales = rows(k, 2);
};

// Of values whose mean is zero.
std::pair<double, double> fisher(const std::vector<Numbers>& groups, double freedom) {
  double between = 0, within = 0;
  for (const Numbers& x : groups) {
    between += x.size() * mean(x) * mean(x);
    within += squares(x);
  }
  return {between / (groups.size() - 1) / (within / freedom), freedom};
}

}  // namespace

// With covariates, tests/python/stats compares it with least squares.
TEST_CASE("permutations.welch is Welch's F of the values times their groups' spreads") {
  for (const auto& starts : {std::vector<size_t>{0, 7, 12}, {0, 5, 12, 18}}) {
    const Trial trial(starts);
    const double k = trial.k;
    for (size_t i = 0; i < trial.k * kFeatures; ++i) trial.scales[i] += 2;
    Numbers freedom;
    for (size_t g = 0; g < trial.k; ++g) freedom.push_back(starts[g + 1] - starts[g] - 1);
    const auto welch = [&](std::vector<Numbers>& groups, size_t f) {
      Numbers weights;
      double total = 0, middle = 0, between = 0, doubt = 0;
      for (size_t g = 0; g < trial.k; ++g) {
        for (double& value : groups[g]) value *= trial.scales[g * kFeatures + f];
        weights.push_back(groups[g].size() / (squares(groups[g]) / freedom[g]));
        total += weights[g];
        middle += weights[g] * mean(groups[g]);
      }
      for (size_t g = 0; g < trial.k; ++g) {
        between += weights[g] * std::pow(mean(groups[g]) - middle / total, 2);
        doubt += std::pow(1 - weights[g] / total, 2) / freedom[g];
      }
      return std::pair(between / (k - 1) / (1 + 2 * (k - 2) / (k * k - 1) * doubt),
                       (k * k - 1) / (3 * doubt));
    };
    trial.check(table<double>().permutations.welch, {}, freedom, welch);
  }
}

TEST_CASE("permutations.pooled is Fisher's F") {
  for (const auto& starts : {std::vector<size_t>{0, 7, 12}, {0, 5, 12, 18}}) {
    const Trial trial(starts);
    trial.standardise(trial.n);
    Numbers effects;  // Helmert's contrasts: each group against those before it
    for (size_t g = 1; g < trial.k; ++g) {
      const double before = starts[g], own = starts[g + 1] - starts[g];
      for (size_t place = 0; place < trial.n; ++place) {
        const double entry = place < starts[g] ? -1 / before : place < starts[g + 1] ? 1 / own : 0;
        effects.push_back(entry / std::sqrt(1 / before + 1 / own));
      }
    }
    const double freedom = trial.n - trial.k;
    trial.check(table<double>().permutations.pooled, effects, {freedom},
                [&](const auto& groups, size_t) { return fisher(groups, freedom); });
  }
}

TEST_CASE("permutations.paired is the repeated-measures F") {
  constexpr size_t kPeople = 6;
  for (const auto& starts : {std::vector<size_t>{0, 6, 12}, {0, 6, 12, 18}}) {
    Trial trial(starts);
    trial.standardise(trial.k);
    std::fill_n(trial.scales.get(), kFeatures, kPeople);
    for (size_t at = 0; at < trial.subjects.size(); ++at) {
      const size_t p = at / trial.n, condition = at % trial.n / kPeople, person = at % kPeople;
      trial.subjects[at] = person * trial.k + (condition + p * person / 2) % trial.k;
    }
    const double freedom = (kPeople - 1) * (trial.k - 1);
    trial.check(table<double>().permutations.paired, {}, {},
                [&](const auto& groups, size_t) { return fisher(groups, freedom); });
  }
}

TEST_CASE("permutations.tally counts the sizes that reach a bar, and keeps the largest") {
  const auto statistics = rows(kDraws, 1), before = rows(kDraws, 2), maxima = rows(kDraws, 2);
  Numbers least(kFeatures), counts(kFeatures), expected(kFeatures);
  for (size_t f = 0; f < kFeatures; ++f) least[f] = std::abs(statistics[f]);
  table<double>().permutations.tally(statistics.get(), kDraws, least.data(), counts.data(),
                                     maxima.get());
  for (size_t at = 0; at < kDraws * kFeatures; ++at) {
    expected[at % kFeatures] += std::abs(statistics[at]) >= least[at % kFeatures];
    CHECK(maxima[at] == std::max(before[at], std::abs(statistics[at])));
  }
  CHECK(counts == expected);
}

TEST_CASE("permutations.above lists the sizes above a bar, in order") {
  const auto statistics = rows(kDraws, 1);
  const double least = 0.6;
  statistics[3] = -least;
  std::vector<size_t> places(kDraws * kFeatures), expected;
  places.resize(table<double>().permutations.above(statistics.get(), kDraws, least, places.data()));
  for (size_t at = 0; at < kDraws * kFeatures; ++at) {
    if (std::abs(statistics[at]) > least) expected.push_back(at);
  }
  CHECK(!expected.empty());
  CHECK(places == expected);
}
