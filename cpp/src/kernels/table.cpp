// The one translation unit of the kernels, built for each instruction set and precision.
#include "kernels/fft/long_transform.hpp"
#include "kernels/fft/transforms.hpp"
#include "kernels/oscillators.hpp"
#include "kernels/pairs/coherence.hpp"
#include "kernels/pairs/envelope.hpp"
#include "kernels/pairs/phase.hpp"
#include "kernels/panels.hpp"
#if !COPHASE_SINGLE
#include "kernels/pairs/slope.hpp"
#endif

namespace cophase::kernels::COPHASE_UNIT {

constexpr Table<Real> kTable{
    kLanes,
    extent,
    load<float>,
    load<double>,
    load_complex,
    store,
    hilbert,
    transform_segments,
    synthesise,
    long_inverse,
    sincos,
    kPli,
    kWpli,
    kPlv,
    kCiplv,
    {{aec_kernel<Leakage::kRegression, Amplitude>(), aec_kernel<Leakage::kRegression, LogPower>()},
     {aec_kernel<Leakage::kSamplewise, Amplitude>(), aec_kernel<Leakage::kSamplewise, LogPower>()},
     {aec_kernel<Leakage::kNone, Amplitude>(), aec_kernel<Leakage::kNone, LogPower>()}},
    whiten,
    coherence<false>,
    coherence<true>,
    kuramoto_step,
    kuramoto_emit,
};

}  // namespace cophase::kernels::COPHASE_UNIT

namespace cophase::kernels::COPHASE_ISA {

#if COPHASE_SINGLE
const Table<float> single_table = COPHASE_UNIT::kTable;
#else
const Table<double> double_table = COPHASE_UNIT::kTable;
const SlopeTable slope_table{COPHASE_UNIT::narrow_runs, COPHASE_UNIT::widen_floats,
                             COPHASE_UNIT::slope_norms, COPHASE_UNIT::add_bin,
                             COPHASE_UNIT::finish_slopes};
#endif

}  // namespace cophase::kernels::COPHASE_ISA
