#include "measures/registry.hpp"

#include <cstdint>
#include <iterator>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/extras.hpp"
#include "cophase/detail/kinds.hpp"
#include "cophase/measures.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase {
namespace detail {
namespace {

enum class Mixing : std::uint8_t { kIgnoresMixing, kCountsMixing };
enum class Overlap : std::uint8_t { kMayOverlap, kNeedsIndependent };
enum class Count : std::uint8_t { kStays, kFalls, kGrows };

constexpr Traits kRows[] = {
#define COPHASE_MEASURE(kind, name, label, title, family, symmetry, scope, copies, sign, outputs,  \
                        mixing, overlap, count)                                                    \
  {{Kind::kind, #name, label, title, #family, false, Symmetry::symmetry, Scope::scope, Sign::sign, \
    Outputs::outputs, copies, Mixing::mixing == Mixing::kCountsMixing,                             \
    Overlap::overlap == Overlap::kNeedsIndependent, Count::count != Count::kStays,                 \
    Count::count == Count::kFalls},                                                                \
   &family##_family},
#include "cophase/detail/measures.def"
#undef COPHASE_MEASURE
};

}  // namespace

Traits traits_of(const Measure& measure) {
  const auto row = static_cast<size_t>(measure.kind);
  require(row < std::size(kRows) && measure.orthogonalize <= Orthogonalize::kNone &&
              measure.mode <= Mode::kMorlet,
          "a measure holds an unknown kind, orthogonalisation or mode");
  Traits traits = kRows[row];
  traits.filtered = traits.family->filtered;
  traits.of_whole_groups = traits.family == &multivariate_family ||
                           measure.kind == Kind::kGranger || measure.kind == Kind::kGrangerReversed;
  traits.needs_apart =
      traits.of_whole_groups && (traits.counts_mixing || traits.family == &var_family);
  if (measure.kind == Kind::kAec) {
    if (measure.orthogonalize == Orthogonalize::kNone) {
      traits.of_copies = 1;
      traits.counts_mixing = true;
    }
    if (measure.keep_sign) traits.sign = Sign::kSigned;
    // The sample-wise residual passes through zero, where its logarithm magnifies any rounding.
    traits.needs_double = measure.log && measure.orthogonalize == Orthogonalize::kSamplewise;
  }
  if (measure.kind == Kind::kWsmi) {
    traits.needs_full_rate = true;
    if (!measure.weighted) {
      traits.label = "SMI";
      traits.title = "symbolic mutual information";
      traits.sign = Sign::kNonNegative;
      traits.of_copies = std::numeric_limits<double>::quiet_NaN();  // their symbols' entropy
    }
  }
  return traits;
}

void add_centre(const Traits& traits, const Recording& recording, std::vector<double>& matrices) {
  add_centre(traits, PairSet(recording.rows(), recording.columns(), Symmetry::kDirected), matrices);
}

void add_centre(const Traits& traits, const PairSet& pairs, std::vector<double>& matrices) {
  if (traits.centre() == 0) return;
  for (size_t at = 0; at < matrices.size(); at += pairs.size()) {
    pairs.for_each([&](size_t i, size_t j) { matrices[at + pairs.at(i, j)] += traits.centre(); });
  }
}

std::vector<Extra> extras_of(const MeasureTraits& traits) {
  if (traits.outputs != Outputs::kJackknife) return {};
  return {{"raw", traits.symmetry}, {"std", Symmetry::kSymmetric}};
}

}  // namespace detail

MeasureTraits traits(const Measure& measure) { return detail::traits_of(measure); }

std::vector<Kind> all_kinds() {
  std::vector<Kind> kinds;
  for (const MeasureTraits& row : detail::kRows) kinds.push_back(row.kind);
  return kinds;
}

Kind kind_named(std::string_view name) {
  std::string names;
  for (const MeasureTraits& row : detail::kRows) {
    if (name == row.name) return row.kind;
    if (!names.empty()) names += ", ";
    names += row.name;
  }
  detail::refuse("there is no measure called '", name, "'; choose from ", names);
}

}  // namespace cophase
