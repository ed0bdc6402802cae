// Simulates an alpha rhythm without and with coupling, and measures the difference.
#include <cophase/cophase.hpp>
#include <iostream>
#include <numeric>

namespace {

double mean_alpha_pli(double coupling) {
  const cophase::simulate::EegOptions model;  // 20 trials of 19 channels, 5 s at 200 Hz
  const std::vector<double> samples = cophase::simulate::eeg({{10.0, 1.0, coupling}}, model);
  const cophase::Signals signals(samples.data(), model.n_trials, model.n_channels, 1000, 200.0);

  const cophase::Networks result = cophase::connectivity(signals, {cophase::Kind::kPli}, {{8, 13}});
  const std::vector<double> strength =
      cophase::graph::strength({result.measures[0].values.data(), 1, result.n_nodes});
  const auto n = static_cast<double>(result.n_nodes);
  return std::accumulate(strength.begin(), strength.end(), 0.0) / (n * (n - 1));
}

}  // namespace

int main() try {
  const double uncoupled = mean_alpha_pli(0);
  const double coupled = mean_alpha_pli(6);
  std::cout << "alpha PLI: " << uncoupled << " uncoupled, " << coupled << " coupled\n";
  return coupled > uncoupled + 0.2 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
