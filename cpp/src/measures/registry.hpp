// The table of measures, cophase/detail/measures.def, as values.
#pragma once

#include <vector>

#include "cophase/connectivity.hpp"
#include "cophase/detail/extras.hpp"  // IWYU pragma: export
#include "cophase/measures.hpp"       // IWYU pragma: export
#include "pipeline/job.hpp"
#include "pipeline/pair_set.hpp"
#include "signal/recording.hpp"

namespace cophase::detail {

// Each is defined in the file of its name.
extern const Family analytic_family;
extern const Family welch_family;
extern const Family psi_family;
extern const Family cross_family;
extern const Family var_family;
extern const Family multivariate_family;

// The public traits, and how the measure is computed.
struct Traits : MeasureTraits {
  const Family* family = nullptr;
  bool needs_double = false;
  bool needs_full_rate = false;  // it reads the real signal, which a decimated band has lost
};

// The measure's row, as its options change it. Refuses values that no enumeration has.
Traits traits_of(const Measure& measure);

// Turns matrices as the kernels give them into the measure's own values. `pairs` has
// both directions.
void add_centre(const Traits& traits, const Recording& recording, std::vector<double>& matrices);
void add_centre(const Traits& traits, const PairSet& pairs, std::vector<double>& matrices);

}  // namespace cophase::detail
