#include "stats/refits.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <limits>
#include <numeric>
#include <vector>

#include "cophase/detail/permutations.hpp"
#include "kernels/api.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using kernels::kFeatures;

constexpr std::uint32_t kAbsent = std::numeric_limits<std::uint32_t>::max();

size_t count_groups(const std::vector<size_t>& groups) {
  const size_t last = groups.empty() ? 0 : *std::max_element(groups.begin(), groups.end());
  require(last >= 1 && last < groups.size(), "a permutation test needs two groups or more");
  return last + 1;
}

void check_orders(const PermutationTest& test) {
  const size_t n = test.groups.size();
  std::vector<size_t> taken_in(n, test.n_permutations);
  for (size_t p = 0; p < test.n_permutations; ++p) {
    for (size_t subject = 0; subject < n; ++subject) {
      const auto place = static_cast<size_t>(test.orders[p * n + subject]);
      require(place < n && taken_in[place] != p, "order ", p, " is no permutation");
      taken_in[place] = p;
    }
  }
}

bool all_below(const std::vector<size_t>& indices, size_t limit) {
  return std::all_of(indices.begin(), indices.end(), [&](size_t i) { return i < limit; });
}

// Gives the number of covariates, if all the arrays agree on it.
size_t check_fit(const PermutationTest& test, const Fit& fit, size_t k) {
  const size_t n = fit.subjects.size();
  const size_t m = fit.features.size();
  require(n > 0 && m > 0 && all_below(fit.subjects, test.groups.size()) &&
              std::is_sorted(fit.subjects.begin(), fit.subjects.end(), std::less_equal<>()) &&
              all_below(fit.features, test.observed.size()) && fit.values.size() == n * m,
          "a fit needs a value for each of its subjects and features");
  size_t c = fit.columns.size() / n;
  bool whole = false;
  if (test.statistic == Statistic::kWelch) {
    whole = fit.scales.size() == k * m && fit.freedom.size() == k && fit.centres.size() == k * c &&
            fit.grams.size() == k * c * c;
  } else if (test.statistic == Statistic::kPooled) {
    whole = c >= k - 1 && fit.freedom.size() == 1;
    c -= k - 1;
  } else {
    whole = fit.scales.size() == m;
  }
  require(whole, "the arrays of a fit do not match its statistic");
  return c;
}

auto kernel_of(Statistic statistic) {
  const kernels::PermutationKernels& kernels = table<double>().permutations;
  if (statistic == Statistic::kWelch) return kernels.welch;
  return statistic == Statistic::kPooled ? kernels.pooled : kernels.paired;
}

}  // namespace

Refits::Packed::Packed(const PermutationTest& test, const Fit& source, size_t n_groups)
    : fit(&source),
      n_covariates(check_fit(test, source, n_groups)),
      panel_rows(source.subjects.size() + source.scales.size() / source.features.size()),
      starts(n_groups + 1),
      places(test.groups.size(), kAbsent),
      columns(source.columns.size()),
      panels(panel_rows * round_up(source.features.size(), kFeatures)) {
  const size_t n = source.subjects.size();
  const size_t m = source.features.size();
  for (const size_t subject : source.subjects) ++starts[test.groups[subject] + 1];
  require(std::count(starts.begin(), starts.end(), 0) == 1, "a fit needs subjects of each group");
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::fill_n(panels.get(), panel_rows * round_up(m, kFeatures), 0.0);
  const auto pack = [&](const double* row, size_t to) {
    for (size_t f = 0; f < m; f += kFeatures) {
      std::copy_n(row + f, std::min(kFeatures, m - f), &panels[f * panel_rows + to * kFeatures]);
    }
  };
  std::vector<size_t> next = starts;
  for (size_t i = 0; i < n; ++i) {
    const size_t place = next[test.groups[source.subjects[i]]]++;
    places[source.subjects[i]] = static_cast<std::uint32_t>(place);
    pack(&source.values[i * m], place);
    for (size_t at = 0; at + n <= columns.size(); at += n) {
      columns[at + place] = source.columns[at + i];
    }
  }
  for (size_t row = n; row < panel_rows; ++row) pack(&source.scales[(row - n) * m], row);
}

Refits::Refits(const PermutationTest& test)
    : test_(test), n_groups_(count_groups(test.groups)), kernel_(kernel_of(test.statistic)) {
  check_orders(test);
  for (const Fit& fit : test.fits) fits_.emplace_back(test, fit, n_groups_);
}

double Refits::as_f(double statistic) const {
  return n_groups_ == 2 ? statistic * std::abs(statistic) : statistic;
}

double Refits::size_of(double f) const { return n_groups_ == 2 ? std::sqrt(std::abs(f)) : f; }

// Fills in who lies in each place, and says whether the same subjects are still together. Permuted
// residuals would give those no difference at all. In small groups they are a good share of the
// permutations, and without them the p-value would fall below what the subjects can show.
//
// Absent subjects are skipped along each cycle. That is uniform, and agrees with the order nearly
// everywhere, so that an edge with missing subjects stays correlated with its neighbours.
bool Refits::place_subjects(const Packed& packed, size_t permutation,
                            std::uint32_t* subjects) const {
  const std::int32_t* order = test_.orders + permutation * test_.groups.size();
  for (const size_t subject : packed.fit->subjects) {
    auto host = static_cast<size_t>(order[subject]);
    while (packed.places[host] == kAbsent) host = static_cast<size_t>(order[host]);
    subjects[packed.places[host]] = packed.places[subject];
  }
  const std::vector<size_t>& starts = packed.starts;
  for (size_t g = 0; g < n_groups_; ++g) {
    const auto home_end = std::upper_bound(starts.begin(), starts.end(), subjects[starts[g]]);
    const auto from_there = [&](size_t own) { return own >= home_end[-1] && own < *home_end; };
    if (!std::all_of(subjects + starts[g], subjects + starts[g + 1], from_there)) return false;
  }
  return true;
}

void Refits::each_panel(size_t block, Team& team,
                        const std::function<void(const Refitted&)>& take) const {
  constexpr size_t kBetweenPolls = 64 * kFeatures;
  const size_t first = block * kPermutationsInBlock;
  const size_t count = std::min(kPermutationsInBlock, test_.n_permutations - first);
  const Buffer<std::uint32_t> subjects(count * test_.groups.size());
  const Buffer<double> statistics(count * kFeatures);
  const Buffer<double> per_freedom(count * kFeatures);
  std::array<bool, kPermutationsInBlock> as_observed{};
  for (const Packed& packed : fits_) {
    const Fit& fit = *packed.fit;
    const size_t n = fit.subjects.size();
    const size_t c = packed.n_covariates;
    const kernels::LinearModel model{n_groups_,
                                     c,
                                     packed.starts.data(),
                                     packed.columns.data(),
                                     fit.freedom.data(),
                                     fit.centres.data(),
                                     fit.grams.data()};
    const Buffer<double> work((n_groups_ + c + 1) * (c + 3) * kFeatures);
    std::vector<size_t> unchanged;
    for (size_t p = 0; p < count; ++p) {
      as_observed[p] = place_subjects(packed, first + p, &subjects[p * n]);
      if (as_observed[p]) unchanged.push_back(p);
    }
    for (size_t f = 0; f < fit.features.size(); f += kFeatures) {
      if (f % kBetweenPolls == 0) team.poll();
      const double* values = &packed.panels[f * packed.panel_rows];
      const size_t* features = &fit.features[f];
      const size_t n_features = std::min(kFeatures, fit.features.size() - f);
      kernel_(model, {values, values + n * kFeatures, subjects.get(), count, statistics.get(),
                      per_freedom.get(), work.get()});
      for (const size_t p : unchanged) {
        for (size_t i = 0; i < n_features; ++i) {
          statistics[p * kFeatures + i] = as_f(test_.observed[features[i]]);
        }
      }
      take({features, n_features, count, statistics.get(), per_freedom.get(), as_observed.data()});
    }
  }
}

}  // namespace cophase::detail
