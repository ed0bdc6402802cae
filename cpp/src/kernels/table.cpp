// The one translation unit of the kernels, built for each instruction set and precision.
#include "cophase/detail/kinds.hpp"
#include "kernels/api.hpp"
#include "kernels/simd.hpp"
// The linter sees no use of a template that is only named here.
// IWYU pragma: begin_keep
#include "kernels/contrast.hpp"
#include "kernels/fft/butterflies.hpp"
#include "kernels/fft/long_transform.hpp"
#include "kernels/fft/transforms.hpp"
#include "kernels/graphs.hpp"
#include "kernels/groups/cross_spectra.hpp"
#include "kernels/groups/measures.hpp"
#include "kernels/groups/small.hpp"
#include "kernels/oscillators.hpp"
#include "kernels/pairs/coherence.hpp"
#include "kernels/pairs/cross.hpp"
#include "kernels/pairs/envelope.hpp"
#include "kernels/pairs/lags.hpp"
#include "kernels/pairs/over_time.hpp"
#include "kernels/pairs/phase.hpp"
#include "kernels/pairs/slope.hpp"
#include "kernels/pairs/symbols.hpp"
#include "kernels/panels.hpp"
#include "kernels/permutations.hpp"
#include "kernels/products.hpp"
// IWYU pragma: end_keep

namespace cophase::kernels::COPHASE_UNIT {

constexpr Table<Real> make_table() {
  Table<Real> table{};
  table.lanes = kLanes;
  table.panels.extent = extent;
  table.panels.load_single = load<float>;
  table.panels.load_double = load<double>;
  table.panels.load_complex = load_complex;
  table.panels.split = split;
  table.panels.store = store;
  table.fft.hilbert = hilbert;
  table.fft.forward = forward;
  table.fft.convolve = convolve;
  table.fft.by_chirp = by_chirp;
  table.fft.transform_segments = transform_segments;
  table.fft.synthesise = synthesise;
  table.fft.inverse_band = inverse_band;
  table.fft.long_inverse = long_inverse;
  table.spectra.whiten = whiten;
  table.spectra.mscoh_and_imcoh = mscoh_and_imcoh;
  table.spectra.with_power = with_power;
  table.spectra.add_epochs = add_epochs;
  table.products.mix = mix;
  table.products.add_products = add_products;
  table.products.fold = fold;
  table.products.score = score;
  table.oscillators.sincos = sincos;
  table.oscillators.step = kuramoto_step;
  table.oscillators.emit = kuramoto_emit;
#if !COPHASE_SINGLE
  table.over_time = {weigh, normalise, add_factors, add_samples};
  table.lags = {add_lags, outer};
  table.permutations = {permuted_welch, permuted_pooled, permuted_paired, tally, above};
  table.graphs = {shorten, square_rows};
  table.groups = {points_to_lanes, add_cross_spectra, principal_axes, volume_ratios};
  table.products.add_matrix_product = add_matrix_product;
  table.products.eliminate = eliminate;
#endif
  // A measure without a kernel, or with one of another family, does not compile.
#define COPHASE_MEASURE(kind, name, label, title, family, ...) \
  table.family[static_cast<size_t>(Kind::kind)] = name##_kernel;
#include "cophase/detail/measures.def"
#undef COPHASE_MEASURE
  return table;
}

}  // namespace cophase::kernels::COPHASE_UNIT

namespace cophase::kernels::COPHASE_ISA {

#if COPHASE_SINGLE
constexpr Table<float> single_table = COPHASE_UNIT::make_table();
#else
constexpr Table<double> double_table = COPHASE_UNIT::make_table();
#endif

}  // namespace cophase::kernels::COPHASE_ISA
