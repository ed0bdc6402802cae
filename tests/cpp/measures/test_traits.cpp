#include <string>

#include "support.hpp"

using namespace cophase;

TEST_CASE("each measure is found by its name") {
  CHECK(all_kinds().size() > static_cast<size_t>(Kind::kDtf));
  for (const Kind kind : all_kinds()) CHECK(kind_named(traits(kind).name) == kind);
  CHECK(kind_named("spectral_wpli") == Kind::kSpectralWpli);
  CHECK_REFUSED(kind_named("pl"), "no measure called 'pl'; choose from pli, wpli, ");
  CHECK_REFUSED(traits(static_cast<Kind>(200)), "unknown kind");
}

TEST_CASE("traits follow the table and the options") {
  const MeasureTraits dpli = traits(Kind::kDpli);
  CHECK(std::string(dpli.label) == "dPLI");
  CHECK(std::string(dpli.family_name) == "cross");
  CHECK((dpli.centre() == 0.5 && dpli.scope == Scope::kAcrossEpochs && !dpli.filtered));
  Measure aec(Kind::kAec);
  CHECK((traits(aec).filtered && !traits(aec).counts_mixing));
  aec.orthogonalize = Orthogonalize::kNone;
  aec.keep_sign = true;
  CHECK((traits(aec).counts_mixing && traits(aec).sign == Sign::kSigned));
}
