#include "signal/hilbert_tail.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <vector>

#include "cophase/signals.hpp"
#include "fft/fft.hpp"
#include "kernels/api.hpp"
#include "signal/padded_stretch.hpp"
#include "signal/recording.hpp"
#include "support/checks.hpp"
#include "support/dispatch.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace cophase::detail {
namespace {

using Complex = std::complex<double>;

constexpr size_t kReach = HilbertTail::kReach;
// With this, the window's main lobe ends at half the rate of the cells.
constexpr double kBeta = kPi * kReach;
constexpr size_t kRun = 24;  // cells that are gathered at a time

static_assert(HilbertTail::kShortestCell % kernels::kChunk == 0);

double bessel_i0(double x) {
  double sum = 1;
  for (double term = 1, k = 1; term > sum * 1e-17; ++k) {
    term *= x * x / (4 * k * k);
    sum += term;
  }
  return sum;
}

// The Kaiser window, so many cells from its middle, where it is 1.
double window(double cells) {
  static const double peak = bessel_i0(kBeta);
  const double share = cells / kReach;
  return std::abs(share) < 1 ? bessel_i0(kBeta * std::sqrt(1 - share * share)) / peak : 0;
}

// Its Fourier transform, at under half a cycle to a cell.
double window_gain(double cycles) {
  static const double peak = bessel_i0(kBeta);
  const double root = kBeta * std::sqrt(1 - 4 * cycles * cycles);
  return 2 * kReach * std::sinh(root) / root / peak;
}

// Adds runs of samples to the cells around them, weighted by the window.
class Gatherer {
 public:
  Gatherer(size_t cell, size_t n_cells) : cell_(cell), n_cells_(n_cells), weights_(kTaps * cell) {
    for (size_t at = 0; at < kTaps * cell; ++at) {
      weights_[at] = window(product(at) / product(cell) - kReach);
    }
  }

  void add(const double* samples, Span run, Complex* cells) const {
    const auto& simd = table<double>();
    const size_t count = run.stop - run.start;
    const Buffer<double> totals(count * kTaps * simd.lanes);
    std::fill_n(totals.get(), count * kTaps * simd.lanes, 0.0);
    for (size_t at = 0; at < cell_; at += kernels::kChunk) {
      simd.products.add_products({samples + at, count, cell_}, {&weights_[at], kTaps, cell_},
                                 totals.get());
    }
    const double* lanes = totals.get();
    for (size_t c = run.start; c < run.stop; ++c) {
      size_t to = (c + kReach) % n_cells_;
      for (size_t tap = 0; tap < kTaps; ++tap, to = (to == 0 ? n_cells_ : to) - 1) {
        double even = 0;
        double odd = 0;
        for (size_t lane = 0; lane < simd.lanes; lane += 2, lanes += 2) {
          even += lanes[0];
          odd += lanes[1];
        }
        cells[to] += Complex(even + odd, even - odd);
      }
    }
  }

 private:
  static constexpr size_t kTaps = 2 * kReach;

  size_t cell_;
  size_t n_cells_;
  std::vector<double> weights_;  // [tap][sample of a cell]
};

}  // namespace

HilbertTail::HilbertTail(const Recording& recording, const PaddedStretch& padded, size_t cell,
                         size_t block, Team& team)
    : n_nodes_(recording.n_nodes),
      cell_(cell),
      n_cells_(padded.period() / cell),
      block_(block),
      extra_bins_(ceil_div(block / cell, 2)),
      means_(n_nodes_) {
  gather(recording, padded, team);
  apply_tail(team);

  const Buffer<double> near(block);
  std::fill_n(near.get(), block, 0.0);
  for (size_t lag = 1; lag < kReach * cell; lag += 2) {
    near[lag] = 2 / (kPi * product(lag)) * window(product(lag) / product(cell));
    near[block - lag] = -near[lag];
  }
  const Buffer<Complex> bins(block / 2 + 1);
  real_fft(block, near.get(), bins.get());
  for (size_t k = 0; k < extra_bins_; ++k) {
    near_gains_.push_back(-bins[k].imag());
    window_gains_.push_back(window_gain(product(k, cell) / product(block)));
  }
}

// The mean is known only at the end. It is then taken from the cells, by way of a row of ones.
void HilbertTail::gather(const Recording& recording, const PaddedStretch& padded, Team& team) {
  cells_ = Buffer<Complex>((n_nodes_ + 1) * n_cells_);
  std::fill_n(cells_.get(), (n_nodes_ + 1) * n_cells_, 0.0);
  const Gatherer gatherer(cell_, n_cells_);
  const size_t used = ceil_div(padded.outer().stop, cell_);
  const auto cells_in = [&](size_t r) { return Span{r * kRun, std::min((r + 1) * kRun, used)}; };
  const auto add = [&](size_t row, Span run) {
    const size_t first = run.start * cell_;
    const size_t count = (run.stop - run.start) * cell_;
    const auto within = [&](size_t at) { return std::clamp(at, first, first + count) - first; };
    const Buffer<double> x(count);
    if (row == n_nodes_) {
      std::fill_n(x.get(), count, 0.0);
      std::fill(x.get() + within(padded.outer().start), x.get() + within(padded.outer().stop), 1.0);
    } else {
      padded.copy(row, static_cast<std::ptrdiff_t>(first), count, 0, x.get());
      const size_t start = within(padded.inner().start);
      const size_t stop = within(padded.inner().stop);
      if (start < stop) means_[row] += table<double>().panels.extent(&x[start], stop - start).sum;
    }
    gatherer.add(x.get(), run, cells_of(row));
  };
  const auto part = [&](size_t r) {
    const Span run = cells_in(r);
    return padded.part(static_cast<std::ptrdiff_t>(run.start * cell_),
                       (run.stop - run.start) * cell_);
  };
  recording.walk(ceil_div(used, kRun), part, [&](Span runs) {
    team.for_each(n_nodes_ + 1, [&](size_t row) {
      for (size_t r = runs.start; r < runs.stop; ++r, team.poll()) add(row, cells_in(r));
    });
  });
  for (double& mean : means_) mean /= product(padded.inner().stop - padded.inner().start);
}

// The kernel of the whole transform is cot(pi t / period) / period, twice at odd lags and not at
// even ones. The gains also undo the window, which is applied on the way here and on the way back.
void HilbertTail::apply_tail(Team& team) {
  const size_t n = n_cells_;
  const Buffer<double> tail(n);
  std::fill_n(tail.get(), n, 0.0);
  for (size_t lag = 1; 2 * lag < n; ++lag) {
    const double whole = 1 / std::tan(kPi * product(lag) / product(n)) / product(n);
    tail[lag] = whole - window(product(lag)) / (kPi * product(lag));
    tail[n - lag] = -tail[lag];
  }
  const Buffer<Complex> gains(n);
  std::fill_n(gains.get(), n, 0.0);
  real_fft(n, tail.get(), gains.get());
  gains[0] = gains[n / 2 + n % 2] = 0;
  for (size_t k = 1; 2 * k < n; ++k) {
    gains[k] /= std::pow(window_gain(product(k) / product(n)), 2) * product(n);
    gains[n - k] = std::conj(gains[k]);
  }

  const Complex* ones = cells_of(n_nodes_);
  team.for_each(n_nodes_, [&](size_t node) {
    Complex* cells = cells_of(node);
    const Buffer<Complex> time(n);
    const Buffer<Complex> bins(n);
    // The inverse transform of the cells backwards is their forward transform.
    for (size_t c = 0; c < n; ++c) time[(n - c) % n] = cells[c] - means_[node] * ones[c];
    inverse_fft(n, time.get(), bins.get());
    for (size_t k = 0; k < n; ++k) bins[k] *= gains[k];
    inverse_fft(n, bins.get(), time.get());
    std::copy_n(time.get(), n, cells);
  });
}

// Around Nyquist all is as around 0 Hz, with the positive frequencies on the other side.
void HilbertTail::apply_near(Complex* bins) const {
  Complex* nyquist = bins + block_ / 2;
  for (size_t k = 0; k < extra_bins_; ++k) {
    const Complex low = bins[k];
    const Complex high = *(nyquist - k);
    *(bins - k) = std::conj(low) * (1 - near_gains_[k]) / 2.0;
    nyquist[k] = std::conj(high) * (1 - near_gains_[k]) / 2.0;
    bins[k] = low * (1 + near_gains_[k]) / 2.0;
    *(nyquist - k) = high * (1 + near_gains_[k]) / 2.0;
  }
}

void HilbertTail::make_analytic(size_t node, std::ptrdiff_t first, Complex* bins) const {
  apply_near(bins);
  const size_t count = block_ / cell_;
  const auto start = static_cast<size_t>(first + static_cast<std::ptrdiff_t>(n_cells_ * cell_));
  const Complex* cells = cells_of(node);
  const Buffer<double> own(count);
  const Buffer<Complex> tail(count / 2 + 1);
  for (const bool nyquist : {false, true}) {
    for (size_t c = 0; c < count; ++c) {
      const Complex both = cells[(start / cell_ + c) % n_cells_];
      own[c] = nyquist ? -both.imag() : both.real();
    }
    real_fft(count, own.get(), tail.get());
    Complex* edge = nyquist ? bins + block_ / 2 : bins;
    for (size_t k = 0; k < extra_bins_; ++k) {
      const Complex weight(0, window_gains_[k] / 2);
      edge[k] += weight * tail[k];
      if (k > 0) *(edge - k) += weight * std::conj(tail[k]);
    }
  }
}

// The near kernel turns a ramp into a constant, and the window leaves it as it is. Both fail only
// where the ramp wraps, so that nothing else is left once they are taken from its analytic signal.
std::vector<Complex> HilbertTail::jump() const {
  const double slope = 1 / product(block_ - 1);
  const Buffer<double> ramp(block_);
  for (size_t t = 0; t < block_; ++t) ramp[t] = product(t) * slope - 0.5;
  const Buffer<Complex> plain(block_ / 2 + 1);
  real_fft(block_, ramp.get(), plain.get());

  std::vector<Complex> found(block_ / 2 + 2 * extra_bins_ - 1);
  Complex* bins = &found[extra_bins_ - 1];
  std::copy_n(plain.get(), block_ / 2 + 1, bins);
  apply_near(bins);
  const double constant = -slope * product(cell_) * window_gains_[0] / kPi;
  bins[0] = Complex(0, -constant * product(block_) / 2);
  for (size_t k = 1; k < extra_bins_; ++k) {
    const Complex smooth = plain[k] * window_gains_[k] / window_gains_[0] / 2.0;
    bins[k] -= smooth;
    *(bins - k) -= std::conj(smooth);
  }
  return found;
}

}  // namespace cophase::detail
