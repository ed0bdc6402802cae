/// Which measures there are, and what a program must know of one to handle it.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "cophase/connectivity.hpp"

namespace cophase {

/// A value for each epoch or window, or one estimate from them all.
enum class Scope : std::uint8_t { kPerWindow, kAcrossEpochs };
enum class Sign : std::uint8_t { kNonNegative, kSigned };
/// A plain value; one with Network::psi_raw and psi_std beside it; or one whose centre is 1/2.
enum class Outputs : std::uint8_t { kValue, kJackknife, kAroundHalf };

/// `symmetry`, `sign` and `of_copies` describe the value less its centre(). The texts last as long
/// as the program.
struct MeasureTraits {
  Kind kind{};
  const char* name = "";         ///< As in Python and on the command line: "wpli".
  const char* label = "";        ///< For a figure: "wPLI".
  const char* title = "";        ///< For a text: "weighted phase lag index".
  const char* family_name = "";  ///< What it starts from, such as "analytic" or "cross".
  bool filtered = false;         ///< It starts from the band-passed signal.
  Symmetry symmetry{};
  Scope scope{};
  Sign sign{};
  Outputs outputs{};
  double of_copies = 0;            ///< The value for two copies of one signal; NaN if it varies.
  bool counts_mixing = false;      ///< Volume conduction alone moves it.
  bool needs_independent = false;  ///< Its formula does not hold for epochs that overlap.
  bool depends_on_epochs = false;  ///< Its mean over edges changes with the number of epochs,
  bool falls_with_epochs = false;  ///< and does so downwards.
  bool of_whole_groups = false;    ///< It uses all of a group, and not only its first component,
  bool needs_apart = false;        ///< and goes without the signals that two groups share.

  [[nodiscard]] double centre() const { return outputs == Outputs::kAroundHalf ? 0.5 : 0; }
};

/// Options count: AEC without its leakage correction counts mixing, for example.
MeasureTraits traits(const Measure& measure);

/// In the order of their numbers.
std::vector<Kind> all_kinds();

/// The kind with this MeasureTraits::name. The error for any other lists the names.
Kind kind_named(std::string_view name);

}  // namespace cophase
