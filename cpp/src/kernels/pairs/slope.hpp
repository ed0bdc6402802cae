// The phase slope index and its jackknife. Each epoch's share is subtracted from the total, so all
// K leave-one-out estimates cost as much as one.
#pragma once

#include "kernels/api.hpp"

namespace cophase::kernels::COPHASE_UNIT {

#if COPHASE_SINGLE

constexpr PsiKernel psi_kernel{};  // the table of doubles serves both precisions

#else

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

inline void narrow_runs(const Real* in, size_t n, size_t run, size_t stride, float* out) {
  for (auto* to = reinterpret_cast<Floats*>(out); n > 0;
       n -= run, to += stride, in += run * kLanes) {
    const size_t ahead = n > 4 * run ? 4 * stride : 0;  // too far apart for the hardware to foresee
    for (size_t i = 0; i < run; ++i) {
      __builtin_prefetch(to + ahead + i, 1);
      to[i] = __builtin_convertvector(vectors(in)[i], Floats);
    }
  }
}

inline void widen_floats(const float* in, size_t n, Real* out) {
  for (size_t i = 0; i < n * kLanes; ++i) out[i] = in[i];
}

inline void slope_norms(const Jackknife& jackknife, const Real* spectra, Real* norms) {
  leave_out_norms(
      jackknife.n_epochs, jackknife.per_epoch, [&](size_t s) { return complexes(spectra)[s]; },
      [](size_t /*epoch*/) { return splat(1); }, vectors(norms));
}

// shares[r][k] is what epoch k adds to the cross-spectrum of row r; the last is their total.
template <size_t Rows>
COPHASE_INLINE void cross_shares(const Real* rows, const Complex* columns, size_t n_epochs,
                                 size_t per_epoch, Complex* shares) {
  Complex total[Rows] = {};
  for (size_t k = 0; k < n_epochs; ++k) {
    Vec share[Rows][2];
    sum_run(k * per_epoch, (k + 1) * per_epoch, share,
            [&](size_t s, size_t r, Vec* sums) COPHASE_INLINE_LAMBDA {
              add_cross(interleaved(rows).node(2 * s, r), columns[s], sums);
            });
    COPHASE_UNROLL
    for (size_t r = 0; r < Rows; ++r) {
      shares[r * (n_epochs + 1) + k] = {share[r][0], share[r][1]};
      total[r] = total[r] + Complex{share[r][0], share[r][1]};
    }
  }
  COPHASE_UNROLL
  for (size_t r = 0; r < Rows; ++r) shares[r * (n_epochs + 1) + n_epochs] = total[r];
}

template <class Scale>
COPHASE_INLINE void add_slopes(const Complex* shares, size_t n_epochs, Scale scale,
                               Complex* coherencies, Vec* slopes) {
  const Complex total = shares[n_epochs];
  const auto add = [&](size_t k, Complex cross) COPHASE_INLINE_LAMBDA {
    const Vec factor = scale(k);
    const Complex now{cross.re * factor, cross.im * factor};
    slopes[k] = slopes[k] + coherencies[k].re * now.im - coherencies[k].im * now.re;
    coherencies[k] = now;
  };
  for (size_t k = 0; k < n_epochs; ++k) add(k, total - shares[k]);
  add(n_epochs, total);
}

// The spectra of flat epochs are zero, so they add nothing to a cross-spectrum; but the partner's
// power in those epochs must be left out too, which is why a pair may need norms of its own.
inline void add_bin(const Jackknife& jackknife, Tile tile, BlockBin row_bin, BlockBin column_bin,
                    bool gaps, Real* slopes, Real* coherencies, Real* work) {
  const size_t n_epochs = jackknife.n_epochs;
  const size_t size = n_epochs + 1;
  const size_t per_epoch = jackknife.per_epoch;
  const Complex* columns = complexes(column_bin.spectra);
  const Vec* column_used = vectors(jackknife.used + offset(tile.column, n_epochs));
  Vec* own_norms = vectors(work);
  Complex* shares = complexes(work) + size;

  for_rows<rows_for(4)>(tile, [&](auto count, size_t first) COPHASE_INLINE_LAMBDA {
    const Real* rows = row_bin.spectra + first % kLanes;
    cross_shares<count.value>(rows, columns, n_epochs, per_epoch, shares);
    for (size_t r = 0; r < count.value; ++r) {
      const size_t row = first + r;
      const auto add = [&](auto scale) COPHASE_INLINE_LAMBDA {
        const size_t at = (row - tile.row) * size;
        add_slopes(shares + r * size, n_epochs, scale, complexes(coherencies) + at,
                   vectors(slopes) + at);
      };
      if (!gaps) {
        const Real* norms = row_bin.norms + row % kLanes;
        add([&](size_t k) { return norms[k * kLanes] * vectors(column_bin.norms)[k]; });
        continue;
      }
      const Real* row_used = jackknife.used + offset(row, n_epochs);
      leave_out_norms(
          n_epochs, per_epoch, [&](size_t s) { return interleaved(rows).node(2 * s, r); },
          [&](size_t k) { return column_used[k]; }, own_norms);
      leave_out_norms(
          n_epochs, per_epoch, [&](size_t s) { return columns[s]; },
          [&](size_t k) { return row_used[k * kLanes]; }, own_norms + size);
      add([&](size_t k) { return own_norms[k] * own_norms[size + k]; });
    }
  });
}

inline void finish_slopes(const Jackknife& jackknife, Tile tile, const Real* lists, Real* out) {
  const size_t n_epochs = jackknife.n_epochs;
  const Vec* column_used = vectors(jackknife.used + offset(tile.column, n_epochs));
  for (size_t r = 0; r < tile.rows; ++r) {
    const Vec* slopes = vectors(lists) + r * (n_epochs + 1);
    const Real* row_used = jackknife.used + offset(tile.row + r, n_epochs);
    const auto used = [&](size_t k) { return row_used[k * kLanes] * column_used[k]; };
    const Vec count = sum_of(n_epochs, used);
    const Vec mean = sum_of(n_epochs, [&](size_t k) { return used(k) * slopes[k]; }) / count;
    const Vec squares = sum_of(
        n_epochs, [&](size_t k) { return used(k) * (slopes[k] - mean) * (slopes[k] - mean); });
    vectors(out)[2 * r] = count >= Real(kFewestJackknifed) ? slopes[n_epochs] : splat(kNan);
    vectors(out)[2 * r + 1] =
        count >= Real(kFewestJackknifed) ? sqrt(squares * count / (count - 1)) : splat(kNan);
  }
}

constexpr PsiKernel psi_kernel = [] {
  PsiKernel kernel{};
  kernel.narrow = narrow_runs;
  kernel.widen = widen_floats;
  kernel.norms = slope_norms;
  kernel.add_bin = add_bin;
  kernel.finish = finish_slopes;
  return kernel;
}();

#endif

}  // namespace cophase::kernels::COPHASE_UNIT
