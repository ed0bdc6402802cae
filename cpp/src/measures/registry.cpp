#include "measures/registry.hpp"

#include <iterator>
#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/kinds.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"

namespace cophase::detail {
namespace {

constexpr Traits kRows[] = {
#define COPHASE_MEASURE(kind, name, label, title, family, symmetry, scope, copies, sign, outputs, \
                        mixing, overlap, count)                                                   \
  {Kind::kind,                                                                                    \
   #name,                                                                                         \
   label,                                                                                         \
   title,                                                                                         \
   &family##_family,                                                                              \
   Symmetry::symmetry,                                                                            \
   Scope::scope,                                                                                  \
   copies,                                                                                        \
   Sign::sign,                                                                                    \
   Outputs::outputs,                                                                              \
   Mixing::mixing,                                                                                \
   Overlap::overlap,                                                                              \
   Count::count},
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
  if (measure.kind == Kind::kAec) {
    if (measure.orthogonalize == Orthogonalize::kNone) {
      traits.of_copies = 1;
      traits.mixing = Mixing::kCountsMixing;
    }
    if (measure.keep_sign) traits.sign = Sign::kSigned;
    // The sample-wise residual passes through zero, where its logarithm magnifies any rounding.
    traits.needs_double = measure.log && measure.orthogonalize == Orthogonalize::kSamplewise;
  }
  return traits;
}

void add_centre(const Traits& traits, const Recording& recording, std::vector<double>& matrices) {
  if (traits.centre() == 0) return;
  const PairSet pairs(recording.rows(), recording.columns(), Symmetry::kDirected);
  for (size_t at = 0; at < matrices.size(); at += pairs.size()) {
    pairs.for_each([&](size_t i, size_t j) { matrices[at + pairs.at(i, j)] += traits.centre(); });
  }
}

std::vector<Extra> extras_of(const Traits& traits) {
  if (traits.outputs != Outputs::kJackknife) return {};
  return {{"raw", traits.symmetry}, {"std", Symmetry::kSymmetric}};
}

}  // namespace cophase::detail
