// The phase slope index and its jackknife. Each epoch's share is subtracted from the total, so all
// K leave-one-out estimates cost as much as one. Lists over epochs end with one more entry, for
// leaving out nothing.
#pragma once

#include "sums.hpp"

namespace cophase::kernels::COPHASE_UNIT {

// norms[k] = 1 / sqrt(power of all epochs but k), over the epochs in which `used` is 1.
template <class Segment, class Used>
COPHASE_INLINE void leave_out_norms(size_t n_epochs, size_t per_epoch, Segment segment, Used used,
                                    Vec* norms) {
  Vec total{};
  for (size_t k = 0; k < n_epochs; ++k) {
    Vec power{};
    for (size_t s = 0; s < per_epoch; ++s) power += norm(segment(k * per_epoch + s));
    norms[k] = power * used(k);
    total += norms[k];
  }
  norms[n_epochs] = Vec{};
  for (size_t k = 0; k <= n_epochs; ++k) norms[k] = ratio(splat(1), sqrt(total - norms[k]));
}

inline void slope_norms(const Spectra<Real>& spectra, const Jackknife& jackknife, size_t block,
                        size_t bin) {
  const size_t n_epochs = jackknife.n_epochs;
  const size_t at = block * spectra.n_bins + bin;
  const Complex* segments = complexes(spectra.values) + at * spectra.n_segments;
  leave_out_norms(
      n_epochs, spectra.n_segments / n_epochs, [&](size_t s) { return segments[s]; },
      [](size_t /*epoch*/) { return splat(1); }, vectors(jackknife.norms) + at * (n_epochs + 1));
}

// Moves one row on by a bin: `coherency` goes from the last bin's to this one's, and `slopes`
// grows.
template <class RowNorm>
COPHASE_INLINE void add_bin(const Real* row, const Complex* columns, size_t n_epochs,
                            size_t per_epoch, RowNorm row_norm, const Vec* column_norms,
                            Complex* shares, Complex* coherency, Vec* slopes) {
  Complex total{};
  for (size_t k = 0; k < n_epochs; ++k) {
    Complex share{};
    for (size_t s = 0; s < per_epoch; ++s, ++columns, row += 2 * kLanes) {
      share.re = share.re + row[0] * columns->re + row[kLanes] * columns->im;
      share.im = share.im + row[kLanes] * columns->re - row[0] * columns->im;
    }
    shares[k] = share;
    total = total + share;
  }
  shares[n_epochs] = Complex{};
  for (size_t k = 0; k <= n_epochs; ++k) {
    const Vec scale = row_norm(k) * column_norms[k];
    const Complex now{(total.re - shares[k].re) * scale, (total.im - shares[k].im) * scale};
    slopes[k] += coherency[k].re * now.im - coherency[k].im * now.re;
    coherency[k] = now;
  }
}

// The spectra of flat epochs are zero, so they add nothing to a cross-spectrum; but the partner's
// power in those epochs must be left out too, which needs norms of each pair's own.
inline void slope(const Spectra<Real>& spectra, const Jackknife& jackknife, Bins band, Tile tile,
                  bool gaps, Real* out, Real* work) {
  const size_t n_epochs = jackknife.n_epochs;
  const size_t size = n_epochs + 1;
  const size_t per_bin = 2 * spectra.n_segments;
  const size_t per_epoch = spectra.n_segments / n_epochs;
  Complex* shares = complexes(work);
  Vec* own_norms = vectors(work) + 2 * size;
  Vec* state = vectors(work) + 4 * size;
  for (size_t i = 0; i < 3 * tile.rows * size; ++i) state[i] = Vec{};
  const Vec* column_used = vectors(jackknife.used + offset(tile.column, n_epochs));

  for (size_t bin = band.first; bin < band.first + band.count; ++bin) {
    const auto at = [&](size_t node, size_t length) {
      return offset(node, spectra.n_bins * length) + bin * length * kLanes;
    };
    const Complex* columns = complexes(spectra.values + at(tile.column, per_bin));
    for (size_t r = 0; r < tile.rows; ++r) {
      const Real* row = spectra.values + at(tile.row + r, per_bin);
      Vec* slopes = state + 3 * r * size;
      auto* coherency = reinterpret_cast<Complex*>(slopes + size);
      if (!gaps) {
        const Real* row_norms = jackknife.norms + at(tile.row + r, size);
        add_bin(
            row, columns, n_epochs, per_epoch, [&](size_t k) { return row_norms[k * kLanes]; },
            vectors(jackknife.norms + at(tile.column, size)), shares, coherency, slopes);
        continue;
      }
      const Real* row_used = jackknife.used + offset(tile.row + r, n_epochs);
      leave_out_norms(
          n_epochs, per_epoch, [&](size_t s) { return Pairs{row, row + kLanes}.node(2 * s, 0); },
          [&](size_t k) { return column_used[k]; }, own_norms);
      leave_out_norms(
          n_epochs, per_epoch, [&](size_t s) { return columns[s]; },
          [&](size_t k) { return row_used[k * kLanes]; }, own_norms + size);
      add_bin(
          row, columns, n_epochs, per_epoch, [&](size_t k) { return own_norms[k]; },
          own_norms + size, shares, coherency, slopes);
    }
  }

  for (size_t r = 0; r < tile.rows; ++r) {
    const Vec* slopes = state + 3 * r * size;
    const Real* row_used = jackknife.used + offset(tile.row + r, n_epochs);
    const auto used = [&](size_t k) { return row_used[k * kLanes] * column_used[k]; };
    const Vec count = sum_of(n_epochs, used);
    const Vec mean = sum_of(n_epochs, [&](size_t k) { return used(k) * slopes[k]; }) / count;
    const Vec squares = sum_of(
        n_epochs, [&](size_t k) { return used(k) * (slopes[k] - mean) * (slopes[k] - mean); });
    vectors(out)[2 * r] = count >= 3 ? slopes[n_epochs] : splat(kNan);
    vectors(out)[2 * r + 1] = count >= 3 ? sqrt(squares * count / (count - 1)) : splat(kNan);
  }
}

}  // namespace cophase::kernels::COPHASE_UNIT
