// Coefficients from tapers: weighted by their concentration, or adaptively (Thomson 1982).
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <complex>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/panel_plan.hpp"
#include "fft/plan_cache.hpp"
#include "kernels/api.hpp"
#include "signal/coefficients.hpp"
#include "signal/lanes.hpp"
#include "signal/recording.hpp"
#include "signal/screening.hpp"
#include "signal/slepian.hpp"
#include "support/arrays.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using Eigen::ArrayXd;
using Eigen::ArrayXXd;
using Eigen::Index;

// `powers` is (bin, taper), and becomes the weights, of unit length in each bin. Returns the
// spectrum.
ArrayXd adapt(ArrayXXd& powers, const ArrayXd& shares, double variance) {
  constexpr int kMostRounds = 250;
  constexpr double kSettled = 1e-10;
  ArrayXd spectrum = (powers.col(0) * shares[0] + powers.col(1) * shares[1]) / shares.head(2).sum();
  ArrayXXd weights = ArrayXXd::Zero(powers.rows(), powers.cols());
  ArrayXXd before = weights;
  for (int round = 0; round < kMostRounds; ++round) {
    before.swap(weights);
    for (Index k = 0; k < shares.size(); ++k) {
      weights.col(k) =
          std::sqrt(shares[k]) * spectrum / (shares[k] * spectrum + (1 - shares[k]) * variance);
    }
    if ((weights - before).square().rowwise().mean().maxCoeff() < kSettled) break;
    spectrum = (weights.square() * powers).rowwise().sum() / weights.square().rowwise().sum();
  }
  powers = weights.colwise() / weights.square().rowwise().sum().sqrt();
  return spectrum;
}

class Tapered : public Coefficients {
 public:
  Tapered(const Recording& recording, const Screening& screening, std::vector<Taper> tapers,
          std::vector<size_t> bins, bool adaptive)
      : Coefficients(
            {recording.windows.size(), recording.n_nodes, tapers.size(), bins.size(), bins.size()}),
        recording_(recording),
        screening_(screening),
        blocks_(recording.n_nodes),
        tapers_(std::move(tapers)),
        bins_(std::move(bins)),
        adaptive_(adaptive && tapers_.size() >= 3),
        plan_(cached_plan<PanelPlan<double>>(recording.window_length)) {
    for (Taper& taper : tapers_) {
      if (!adaptive_) as_array(taper.values.data(), plan_->n) *= std::sqrt(taper.concentration);
    }
  }

  void fill(size_t epoch, size_t block, Span points, double* out, size_t stride) const override {
    const size_t n = plan_->n;
    const size_t lanes = blocks_.lanes;
    const size_t per_bin = 2 * tapers_.size() * lanes;
    const size_t first = adaptive_ ? 0 : bins_[points.start];
    const size_t stop = adaptive_ ? n / 2 + 1 : bins_[points.stop - 1] + 1;
    const Buffer<double> panel(n * lanes);
    const Buffer<double> work(2 * plan_->points * lanes);
    const Buffer<double> spectra((stop - first) * per_bin);
    blocks_.load(recording_, screening_, InWindow{epoch}, block, panel.get());
    for (size_t k = 0; k < tapers_.size(); ++k) {
      blocks_.simd.fft.transform_segments(*plan_, panel.get(), {n, n, 1, tapers_[k].values.data()},
                                          {first, stop - first}, &spectra[2 * k * lanes],
                                          tapers_.size(), work.get());
      for (const size_t bin : {first, stop - 1}) {  // rounding would give a real bin a sign of lag
        if (is_real(bin))
          std::fill_n(&spectra[(bin - first) * per_bin + (2 * k + 1) * lanes], lanes, 0.0);
      }
    }
    std::vector<ArrayXd> powers;
    for (size_t lane = 0; adaptive_ && lane < lanes; ++lane)
      powers.push_back(weigh(&spectra[lane]));
    for (size_t p = points.start; p < points.stop; ++p, out += 2 * stride * lanes) {
      blocks_.simd.spectra.with_power(&spectra[(bins_[p] - first) * per_bin], 1, tapers_.size(),
                                      out, stride);
      for (size_t lane = 0; lane < powers.size(); ++lane)
        out[per_bin + lane] = powers[lane][static_cast<Index>(p)];
    }
  }

  [[nodiscard]] double gain(size_t point) const override {
    double weights = 0;
    for (const Taper& taper : tapers_) weights += taper.concentration;
    const double doubled = plan_->n % 2 == 0 ? 4 : 1;  // the transform of an even length
    return (is_real(bins_[point]) ? 1 : 2) / (adaptive_ ? 1 : weights) / doubled;
  }

 private:
  [[nodiscard]] bool is_real(size_t bin) const { return bin == 0 || 2 * bin == plan_->n; }

  // Weights one lane of all bins in place, and returns the power of those that are kept.
  ArrayXd weigh(double* spectra) const {
    const size_t lanes = blocks_.lanes;
    const size_t n_bins = plan_->n / 2 + 1;
    const auto n_tapers = static_cast<Index>(tapers_.size());
    const auto at = [&](size_t bin, Index k) {
      return spectra + 2 * (bin * tapers_.size() + static_cast<size_t>(k)) * lanes;
    };
    const auto power = [&](size_t bin, Index k) {
      return std::norm(std::complex(at(bin, k)[0], at(bin, k)[lanes])) / (is_real(bin) ? 2 : 1);
    };
    ArrayXd shares(n_tapers);
    ArrayXXd table(bins_.size(), n_tapers);
    const auto bin_of = [&](Index row) { return bins_[static_cast<size_t>(row)]; };
    double area = 0;
    for (Index k = 0; k < n_tapers; ++k) {
      shares[k] = tapers_[static_cast<size_t>(k)].concentration;
      for (size_t bin = 0; bin < n_bins; ++bin) {
        area += shares[k] * power(bin, k) / (bin == 0 || bin + 1 == n_bins ? 2 : 1);
      }
      for (Index row = 0; row < table.rows(); ++row) table(row, k) = power(bin_of(row), k);
    }
    if (area == 0) return ArrayXd::Zero(table.rows());
    ArrayXd spectrum = adapt(table, shares, area / shares.sum() / product(2, n_bins));
    for (Index row = 0; row < table.rows(); ++row) {
      if (is_real(bin_of(row))) spectrum[row] *= 2;
      for (Index k = 0; k < n_tapers; ++k) {
        at(bin_of(row), k)[0] *= table(row, k);
        at(bin_of(row), k)[lanes] *= table(row, k);
      }
    }
    return spectrum;
  }

  const Recording& recording_;
  const Screening& screening_;
  Blocks<double> blocks_;
  std::vector<Taper> tapers_;
  std::vector<size_t> bins_;
  bool adaptive_;
  std::shared_ptr<const PanelPlan<double>> plan_;
};

class Stored : public Coefficients {
 public:
  Stored(const std::complex<double>* values, Shape own) : Coefficients(own), values_(values) {}

  void fill(size_t epoch, size_t block, Span points, double* out, size_t stride) const override {
    const Blocks<double> blocks(shape.n_nodes);
    const size_t count = points.stop - points.start;
    const Buffer<double> panel(2 * count * shape.n_tapers * blocks.lanes);
    for (size_t lane = 0; lane < blocks.lanes; ++lane) {
      for (size_t k = 0; k < shape.n_tapers; ++k) {
        const size_t row = (epoch * shape.n_nodes + blocks.node(block, lane)) * shape.n_tapers + k;
        for (size_t p = 0; p < count; ++p) {
          const std::complex<double> z = values_[row * shape.n_points + points.start + p];
          double* to = &panel[2 * (p * shape.n_tapers + k) * blocks.lanes + lane];
          to[0] = z.real();
          to[blocks.lanes] = z.imag();
        }
      }
    }
    blocks.simd.spectra.with_power(panel.get(), count, shape.n_tapers, out, stride);
  }

 private:
  const std::complex<double>* values_;
};

}  // namespace

std::vector<Taper> multitapers(const Recording& recording, std::optional<double> bandwidth,
                               bool low_bias, Team& team) {
  constexpr double kUsualHalfWidth = 4;
  const size_t n = recording.window_length;
  const double sfreq = recording.signals.sfreq;
  if (bandwidth) require_positive("bandwidth", *bandwidth);
  const double half_width = bandwidth ? *bandwidth * product(n) / (2 * sfreq) : kUsualHalfWidth;
  require_enough(half_width >= 0.5, "a bandwidth of ", bandwidth.value_or(0),
                 " Hz gives no taper in epochs of ", recording.seconds(n),
                 " s; use a value of at least ", sfreq / product(n));
  require_enough(2 * half_width < product(n), "the tapers of epochs of ", n,
                 " samples would span all frequencies; use longer epochs, or a smaller bandwidth");
  return slepian_tapers(n, half_width, low_bias, team);
}

std::vector<Taper> hann_taper(size_t n) {
  Taper taper{std::vector<double>(n)};
  for (size_t t = 0; t < n; ++t)
    taper.values[t] = 0.5 - 0.5 * std::cos(2 * kPi * product(t) / product(n - 1));
  return {taper};
}

std::unique_ptr<Coefficients> tapered(const Recording& recording, const Screening& screening,
                                      std::vector<Taper> tapers, std::vector<size_t> bins,
                                      bool adaptive) {
  require(!bins.empty() && std::is_sorted(bins.begin(), bins.end()) &&
              2 * bins.back() <= recording.window_length,
          "the bins must rise from 0 to Nyquist at most");
  return std::make_unique<Tapered>(recording, screening, std::move(tapers), std::move(bins),
                                   adaptive);
}

std::unique_ptr<Coefficients> stored(const std::complex<double>* values,
                                     Coefficients::Shape shape) {
  return std::make_unique<Stored>(values, shape);
}

}  // namespace cophase::detail
