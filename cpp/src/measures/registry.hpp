// The table of measures, cophase/detail/measures.def, as values.
#pragma once

#include <cstdint>
#include <vector>

#include "cophase/connectivity.hpp"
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

enum class Scope : std::uint8_t { kPerWindow, kAcrossEpochs };
enum class Sign : std::uint8_t { kNonNegative, kSigned };
enum class Outputs : std::uint8_t { kValue, kJackknife, kAroundHalf };
enum class Mixing : std::uint8_t { kIgnoresMixing, kCountsMixing };
enum class Overlap : std::uint8_t { kMayOverlap, kNeedsIndependent };
enum class Count : std::uint8_t { kStays, kFalls, kGrows };

struct Traits {
  Kind kind;
  const char* name;
  const char* label;
  const char* title;
  const Family* family;
  Symmetry symmetry;
  Scope scope;
  double of_copies;
  Sign sign;
  Outputs outputs;
  Mixing mixing;
  Overlap overlap;
  Count count;
  bool needs_double = false;

  [[nodiscard]] double centre() const { return outputs == Outputs::kAroundHalf ? 0.5 : 0; }
};

// The measure's row, as its options change it. Refuses values that no enumeration has.
Traits traits_of(const Measure& measure);

// Turns matrices as the kernels give them into the measure's own values.
void add_centre(const Traits& traits, const Recording& recording, std::vector<double>& matrices);

// An output beside the measure's value.
struct Extra {
  const char* suffix;
  Symmetry symmetry;
};

// In the order of Outcome::extras.
std::vector<Extra> extras_of(const Traits& traits);

}  // namespace cophase::detail
