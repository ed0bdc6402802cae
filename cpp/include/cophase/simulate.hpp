/// The Kuramoto model, and EEG made from it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "cophase/signals.hpp"

namespace cophase::simulate {

/// Integrates d theta_i / dt = omega_i + (K / N) sum_j sin(theta_j - theta_i) by classic RK4.
/// `omega` (rad/s) and `theta0` are [population][oscillator], and `coupling` holds each
/// population's K. Returns unwrapped phases, [population][oscillator][n_steps + 1].
std::vector<double> kuramoto(const std::vector<double>& omega, const std::vector<double>& theta0,
                             const std::vector<double>& coupling, double dt, std::size_t n_steps,
                             const Control& control = {});

/// |mean of exp(i theta)| over the oscillators: [population][oscillator][time] to
/// [population][time].
std::vector<double> order_parameter(const double* phases, std::size_t n_populations,
                                    std::size_t n_oscillators, std::size_t n_times,
                                    const Control& control = {});

/// Oscillators with Lorentzian natural frequencies around `frequency`.
struct Rhythm {
  double frequency = 0;  ///< Hz.
  double amplitude = 1;
  double coupling = 0;  ///< K, in rad/s.
};

struct EegOptions {
  std::size_t n_trials = 20;
  std::uint64_t seed = 0;
  std::size_t first_trial = 0;  ///< A trial depends only on the seed and its number.
  double sfreq = 200;           ///< One step per sample.
  double duration = 5;          ///< Seconds kept,
  double transient = 10;        ///< after these are discarded.
  double gamma = 1;             ///< Half-width of the natural frequencies, in rad/s.
  std::size_t n_oscillators = 64;
  std::size_t n_channels = 19;
  bool spread = false;  ///< Channels are evenly spaced oscillators instead of the first ones.
  std::vector<std::size_t> i0{0};  ///< A channel is the mean of 2 i0 + 1 oscillators.
  Precision precision = Precision::kSingle;
  Control control;
};

/// [i0][trial][channel][time], with round(duration sfreq) samples. One integration serves all i0.
std::vector<double> eeg(const std::vector<Rhythm>& rhythms, const EegOptions& options = {});

}  // namespace cophase::simulate
