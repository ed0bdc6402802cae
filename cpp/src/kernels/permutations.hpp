// The statistics of linear models under permutation. Features fill the lanes.
//
// The formulas are those of the observed statistics, in python/cophase/stats/_fits.py.
#pragma once

#if !COPHASE_SINGLE

#include <cstdint>

#include "kernels/api.hpp"
#include "kernels/simd.hpp"

namespace cophase::kernels::COPHASE_UNIT {

constexpr Real kLeastError =
    1e-12;  // of the variance: a perfect fit gets a large, finite statistic
constexpr size_t kRowVectors = kFeatures / kLanes;
constexpr size_t kSummedAbreast = kRowVectors < 4 ? kRowVectors : 4;

// A value for each feature of a panel.
using FeatureRow = Vec[kRowVectors];

COPHASE_INLINE FeatureRow* feature_rows(Real* p) { return reinterpret_cast<FeatureRow*>(p); }
COPHASE_INLINE const FeatureRow* feature_rows(const Real* p) {
  return reinterpret_cast<const FeatureRow*>(p);
}
COPHASE_INLINE Vec with_sign_of(Vec size, Vec sign) {
  return reals(bits(size) | (bits(sign) & kSignBit));
}

// One permutation: the values of the subjects, as they lie in the places.
struct Placed {
  const FeatureRow* values;
  const std::uint32_t* subjects;

  // Sums term(place, value) over some places.
  template <class Term>
  COPHASE_INLINE void sum(size_t begin, size_t end, Vec* out, Term term) const {
    Vec sums[kRowVectors] = {};
    for (size_t place = begin; place < end; ++place) {
      const Vec* row = values[subjects[place]];
      COPHASE_UNROLL
      for (size_t v = 0; v < kRowVectors; ++v) sums[v] += term(place, row[v]);
    }
    COPHASE_UNROLL
    for (size_t v = 0; v < kRowVectors; ++v) out[v] = sums[v];
  }

  COPHASE_INLINE void project(const Real* column, size_t begin, size_t end, Vec* out) const {
    sum(begin, end, out, [&](size_t place, Vec value) { return column[place] * value; });
  }

  COPHASE_INLINE void moments(size_t begin, size_t end, Vec* sums, Vec* squares) const {
    COPHASE_UNROLL
    for (size_t first = 0; first < kRowVectors; first += kSummedAbreast) {
      Vec plain[kSummedAbreast] = {};
      Vec squared[kSummedAbreast] = {};
      for (size_t place = begin; place < end; ++place) {
        const Vec* row = values[subjects[place]] + first;
        COPHASE_UNROLL
        for (size_t v = 0; v < kSummedAbreast; ++v) {
          plain[v] += row[v];
          squared[v] += row[v] * row[v];
        }
      }
      COPHASE_UNROLL
      for (size_t v = 0; v < kSummedAbreast; ++v) {
        sums[first + v] = plain[v];
        squares[first + v] = squared[v];
      }
    }
  }
};

// Calls statistic(placed, statistics, per_freedom) for each permutation.
template <class Statistic>
COPHASE_INLINE void each_permutation(const LinearModel& model, const PermutedPanel& panel,
                                     Statistic statistic) {
  const size_t n = model.starts[model.n_groups];
  for (size_t p = 0; p < panel.n_permutations; ++p) {
    statistic(Placed{feature_rows(panel.values), panel.subjects + p * n},
              feature_rows(panel.statistics)[p], feature_rows(panel.per_freedom)[p]);
  }
}

// The values have unit length, so each projection takes its square from the sum of squares.
inline void permuted_pooled(const LinearModel& model, const PermutedPanel& panel) {
  const size_t n = model.starts[model.n_groups];
  const size_t n_effects = model.n_groups - 1;
  const Real per_freedom = 1 / model.freedom[0];
  each_permutation(model, panel, [&](Placed placed, Vec* statistics, Vec* out_per_freedom) {
    FeatureRow load = {};
    FeatureRow nuisance = {};
    FeatureRow between = {};
    for (size_t c = 0; c < model.n_covariates + n_effects; ++c) {
      placed.project(model.columns + c * n, 0, n, load);
      Vec* explained = c < model.n_covariates ? nuisance : between;
      for (size_t v = 0; v < kRowVectors; ++v) explained[v] += load[v] * load[v];
    }
    for (size_t v = 0; v < kRowVectors; ++v) {
      const Vec error = max(1 - between[v] - nuisance[v], splat(kLeastError));
      const Vec f = between[v] / (error * (Real(n_effects) * per_freedom));
      statistics[v] = n_effects == 1 ? with_sign_of(f, load[v]) : f;
      out_per_freedom[v] = splat(per_freedom);
    }
  });
}

// Each subject's values add up to zero, so the others' sums give that of the first condition.
inline void permuted_paired(const LinearModel& model, const PermutedPanel& panel) {
  FeatureRow per_subject;
  FeatureRow others;
  FeatureRow per_freedom;
  for (size_t v = 0; v < kRowVectors; ++v) {
    const Vec n_subjects = vectors(panel.scales)[v];
    per_subject[v] = ratio(splat(1), n_subjects);
    others[v] = max(n_subjects - 1, Vec{});
    per_freedom[v] = ratio(splat(1), others[v] * Real(model.n_groups - 1));
  }
  each_permutation(model, panel, [&](Placed placed, Vec* statistics, Vec* out_per_freedom) {
    FeatureRow total = {};
    FeatureRow squares = {};
    for (size_t g = 1; g < model.n_groups; ++g) {
      FeatureRow own;
      placed.sum(model.starts[g], model.starts[g + 1], own,
                 [](size_t /*place*/, Vec value) { return value; });
      for (size_t v = 0; v < kRowVectors; ++v) {
        total[v] += own[v];
        squares[v] += own[v] * own[v];
      }
    }
    for (size_t v = 0; v < kRowVectors; ++v) {
      const Vec between = (squares[v] + total[v] * total[v]) * per_subject[v];
      const Vec f = between * others[v] / max(1 - between, splat(kLeastError));
      statistics[v] = model.n_groups == 2 ? with_sign_of(f, total[v]) : f;
      out_per_freedom[v] = per_freedom[v];
    }
  });
}

// Welch's t without covariates. The sums of one group leave those of the other.
inline void permuted_two_groups(const LinearModel& model, const PermutedPanel& panel) {
  const size_t n_first = model.starts[1];
  const size_t n = model.starts[2];
  const Real per_size[] = {1 / Real(n_first), 1 / Real(n - n_first)};
  const Real per_freedom[] = {1 / model.freedom[0], 1 / model.freedom[1]};
  const FeatureRow* spreads = feature_rows(panel.scales);
  FeatureRow all_sums;
  FeatureRow all_squares;
  Placed{feature_rows(panel.values), panel.subjects}.moments(0, n, all_sums, all_squares);
  each_permutation(model, panel, [&](Placed placed, Vec* statistics, Vec* out_per_freedom) {
    FeatureRow first_sums;
    FeatureRow first_squares;
    placed.moments(0, n_first, first_sums, first_squares);
    COPHASE_UNROLL
    for (size_t v = 0; v < kRowVectors; ++v) {
      const Vec sums[] = {first_sums[v], all_sums[v] - first_sums[v]};
      const Vec squares[] = {first_squares[v], all_squares[v] - first_squares[v]};
      Vec means[2];
      Vec variances[2];  // of the means
      COPHASE_UNROLL
      for (size_t g = 0; g < 2; ++g) {
        const Vec mean = sums[g] * per_size[g];
        const Vec error = (squares[g] - mean * sums[g]) * (spreads[g][v] * spreads[g][v]);
        means[g] = mean * spreads[g][v];
        variances[g] = max(error, splat(kLeastError)) * (per_size[g] * per_freedom[g]);
      }
      const Vec weight = 1 / (variances[0] + variances[1]);
      const Vec difference = means[1] - means[0];
      const Vec share = variances[0] * weight;
      statistics[v] = difference * abs(difference) * weight;
      out_per_freedom[v] =
          share * share * per_freedom[0] + (1 - share) * (1 - share) * per_freedom[1];
    }
  });
}

// Welch's F, and with covariates the G of Winkler et al. (2014).
class WelchFit {
 public:
  WelchFit(const LinearModel& model, const PermutedPanel& panel)
      : model_(model),
        k_(model.n_groups),
        c_(model.n_covariates),
        spreads_(feature_rows(panel.scales)),
        means_(feature_rows(panel.work)),
        errors_(means_ + k_),
        weights_(errors_ + k_),
        loads_(weights_ + k_),
        slopes_(loads_ + k_ * c_),
        matrix_(slopes_ + c_) {}

  void operator()(Placed placed, Vec* statistics, Vec* per_freedom) const {
    fit_groups(placed);
    if (c_ > 0) fit_covariates(placed);
    for (size_t v = 0; v < kRowVectors; ++v) compare_groups(v, statistics[v], per_freedom[v]);
  }

 private:
  [[nodiscard]] Real size(size_t g) const { return Real(model_.starts[g + 1] - model_.starts[g]); }
  [[nodiscard]] Real centre(size_t g, size_t i) const { return model_.centres[g * c_ + i]; }
  [[nodiscard]] Real gram(size_t g, size_t i, size_t j) const {
    return model_.grams[(g * c_ + i) * c_ + j];
  }

  // Each group's mean and residual sum of squares.
  void fit_groups(Placed placed) const {
    for (size_t g = 0; g < k_; ++g) {
      FeatureRow sums;
      FeatureRow squares;
      placed.moments(model_.starts[g], model_.starts[g + 1], sums, squares);
      const Real per_size = 1 / size(g);
      for (size_t v = 0; v < kRowVectors; ++v) {
        const Vec mean = sums[v] * per_size;
        means_[g][v] = mean * spreads_[g][v];
        errors_[g][v] = (squares[v] - mean * sums[v]) * (spreads_[g][v] * spreads_[g][v]);
      }
    }
  }

  // Takes from both what the covariates explain. These are orthonormal within the groups.
  void fit_covariates(Placed placed) const {
    for (size_t i = 0; i < c_; ++i) {
      const Real* column = model_.columns + i * model_.starts[k_];
      for (Vec& slope : slopes_[i]) slope = Vec{};
      for (size_t g = 0; g < k_; ++g) {
        Vec* load = loads_[g * c_ + i];
        placed.project(column, model_.starts[g], model_.starts[g + 1], load);
        for (size_t v = 0; v < kRowVectors; ++v) {
          load[v] *= spreads_[g][v];
          slopes_[i][v] += load[v];
        }
      }
      for (size_t g = 0; g < k_; ++g) {
        for (size_t v = 0; v < kRowVectors; ++v) {
          Vec fitted = gram(g, i, i) * slopes_[i][v];
          for (size_t j = 0; j < i; ++j) fitted += 2 * gram(g, i, j) * slopes_[j][v];
          errors_[g][v] += slopes_[i][v] * (fitted - 2 * loads_[g * c_ + i][v]);
          means_[g][v] -= centre(g, i) * slopes_[i][v];
        }
      }
    }
  }

  void compare_groups(size_t v, Vec& statistic, Vec& per_freedom) const {
    Vec total{};
    Vec mean{};
    for (size_t g = 0; g < k_; ++g) {
      weights_[g][v] = size(g) * model_.freedom[g] / max(errors_[g][v], splat(kLeastError));
      total += weights_[g][v];
      mean += weights_[g][v] * means_[g][v];
    }
    const Vec per_total = 1 / total;
    mean *= per_total;
    Vec between{};
    Vec doubt{};
    for (size_t g = 0; g < k_; ++g) {
      const Vec apart = means_[g][v] - mean;
      const Vec others = 1 - weights_[g][v] * per_total;
      between += weights_[g][v] * apart * apart;
      doubt += others * others * (1 / model_.freedom[g]);
    }
    if (c_ > 0) between = abs(between - explained(v, mean, per_total));
    const auto k = Real(k_);
    per_freedom = doubt * (3 / (k * k - 1));
    statistic = k_ == 2 ? with_sign_of(between, means_[1][v] - means_[0][v])
                        : between / (k - 1 + 2 * (k - 2) / (k + 1) * doubt);
  }

  // How much of the groups' differences other slopes could take over. The loads and slopes have
  // served, so their rows now hold the centred covariates and the right-hand side.
  [[nodiscard]] Vec explained(size_t v, Vec mean, Vec per_total) const {
    const auto z = [&](size_t g, size_t i) -> Vec& { return loads_[g * c_ + i][v]; };
    const auto right = [&](size_t i) -> Vec& { return slopes_[i][v]; };
    const auto matrix = [&](size_t i, size_t j) -> Vec& { return matrix_[i * c_ + j][v]; };
    for (size_t i = 0; i < c_; ++i) {
      Vec middle{};
      for (size_t g = 0; g < k_; ++g) middle += weights_[g][v] * centre(g, i);
      right(i) = Vec{};
      for (size_t j = 0; j <= i; ++j) matrix(i, j) = Vec{};
      for (size_t g = 0; g < k_; ++g) {
        z(g, i) = centre(g, i) - middle * per_total;
        right(i) += weights_[g][v] * z(g, i) * (means_[g][v] - mean);
        for (size_t j = 0; j <= i; ++j) {
          matrix(i, j) += weights_[g][v] * (z(g, i) * z(g, j) + gram(g, i, j) / size(g));
        }
      }
    }
    Vec total{};
    for (size_t pivot = 0; pivot < c_; ++pivot) {
      const Vec inverse = 1 / matrix(pivot, pivot);
      total += right(pivot) * right(pivot) * inverse;
      for (size_t i = pivot + 1; i < c_; ++i) {
        const Vec share = matrix(i, pivot) * inverse;
        right(i) -= share * right(pivot);
        for (size_t j = pivot + 1; j <= i; ++j) matrix(i, j) -= share * matrix(j, pivot);
      }
    }
    return total;
  }

  const LinearModel& model_;
  size_t k_;  // groups
  size_t c_;  // covariates
  const FeatureRow* spreads_;
  FeatureRow* means_;
  FeatureRow* errors_;
  FeatureRow* weights_;
  FeatureRow* loads_;  // [group][covariate]
  FeatureRow* slopes_;
  FeatureRow* matrix_;  // [covariate][covariate]
};

inline void permuted_welch(const LinearModel& model, const PermutedPanel& panel) {
  if (model.n_groups == 2 && model.n_covariates == 0) return permuted_two_groups(model, panel);
  each_permutation(model, panel, WelchFit(model, panel));
}

inline void tally(const Real* statistics, size_t n, const Real* least, Real* counts, Real* maxima) {
  FeatureRow reached = {};
  for (size_t p = 0; p < n; ++p) {
    COPHASE_UNROLL
    for (size_t v = 0; v < kRowVectors; ++v) {
      const Vec size = abs(feature_rows(statistics)[p][v]);
      reached[v] += size >= load_unaligned(least + v * kLanes) ? splat(1) : Vec{};
      feature_rows(maxima)[p][v] = max(size, feature_rows(maxima)[p][v]);
    }
  }
  __builtin_memcpy(counts, reached, sizeof reached);
}

// Few are above it, and nobody can foresee which, so a row is marked without a branch.
inline size_t above(const Real* statistics, size_t n, Real least, size_t* places) {
  Bits lane_bits{};
  for (size_t lane = 0; lane < kLanes; ++lane) lane_bits[lane] = Word{1} << lane;
  size_t count = 0;
  for (size_t p = 0; p < n; ++p) {
    Bits marks{};
    COPHASE_UNROLL
    for (size_t v = 0; v < kRowVectors; ++v) {
      marks |= abs(feature_rows(statistics)[p][v]) > least ? lane_bits << (v * kLanes) : Bits{};
    }
    Word row = 0;
    COPHASE_UNROLL
    for (size_t lane = 0; lane < kLanes; ++lane) row |= marks[lane];
    for (; row != 0; row &= row - 1) {
      places[count++] = p * kFeatures + static_cast<size_t>(__builtin_ctzll(row));
    }
  }
  return count;
}

}  // namespace cophase::kernels::COPHASE_UNIT

#endif
