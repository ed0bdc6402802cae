// Every name, field, default and call that the headers of 0.2.0 add to those of 0.1.0. Never edit
// this file.
#include <doctest/doctest.h>

#include <cophase/cophase.hpp>
#include <cophase/spectral.hpp>
#include <cophase/surrogate_test.hpp>
#include <type_traits>

using namespace cophase;
using std::size_t;
using Doubles = std::vector<double>;
using Sizes = std::vector<size_t>;
using Bands = std::vector<Band>;
using Kinds = std::vector<Kind>;
using Measures = std::vector<Measure>;

template <class Wanted, class... Found>
constexpr bool kAre = (std::is_same_v<Wanted, Found> && ...);
#define GIVES(Type, call) static_assert(kAre<Type, decltype(call)>)

GIVES(Networks, decimated_connectivity(Signals{}, Measures{}, Bands{}));
GIVES(Networks, decimated_connectivity(Signals{}, Measures{}, Bands{}, EpochOptions{}));
GIVES(SpectralNetworks, spectral_connectivity(Signals{}, Kinds{}));
GIVES(SpectralNetworks, spectral_connectivity(Signals{}, Kinds{}, SpectralOptions{}));
GIVES(SurrogateTest, surrogate_test(Signals{}, Measures{}, Bands{}));
GIVES(SurrogateTest, surrogate_test(Signals{}, Measures{}, Bands{}, SurrogateOptions{}));
GIVES(Doubles, zero_lag_surrogates(Signals{}, 1));
GIVES(Doubles, zero_lag_surrogates(Signals{}, 1, 0, 0, Control{}));
GIVES(Doubles, graph::betweenness(graph::Weights{}));
GIVES(Doubles, graph::betweenness(graph::Weights{}, Control{}));
GIVES(Doubles, graph::local_efficiency(graph::Weights{}));
GIVES(Doubles, graph::local_efficiency(graph::Weights{}, Control{}));
GIVES(Doubles, graph::modularity(graph::Weights{}));
GIVES(Doubles, graph::modularity(graph::Weights{}, 1, Control{}));
GIVES(Doubles, graph::communities(graph::Weights{}));
GIVES(Doubles, graph::communities(graph::Weights{}, 1, Control{}));
GIVES(Doubles, graph::threshold(graph::Weights{}, 0.2));
GIVES(Doubles, graph::threshold(graph::Weights{}, 0.2, Control{}));
GIVES(Doubles, graph::spanning_tree(graph::Weights{}));
GIVES(Doubles, graph::spanning_tree(graph::Weights{}, Control{}));
GIVES(Doubles, graph::tree_measures(graph::Weights{}));
GIVES(Doubles, graph::tree_measures(graph::Weights{}, Control{}));
GIVES(Doubles, graph::normalized(graph::Weights{}));
GIVES(Doubles, graph::normalized(graph::Weights{}, 200, 1, Control{}));
static_assert(std::is_base_of_v<EpochOptions, SurrogateOptions>);

#define OF(field) decltype(field)
static_assert(kAre<Doubles, OF(SpectralOptions::freqs), OF(SpectralOptions::n_cycles),
                   OF(SpectralNetworks::freqs), OF(EdgeTests::floor), OF(EdgeTests::z),
                   OF(EdgeTests::p), OF(EdgeTests::p_fwe)>);
static_assert(
    kAre<size_t, OF(ModelFit::order), OF(ModelFit::n_failed), OF(ModelFit::n_dependent),
         OF(SpectralNetworks::n_times), OF(SurrogateOptions::n_surrogates), OF(Signals::n_seeds)>);
static_assert(kAre<Sizes, OF(Networks::steps), OF(SpectralNetworks::flat_epochs)>);
static_assert(kAre<std::optional<double>, OF(Measure::bandwidth), OF(SpectralOptions::bandwidth),
                   OF(SpectralOptions::epoch)>);
static_assert(kAre<std::optional<size_t>, OF(Measure::order)>);
static_assert(kAre<Mode, OF(Measure::mode), OF(SpectralOptions::mode)>);
static_assert(kAre<bool, OF(Measure::adaptive), OF(SpectralOptions::adaptive)>);
static_assert(kAre<Band, OF(SpectralOptions::range)>);
static_assert(kAre<Control, OF(SpectralOptions::control)>);
static_assert(kAre<ModelFit, OF(Network::model)>);
static_assert(kAre<std::vector<Doubles>, OF(SpectralNetworks::measures)>);
static_assert(kAre<std::vector<Span>, OF(SpectralNetworks::epochs)>);
static_assert(kAre<Null, OF(SurrogateOptions::null)>);
static_assert(kAre<std::uint64_t, OF(SurrogateOptions::seed)>);
static_assert(kAre<Networks, OF(SurrogateTest::networks)>);
static_assert(kAre<std::vector<EdgeTests>, OF(SurrogateTest::tests)>);
static_assert(kAre<std::vector<std::string>, OF(Info::built_isas), OF(Info::processor_isas)>);

TEST_CASE("the enumerations of 0.2.0 keep their numbers") {
  int number = 8;
  for (const Kind kind :
       {Kind::kCoh, Kind::kCohy, Kind::kSpectralImcoh, Kind::kSpectralPlv, Kind::kSpectralCiplv,
        Kind::kPpc, Kind::kSpectralPli, Kind::kPli2Unbiased, Kind::kDpli, Kind::kSpectralWpli,
        Kind::kWpli2Debiased, Kind::kGranger, Kind::kGrangerReversed, Kind::kPdc, Kind::kDtf}) {
    CHECK(static_cast<int>(kind) == number++);
  }
  CHECK(static_cast<int>(Mode::kMultitaper) == 0);
  CHECK(static_cast<int>(Mode::kFourier) == 1);
  CHECK(static_cast<int>(Mode::kMorlet) == 2);
  CHECK(static_cast<int>(Null::kShuffle) == 0);
  CHECK(static_cast<int>(Null::kZeroLag) == 1);
}

TEST_CASE("the options of 0.2.0 keep their defaults") {
  const Measure m;
  CHECK((m.mode == Mode::kMultitaper && !m.bandwidth && !m.adaptive && !m.order));
  CHECK(Signals{}.n_seeds == 0);
  const SpectralOptions s;
  CHECK((s.epoch == 5.0 && s.mode == Mode::kMultitaper && s.range.fmin == 1 && s.range.fmax == 70 &&
         !s.bandwidth && !s.adaptive && s.freqs.empty() && s.n_cycles.empty()));
  const SurrogateOptions t;
  CHECK((t.null == Null::kShuffle && t.n_surrogates == 200 && t.seed == 0));
}
