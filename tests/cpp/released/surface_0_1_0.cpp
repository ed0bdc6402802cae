// Every name, field, default and call that the headers of 0.1.0 offer. Never edit this file.
#include <doctest/doctest.h>

#include <cophase/connectivity.hpp>
#include <cophase/cophase.hpp>
#include <cophase/dynamic.hpp>
#include <cophase/filter.hpp>
#include <cophase/graph.hpp>
#include <cophase/info.hpp>
#include <cophase/signals.hpp>
#include <cophase/simulate.hpp>
#include <cophase/spectrum.hpp>
#include <type_traits>

using namespace cophase;
using std::size_t;
using Doubles = std::vector<double>;
using Sizes = std::vector<size_t>;
using Spans = std::vector<Span>;
using Bands = std::vector<Band>;
using Measures = std::vector<Measure>;

template <class Wanted, class... Found>
constexpr bool kAre = (std::is_same_v<Wanted, Found> && ...);
#define GIVES(Type, call) static_assert(kAre<Type, decltype(call)>)

GIVES(std::optional<Band>, fit_band(Band{8, 13}, 200.0));
GIVES(Bands, default_bands(200.0));
GIVES(Bands, hfrn_bands(HfrnOptions{}));
GIVES(size_t, default_order(200.0));
GIVES(Info, info());
GIVES(Networks, connectivity(Signals{}, Measures{}, Bands{}));
GIVES(Networks, connectivity(Signals{}, Measures{}, Bands{}, EpochOptions{}));
GIVES(Networks, hfrn(Signals{}, Measures{}));
GIVES(Networks, hfrn(Signals{}, Measures{}, HfrnOptions{}));
GIVES(Doubles, surrogates(Signals{}, 1));
GIVES(Doubles, surrogates(Signals{}, 1, 0, 0, Control{}));
GIVES(Dynamics, dynamic(Signals{}, Kind::kPli, Bands{}));
GIVES(Dynamics, dynamic(Signals{}, Kind::kPli, Bands{}, DynamicOptions{}));
GIVES(Tally, tally_block(Signals{}, Kind::kPli, Bands{}, DynamicOptions{}, 0));
GIVES(void, add_tally(std::declval<Tally&>(), Tally{}));
GIVES(void, apply_tally(std::declval<Dynamics&>(), Tally{}));
GIVES(std::vector<std::complex<double>>, analytic(Signals{}));
GIVES(std::vector<std::complex<double>>, analytic(Signals{}, Band{}, 9, Control{}));
GIVES(Spectrum, spectrum(Signals{}));
GIVES(Spectrum, spectrum(Signals{}, SpectrumOptions{}));
GIVES(Doubles, graph::strength(graph::Weights{nullptr, 0, 0}, Control{}));
GIVES(Doubles, graph::clustering(graph::Weights{}));
GIVES(Doubles, graph::path_length(graph::Weights{}));
GIVES(Doubles, graph::efficiency(graph::Weights{}));
GIVES(Doubles, simulate::kuramoto(Doubles{}, Doubles{}, Doubles{}, 0.1, 1, Control{}));
GIVES(Doubles, simulate::order_parameter(nullptr, 1, 1, 1, Control{}));
GIVES(Doubles, simulate::eeg({simulate::Rhythm{10, 1, 0}}, simulate::EegOptions{}));
static_assert(std::is_base_of_v<std::exception, Cancelled>);
static_assert(std::is_base_of_v<EpochOptions, HfrnOptions>);
static_assert(std::is_constructible_v<Signals, const double*, size_t, size_t, double>);
static_assert(std::is_constructible_v<Signals, const float*, size_t, size_t, double>);
static_assert(std::is_constructible_v<Signals, const double*, size_t, size_t, size_t, double>);
static_assert(std::is_constructible_v<Signals, const float*, size_t, size_t, size_t, double>);
static_assert(kSurrogateBlock == 50);

#define OF(field) decltype(field)
static_assert(kAre<Doubles, OF(Network::values), OF(Network::psi_raw), OF(Network::psi_std),
                   OF(Dynamics::windowed), OF(Dynamics::mu), OF(Dynamics::kappa), OF(Dynamics::z),
                   OF(Dynamics::p), OF(Dynamics::p_rank), OF(Tally::sums), OF(Spectrum::freqs),
                   OF(Spectrum::power)>);
static_assert(
    kAre<size_t, OF(Networks::n_nodes), OF(Networks::order), OF(Networks::decimation),
         OF(Dynamics::n_nodes), OF(Dynamics::order), OF(Tally::count), OF(Spectrum::n_epochs),
         OF(Span::start), OF(Span::stop), OF(Signals::n_nodes), OF(Signals::n_times),
         OF(graph::Weights::n_graphs), OF(graph::Weights::n_nodes)>);
static_assert(
    kAre<Sizes, OF(Networks::flat_epochs), OF(Dynamics::flat_windows), OF(Signals::picks)>);
static_assert(kAre<Spans, OF(Networks::epochs), OF(Dynamics::windows), OF(Signals::stretches),
                   OF(Signals::bad)>);
static_assert(kAre<Bands, OF(Networks::bands), OF(Dynamics::bands)>);
static_assert(kAre<std::vector<Network>, OF(Networks::measures)>);
static_assert(kAre<std::string, OF(Info::version), OF(Info::isa), OF(Info::fft)>);
static_assert(kAre<std::vector<std::string>, OF(Info::isas), OF(Signals::names)>);
static_assert(kAre<int, OF(Info::n_threads), OF(Control::n_threads)>);
static_assert(kAre<std::function<bool(double)>, OF(Control::progress)>);
static_assert(kAre<const double*, OF(Signals::doubles), OF(graph::Weights::values)>);
static_assert(kAre<const float*, OF(Signals::floats)>);
static_assert(kAre<std::ptrdiff_t, OF(Signals::epoch_stride), OF(Signals::node_stride)>);
static_assert(kAre<double, OF(Signals::sfreq), OF(Band::fmin), OF(Band::fmax)>);
static_assert(kAre<Control, OF(EpochOptions::control), OF(DynamicOptions::control),
                   OF(SpectrumOptions::control), OF(simulate::EegOptions::control)>);

TEST_CASE("the enumerations of 0.1.0 keep their numbers") {
  int number = 0;
  for (const Kind kind : {Kind::kPli, Kind::kWpli, Kind::kPlv, Kind::kCiplv, Kind::kAec,
                          Kind::kMscoh, Kind::kImcoh, Kind::kPsi}) {
    CHECK(static_cast<int>(kind) == number++);
  }
  CHECK(static_cast<int>(Orthogonalize::kRegression) == 0);
  CHECK(static_cast<int>(Orthogonalize::kSamplewise) == 1);
  CHECK(static_cast<int>(Orthogonalize::kNone) == 2);
  CHECK(static_cast<int>(Precision::kDouble) == 1);
}

TEST_CASE("the options of 0.1.0 keep their defaults") {
  const Measure m;
  CHECK((m.kind == Kind::kPli && m.orthogonalize == Orthogonalize::kRegression && m.log &&
         !m.keep_sign && !m.segment));
  const Signals s;
  CHECK((!s.epoched && s.n_epochs == 1));
  const HfrnOptions h;
  CHECK((h.epoch == 5.0 && h.average && !h.order && h.precision == Precision::kSingle));
  CHECK((h.fmin == 1 && h.fmax == 70 && h.width == 1 && h.overlap == 0.5 && !h.decimate));
  const DynamicOptions d;
  CHECK((d.window == 3 && d.overlap == 0.5 && d.duration == 60 && d.n_surrogates == 1000 &&
         d.seed == 0 && !d.order && d.precision == Precision::kSingle));
  const SpectrumOptions p;
  CHECK((p.epoch == 5.0 && p.range.fmin == 1 && p.range.fmax == 70));
  const simulate::Rhythm r;
  CHECK((r.frequency == 0 && r.amplitude == 1 && r.coupling == 0));
  const simulate::EegOptions e;
  CHECK((e.n_trials == 20 && e.seed == 0 && e.first_trial == 0 && e.sfreq == 200 &&
         e.duration == 5 && e.transient == 10 && e.gamma == 1 && e.n_oscillators == 64 &&
         e.n_channels == 19 && !e.spread && e.i0 == Sizes{0} && e.precision == Precision::kSingle));
}
