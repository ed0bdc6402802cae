/// The enumerations of connectivity.hpp, apart, so that the kernels can have them alone.
#pragma once

#include <cstdint>

namespace cophase {

/// kPli, kAec and so on: the first word of each row of measures.def.
enum class Kind : std::uint8_t {
#define COPHASE_MEASURE(kind, ...) kind,
#include "cophase/detail/measures.def"
#undef COPHASE_MEASURE
};

/// How the value from one node to another follows from that of the other direction.
enum class Symmetry : std::uint8_t { kSymmetric, kAntisymmetric, kDirected };

enum class Orthogonalize : std::uint8_t { kRegression, kSamplewise, kNone };

/// How a measure across epochs gets its spectra. kFourier has one Hann window.
enum class Mode : std::uint8_t { kMultitaper, kFourier, kMorlet };

}  // namespace cophase
