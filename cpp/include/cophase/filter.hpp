/// The zero-phase band-pass filter and the analytic signal, in double precision.
#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <vector>

#include "cophase/signals.hpp"

namespace cophase {

/// floor(333 sfreq / 200): a filter of 1.665 s at every rate.
std::size_t default_order(double sfreq);

/// The analytic signal of each mean-free node, as [epoch][node][time]; its real part is the
/// band-passed signal. Without a band nothing is filtered. Each stretch is treated on its own,
/// and samples outside the stretches are 0.
std::vector<std::complex<double>> analytic(const Signals& signals,
                                           std::optional<Band> band = std::nullopt,
                                           std::optional<std::size_t> order = std::nullopt,
                                           const Control& control = {});

}  // namespace cophase
