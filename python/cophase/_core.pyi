from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any, ClassVar, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Flat = NDArray[np.float64]
_Reals = NDArray[np.floating[Any]]

MAX_ORDER: int
MAX_SURROGATES: int
VERSION: str

class Precision(Enum):
    single = 0
    double = 1

class NotEnoughData(ValueError): ...

class Kind:
    """A member for each row of measures.def."""

    __members__: ClassVar[dict[str, Kind]]

class Orthogonalize(Enum):
    regression = 0
    samplewise = 1
    none = 2

class Span:
    start: int
    stop: int
    def __init__(self, start: int, stop: int, /) -> None: ...

class Band:
    fmin: float
    fmax: float
    def __init__(self, fmin: float, fmax: float, /) -> None: ...

class Signals:
    @overload
    def __init__(
        self,
        read: Callable[[int, int], _Reals],
        n_nodes: int,
        n_times: int,
        sfreq: float,
        picks: Sequence[int],
        names: Sequence[str],
        stretches: Sequence[Span],
        bad: Sequence[Span],
        n_seeds: int,
        places: Sequence[int],
        /,
    ) -> None: ...
    @overload
    def __init__(
        self,
        samples: _Reals,
        sfreq: float,
        picks: Sequence[int],
        names: Sequence[str],
        stretches: Sequence[Span],
        bad: Sequence[Span],
        n_seeds: int,
        places: Sequence[int],
        /,
    ) -> None: ...
    def group(self, name: str, members: Sequence[int], /) -> None: ...
    first_node_leads: bool

class Control:
    def __init__(self, n_threads: int, report: Callable[[float], None] | None, /) -> None: ...

class Info:
    version: str
    isa: str
    isas: list[str]
    built_isas: list[str]
    processor_isas: list[str]
    fft: str
    n_threads: int

class Measure:
    orthogonalize: Orthogonalize
    log: bool
    keep_sign: bool
    kernel: int
    tau: int | None
    weighted: bool
    segment: float | None
    mode: Mode
    bandwidth: float | None
    adaptive: bool
    order: int | None
    def __init__(self, kind: Kind, /) -> None: ...

_Symmetry = Literal["symmetric", "antisymmetric", "directed"]

class Traits:
    name: str
    label: str
    title: str
    family: str
    filtered: bool
    symmetry: _Symmetry
    per_window: bool
    of_copies: float
    centre: float
    non_negative: bool
    counts_mixing: bool
    needs_independent: bool
    depends_on_epochs: bool
    falls_with_epochs: bool
    of_whole_groups: bool
    needs_apart: bool
    extras: dict[str, _Symmetry]

class EpochOptions:
    def __init__(
        self,
        epoch: float | None,
        average: bool,
        order: int | None,
        precision: Precision,
        control: Control,
        /,
    ) -> None: ...

class HfrnOptions:
    def __init__(
        self,
        shared: EpochOptions,
        fmin: float,
        fmax: float,
        width: float,
        overlap: float,
        decimate: bool,
        n_cycles: float | None,
        /,
    ) -> None: ...

class Networks:
    bands: list[Band]
    epochs: list[Span]
    flat_epochs: list[int]
    order: int
    decimation: int
    steps: list[int]
    orders: list[int]
    ranks: list[int]
    shared: list[tuple[int, int, int, int]]
    def model(self, measure: int, /) -> tuple[int, int, int]: ...
    def take(self, measure: int, /) -> tuple[_Flat, _Flat, _Flat]: ...

class HalvedNetworks(Networks):
    def take_halves(self, measure: int, /) -> _Flat: ...

class DynamicOptions:
    def __init__(
        self,
        window: float,
        overlap: float,
        duration: float,
        n_surrogates: int,
        seed: int,
        order: int | None,
        precision: Precision,
        control: Control,
        decimate: bool,
        /,
    ) -> None: ...

class Dynamics:
    bands: list[Band]
    windows: list[Span]
    flat_windows: list[int]
    order: int
    def take(self) -> tuple[_Flat, _Flat, _Flat, _Flat, _Flat, _Flat]: ...

class Null(Enum):
    shuffle = 0
    zero_lag = 1

class SurrogateOptions:
    def __init__(
        self, shared: EpochOptions, null: Null, n_surrogates: int, seed: int, decimate: bool, /
    ) -> None: ...

class SurrogateTest:
    networks: Networks
    def take(self, measure: int, /) -> tuple[_Flat, _Flat, _Flat, _Flat]: ...

class Rhythm:
    def __init__(self, frequency: float, amplitude: float, coupling: float, /) -> None: ...

class EegOptions:
    def __init__(
        self,
        *,
        n_trials: int,
        seed: int,
        first_trial: int,
        sfreq: float,
        duration: float,
        transient: float,
        gamma: float,
        n_oscillators: int,
        n_channels: int,
        spread: bool,
        i0: Sequence[int],
        precision: Precision,
        control: Control,
    ) -> None: ...

def info() -> Info: ...
def available_memory(read: Callable[[str], str], /) -> float: ...
def traits(measure: Measure, /) -> Traits: ...
def holds_band(signals: Signals, band: Band, order: int | None, /) -> bool: ...
def epochs(signals: Signals, epoch: float | None, /) -> list[Span]: ...
def fit_band(band: Band, sfreq: float, /) -> Band | None: ...
def connectivity(
    signals: Signals,
    measures: Sequence[Measure],
    bands: Sequence[Band],
    options: EpochOptions,
    decimate: bool,
    /,
) -> Networks: ...
def halved_connectivity(
    signals: Signals,
    measures: Sequence[Measure],
    bands: Sequence[Band],
    options: EpochOptions,
    decimate: bool,
    /,
) -> HalvedNetworks: ...
def connectivity_tasks(
    signals: Signals,
    measures: Sequence[Measure],
    bands: Sequence[Band],
    options: EpochOptions,
    decimate: bool,
    /,
) -> Any: ...
def surrogate_test(
    signals: Signals,
    measures: Sequence[Measure],
    bands: Sequence[Band],
    options: SurrogateOptions,
    /,
) -> SurrogateTest: ...
def surrogate_test_tasks(
    signals: Signals,
    measures: Sequence[Measure],
    bands: Sequence[Band],
    options: SurrogateOptions,
    /,
) -> Any: ...
def floors(
    signals: Signals,
    measures: Sequence[Measure],
    bands: Sequence[Band],
    options: SurrogateOptions,
    halves: bool,
    /,
) -> tuple[list[_Flat], list[_Flat], list[_Flat]]: ...
def hfrn_bands(options: HfrnOptions, /) -> list[Band]: ...
def hfrn(signals: Signals, measures: Sequence[Measure], options: HfrnOptions, /) -> Networks: ...
def hfrn_tasks(signals: Signals, measures: Sequence[Measure], options: HfrnOptions, /) -> Any: ...
def analytic(
    signals: Signals, band: Band | None, order: int | None, control: Control, /
) -> NDArray[np.complex128]: ...
def spectrum(
    signals: Signals, epoch: float | None, span: Band, control: Control, /
) -> tuple[_Flat, _Flat, int]: ...
def surrogates(
    signals: Signals, count: int, seed: int, start: int, zero_lag: bool, control: Control, /
) -> _Flat: ...
def dynamic(
    signals: Signals, measure: Measure, bands: Sequence[Band], options: DynamicOptions, /
) -> Dynamics: ...
def dynamic_tasks(
    signals: Signals, measure: Measure, bands: Sequence[Band], options: DynamicOptions, /
) -> Any: ...
def strength(w: _Reals, control: Control, /) -> _Flat: ...
def clustering(w: _Reals, control: Control, /) -> _Flat: ...
def path_length(w: _Reals, control: Control, /) -> _Flat: ...
def efficiency(w: _Reals, control: Control, /) -> _Flat: ...
def betweenness(w: _Reals, control: Control, /) -> _Flat: ...
def local_efficiency(w: _Reals, control: Control, /) -> _Flat: ...
def spanning_tree(w: _Reals, control: Control, /) -> _Flat: ...
def tree_measures(w: _Reals, control: Control, /) -> _Flat: ...
def threshold(w: _Reals, density: float, control: Control, /) -> _Flat: ...
def modularity(w: _Reals, seed: int, control: Control, /) -> _Flat: ...
def communities(w: _Reals, seed: int, control: Control, /) -> _Flat: ...
def normalized(w: _Reals, n_surrogates: int, seed: int, control: Control, /) -> _Flat: ...
def eeg(rhythms: Sequence[Rhythm], options: EegOptions, /) -> _Flat: ...
def kuramoto(
    omega: _Reals, theta0: _Reals, coupling: _Reals, dt: float, n_steps: int, control: Control, /
) -> _Flat: ...
def order_parameter(phases: _Reals, control: Control, /) -> _Flat: ...

class Amplitude(Enum):
    range = 0
    deviation = 1
    step_deviation = 2

def amplitudes(
    windows: Sequence[_Reals], picks: Sequence[int], kind: Amplitude, control: Control, /
) -> _Flat: ...
def skewness_and_kurtosis(x: _Reals, /) -> _Flat: ...
def peaks(x: _Reals, height: float, distance: int, /) -> NDArray[np.uint64]: ...
def lagged_power(
    re: _Reals, im: _Reals, n_runs: int, n_surrogates: int, seed: int, control: Control, /
) -> _Flat: ...
def ica(
    x: _Reals,
    most_components: int,
    least_variance: float,
    tolerance: float,
    most_iterations: int,
    control: Control,
    /,
) -> tuple[_Flat, int, float]: ...

class Mode:
    __members__: ClassVar[dict[str, Mode]]

class Spectra:
    def __init__(
        self,
        mode: Mode,
        bins: Sequence[int],
        bandwidth: float | None,
        low_bias: bool,
        adaptive: bool,
        wavelets: Sequence[tuple[float, float]],
        /,
    ) -> None: ...

class TimeInput:
    @overload
    def __init__(
        self,
        signals: Signals,
        wavelets: Sequence[tuple[float, float]],
        time_bandwidth: float | None,
        /,
    ) -> None: ...
    @overload
    def __init__(self, z: NDArray[np.complex128]) -> None: ...

class TimeAverage:
    def __init__(
        self,
        first: int,
        step: int,
        count: int,
        over_times: Sequence[float],
        over_freqs: Sequence[float],
        /,
    ) -> None: ...

def measures_over_time(
    source: TimeInput,
    average: TimeAverage,
    kinds: Sequence[Kind],
    pairs: ArrayLike,
    out: NDArray[np.float64],
    control: Control,
    /,
) -> None: ...
def matrices_over_time(
    source: TimeInput, average: TimeAverage, control: Control, /
) -> NDArray[np.complex128]: ...

class Statistic(Enum):
    welch = 0
    pooled = 1
    paired = 2

class Fit:
    def __init__(
        self,
        subjects: ArrayLike,
        features: ArrayLike,
        values: ArrayLike,
        scales: ArrayLike = (),
        columns: ArrayLike = (),
        freedom: ArrayLike = (),
        centres: ArrayLike = (),
        grams: ArrayLike = (),
    ) -> None: ...

class PermutationTest:
    def __init__(
        self,
        statistic: Statistic,
        groups: ArrayLike,
        orders: NDArray[np.int32],
        fits: Sequence[Fit],
        observed: _Reals,
    ) -> None: ...
    def exceedances(self, least: _Reals, control: Control, /) -> tuple[_Flat, _Flat]: ...
    def largest_clusters(
        self, p: float, critical: _Reals, ends: ArrayLike, by_mass: bool, control: Control, /
    ) -> _Flat: ...

class CrossSums:
    def __init__(
        self, kinds: Sequence[Kind], pairs: NDArray[np.uintp], n_nodes: int, /
    ) -> None: ...
    def add(
        self, signals: Signals, how: Spectra, results: Sequence[_Flat], control: Control, /
    ) -> int: ...
    def finish(self, results: Sequence[_Flat], control: Control, /) -> None: ...
    def estimate(
        self, z: NDArray[np.complex128], results: Sequence[_Flat], control: Control, /
    ) -> None: ...

class GroupSpectra:
    def __init__(
        self, groups: Sequence[Sequence[int]], pairs: Sequence[Sequence[int]], whole: bool, /
    ) -> None: ...
    def add(self, signals: Signals, how: Spectra, control: Control, /) -> int: ...
    def take_coefficients(self, z: NDArray[np.complex128], control: Control, /) -> None: ...
    def take_matrices(self, matrices: NDArray[np.complex128], control: Control, /) -> None: ...
    def gains(self) -> _Flat: ...
    def measure(
        self,
        kind: Kind,
        ranks: Sequence[int],
        n_components: int,
        with_patterns: bool,
        control: Control,
        /,
    ) -> tuple[_Flat, _Flat, _Flat, bool]: ...
    def granger(
        self,
        ranks: Sequence[int],
        n_lags: int,
        n_times: int,
        reversed_too: bool,
        control: Control,
        /,
    ) -> _Flat: ...

def spectral_connectivity(
    signals: Signals,
    kinds: Sequence[Kind],
    epoch: float | None,
    like: Measure,
    span: Band,
    freqs: Sequence[float],
    n_cycles: Sequence[float],
    control: Control,
    /,
) -> tuple[_Flat, list[_Flat], list[Span], list[int]]: ...
def filter_joined(
    x: NDArray[np.float64], b: _Flat, a: _Flat, steady: _Flat, control: Control, /
) -> NDArray[np.float64]: ...
def symbolic_information(
    x: NDArray[np.float64], pairs: NDArray[np.uintp], measure: Measure, control: Control, /
) -> _Flat: ...
def envelope_correlations(
    z: NDArray[np.complex128], how: Orthogonalize, log: bool, sizes_first: bool, control: Control, /
) -> _Flat: ...
