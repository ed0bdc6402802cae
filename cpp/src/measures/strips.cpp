#include "measures/strips.hpp"

#include <algorithm>
#include <tuple>
#include <vector>

#include "cophase/detail/kinds.hpp"
#include "cophase/detail/pair_spectra.hpp"
#include "kernels/api.hpp"
#include "measures/registry.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"

namespace cophase::detail {

std::vector<Strip> sort_into_strips(std::vector<PlacedPair>& pairs, size_t n_nodes) {
  const size_t lanes = table<double>().lanes;
  const auto place = [&](const PlacedPair& pair) {
    return std::tuple(pair.to / lanes, pair.from, pair.to);
  };
  std::sort(pairs.begin(), pairs.end(), [&](auto& a, auto& b) { return place(a) < place(b); });
  std::vector<Strip> strips;
  for (size_t p = 0; p < pairs.size(); ++p) {
    const PlacedPair& pair = pairs[p];
    require(std::max(pair.from, pair.to) < n_nodes, "a pair names a node past the ", n_nodes,
            " that there are");
    if (strips.empty() || strips.back().row != pair.from || strips.back().block != pair.to / lanes)
      strips.push_back({pair.from, pair.to / lanes, p, p});
    ++strips.back().stop;
  }
  return strips;
}

CrossMeasure::CrossMeasure(Kind kind) {
  const Traits traits = traits_of(kind);
  require(traits.family == &cross_family, traits.name, " is no spectral measure across epochs");
  kernel = table<double>().cross[static_cast<size_t>(kind)];
  of_copies = traits.of_copies;
  mirror_sign = traits.symmetry == Symmetry::kAntisymmetric ? -1 : 1;
}

std::vector<CrossMeasure> cross_measures(const std::vector<Kind>& kinds) {
  require(!kinds.empty(), "there is no method; name at least one");
  return {kinds.begin(), kinds.end()};
}

kernels::Needs needs_of(const std::vector<CrossMeasure>& measures) {
  kernels::Needs all;
  for (const CrossMeasure& measure : measures) {
    const kernels::Needs own = measure.kernel.needs;
    all = {all.units || own.units, all.signs || own.signs, all.sizes || own.sizes};
  }
  return all;
}

}  // namespace cophase::detail
