"""The measures by name, and those that have options."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, asdict, dataclass, replace
from typing import Any, ClassVar, Literal

from cophase import _core
from cophase._base import choice, counted, flag, number, positive, whole
from cophase._eeg import ROLES, description
from cophase._engine._models import DTF, PDC, Granger, Modelled

MEASURES = tuple(_core.Kind.__members__)
LONGEST_KERNEL = 7  # of wSMI: the core's kLongestPattern


@dataclass(frozen=True, kw_only=True)
class AEC:
    """Amplitude envelope correlation.

    ``r_ij`` correlates the envelope of node i with that of node j once i's leakage is taken out of
    it; the result is ``abs((r_ij + r_ji) / 2)``.

    Parameters
    ----------
    orthogonalize
        ``"regression"`` subtracts the least-squares multiple of i over the epoch, as MEDUSA does.
        ``"samplewise"`` keeps the part of each sample that is at right angles to i, as
        mne-connectivity does. ``None`` corrects nothing, so volume conduction counts as coupling.
    log
        Correlate log power, which large bursts sway less. ``False`` correlates amplitudes.
    signed
        Skip the absolute value. Independent signals then average to zero.
    """

    _kind: ClassVar[str] = "aec"
    orthogonalize: Literal["regression", "samplewise"] | None = "regression"
    log: bool = True
    signed: bool = False

    def __post_init__(self) -> None:
        choice("orthogonalize", self.orthogonalize, ("regression", "samplewise", None))
        for name in ("log", "signed"):
            object.__setattr__(self, name, flag(name, getattr(self, name)))


@dataclass(frozen=True, kw_only=True)
class WSMI:
    """Weighted symbolic mutual information of each band's filtered signal, over its largest value.

    A symbol is the order of ``kernel`` samples. Volume conduction lowers the value, also below 0.

    Parameters
    ----------
    kernel
        The samples in a symbol, from 3 to 7. There are ``kernel!`` symbols.
    tau
        The step between them, in samples. By default it is the nearest to
        ``sfreq / (kernel * fmax)`` in each band, and so lasts about as long at any sampling rate.
    weighted
        Leave out pairs of equal and of opposite symbols, which one source gives to two nodes.
        ``False`` gives the plain information, which volume conduction raises; ``kernel`` may then
        be 2.
    """

    _kind: ClassVar[str] = "wsmi"
    kernel: int = 3
    tau: int | None = None
    weighted: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "weighted", flag("weighted", self.weighted))
        shortest = 3 if self.weighted else 2  # two samples rise or fall, which is weighted 0
        object.__setattr__(self, "kernel", whole("kernel", self.kernel, shortest, LONGEST_KERNEL))
        if self.tau is not None:
            object.__setattr__(self, "tau", whole("tau", self.tau, 1))


@dataclass(frozen=True, kw_only=True)
class _Segmented:
    _kind: ClassVar[str]
    segment: float | None = None

    def __post_init__(self) -> None:
        if self.segment is not None:
            object.__setattr__(self, "segment", number("segment", self.segment))
            if not 0 < self.segment < float("inf"):
                raise ValueError(f"segment must be a positive time in seconds, got {self.segment}")


@dataclass(frozen=True, kw_only=True)
class MSCOH(_Segmented):
    """Magnitude-squared coherence, ``abs(S_ij)**2 / (S_ii S_jj)``, averaged over a band's bins.

    ``segment`` is the length in seconds of Welch's half-overlapping segments. By default eight fill
    an epoch. Longer ones resolve frequency better, and raise the noise floor.
    """

    _kind = "mscoh"


@dataclass(frozen=True, kw_only=True)
class IMCOH(_Segmented):
    """Imaginary coherence, ``abs(Im S_ij) / sqrt(S_ii S_jj)``. ``segment`` is as in `MSCOH`."""

    _kind = "imcoh"


@dataclass(frozen=True, kw_only=True)
class PSI(_Segmented):
    """Phase slope index over its jackknife error. Positive: ``node_from`` leads ``node_to``.

    ``segment`` is in seconds. Bins lie ``1 / segment`` Hz apart, and a band needs two of them.
    """

    _kind = "psi"
    segment: float | None = 2.0


def _of_family(family: str) -> list[str]:
    kinds = _core.Kind.__members__
    return [name for name in MEASURES if _core.traits(_core.Measure(kinds[name])).family == family]


METHODS = {name.removeprefix("spectral_"): name for name in _of_family("cross")}
"""The spectral measures across epochs, with their names in the table of measures."""
MULTIVARIATE = tuple(_of_family("multivariate"))
"""Those between groups of channels."""


@dataclass(frozen=True)
class Spectral:
    """A measure across epochs at each frequency, as in mne-connectivity, averaged over each band.

    Parameters
    ----------
    method
        ``"coh"``, ``"cohy"``, ``"imcoh"``, ``"plv"``, ``"ciplv"``, ``"ppc"``, ``"pli"``,
        ``"pli2_unbiased"``, ``"dpli"``, ``"wpli"`` or ``"wpli2_debiased"``. The result has
        this name, with ``spectral_`` before it if another measure has it already. Between
        the ``groups`` of `connectivity`: ``"mim"``, ``"mic"`` or ``"cacoh"``.
    mode
        ``"multitaper"``; ``"fourier"``, with one Hann window; or ``"morlet"``, with wavelets about
        1 Hz apart, of 7 cycles or as many as fit an epoch, and averaged over time too.
    bandwidth
        Of the tapers, in Hz. By default 8 / the epoch's length, which gives seven tapers.
    adaptive
        Weight the tapers by each channel's own spectrum, which lets less of a strong peak leak.
        It is not for the measures between groups.
    """

    method: str
    _: KW_ONLY
    mode: Literal["multitaper", "fourier", "morlet"] = "multitaper"
    bandwidth: float | None = None
    adaptive: bool = False

    def __post_init__(self) -> None:
        choice("method", self.method, (*METHODS, *MULTIVARIATE))
        choice("mode", self.mode, tuple(_core.Mode.__members__))
        object.__setattr__(self, "adaptive", flag("adaptive", self.adaptive))
        if self.bandwidth is not None:
            object.__setattr__(self, "bandwidth", positive("bandwidth", self.bandwidth, off=False))
        if self.mode != "multitaper" and (self.bandwidth or self.adaptive):
            raise ValueError(
                f"bandwidth and adaptive are for multitaper, and mode is {self.mode!r}"
            )

    @property
    def _kind(self) -> str:
        return METHODS.get(self.method, self.method)


Measure = str | AEC | WSMI | _Segmented | Spectral | Modelled
Measures = Measure | Iterable[Measure] | Mapping[str, Measure]
_DEFAULTS: tuple[Any, ...] = (
    AEC(),
    WSMI(),
    MSCOH(),
    IMCOH(),
    PSI(),
    Granger(),
    Granger(None, True),
    PDC(),
    DTF(),
)
_WITH_OPTIONS: dict[str, Measure] = {measure._kind: measure for measure in _DEFAULTS}
# Names of the coordinates that results can have.
_RESERVED = {"band", "freq", "fmin", "fmax", "line", "node_from", "node_to", "epoch", "onset"}
_RESERVED |= {"node_x", "node_y", "node_z", "subject", "i0", "coupling", "trial", "measure", "ks"}


def one_measure(measure: Any) -> Measure:
    """A name becomes the measure with its default options, if it has any."""
    if isinstance(measure, AEC | WSMI | _Segmented | Spectral | Modelled):
        return measure
    if not isinstance(measure, str) or measure.lower() not in MEASURES:
        raise ValueError(f"unknown measure {measure!r}; the known ones are {', '.join(MEASURES)}")
    name = measure.lower()
    if name in (*METHODS.values(), *MULTIVARIATE):
        return Spectral(name.removeprefix("spectral_"))
    return _WITH_OPTIONS.get(name, name)


def kind(measure: Measure) -> str:
    return measure if isinstance(measure, str) else measure._kind


def traits(measure: Measure) -> _core.Traits:
    """The measure's row of the table in ``measures.def``, as its options modify it."""
    return _core.traits(native(measure))


def options_in_words(measure: Measure) -> list[str]:
    """For a methods text."""
    if isinstance(measure, AEC):
        how = measure.orthogonalize
        words = [f"{how} orthogonalisation" if how else "not orthogonalised"]
        if measure.log:
            words.append("log power")
        if measure.signed:
            words.append("signed")
        return words
    if isinstance(measure, WSMI):
        suited = f"about 1/{measure.kernel} of a cycle of the band's upper edge"
        step = counted(measure.tau, "sample") if measure.tau else suited
        return [f"symbols of {measure.kernel} samples that lie {step} apart"]
    if isinstance(measure, Spectral):
        spectra = {"fourier": "Hann window", "morlet": "Morlet wavelets"}.get(measure.mode)
        words = [spectra or ("adaptive multitaper" if measure.adaptive else "multitaper")]
        if measure.bandwidth:
            words.append(f"{measure.bandwidth} Hz bandwidth")
        return words
    if isinstance(measure, _Segmented) and measure.segment:
        return [f"{measure.segment:g} s segments"]
    if isinstance(measure, Modelled):
        return [f"autoregressive model of order {measure.order}"]
    return []


def require_real(measures: Mapping[str, Measure], what: str) -> None:
    if any(kind(measure) == "cohy" for measure in measures.values()):
        raise ValueError(
            f"cohy is complex, and {what} needs values in an order; use coh and spectral_imcoh"
        )


def measure_variables(name: str, measure: Measure) -> dict[str, dict[str, Any]]:
    """What a measure adds to a result, with the attributes that describe each."""
    own = traits(measure)
    # The two directions of the complex coherency are each other's conjugates.
    value = description(own, symmetry="directed" if own.name == "cohy" else own.symmetry)
    return {name: value} | {
        f"{name}_{part}": description(own, ROLES[part], symmetry=symmetry, of=name)
        for part, symmetry in own.extras.items()
    }


def _short_name(measure: Any) -> str | None:
    """What a measure with options is called in a result, unless another has that name."""
    if isinstance(measure, Spectral):
        return measure.method
    return measure._name if isinstance(measure, Modelled) else None


def named_measures(measures: Measures) -> dict[str, Measure]:
    if isinstance(measures, Mapping):
        pairs = [(name, one_measure(measure)) for name, measure in measures.items()]
    else:
        several = isinstance(measures, Iterable) and not isinstance(measures, str)
        listed: Any = measures if several else [measures]
        given = {one_measure(m): _short_name(m) for m in listed}
        kinds = {kind(m) for m in given}
        pairs = [(own if own and own not in kinds else kind(m), m) for m, own in given.items()]
    if not pairs:
        raise ValueError(f"measures is empty; choose from {', '.join(MEASURES)}")
    taken = set(_RESERVED)
    for name, measure in pairs:
        if not isinstance(name, str) or not re.fullmatch(r"\w([\w .+()-]*[\w)])?", name):
            raise ValueError(f"a result's name may hold letters, digits and _ . + -, got {name!r}")
        for variable in measure_variables(name, measure):
            if variable in taken:
                raise ValueError(
                    f"the name {variable!r} is taken in the result; pass measures as a mapping "
                    "from names of your own"
                )
            taken.add(variable)
    return dict(pairs)


def measure_settings(measure: Measure) -> dict[str, Any]:
    """The measure as plain values, from which `measure_from_settings` makes it again."""
    return {"measure": kind(measure)} | ({} if isinstance(measure, str) else asdict(measure))


def measure_from_settings(values: Mapping[str, Any]) -> Measure:
    options = dict(values)
    measure = one_measure(options.pop("measure", None))
    if unknown := sorted(options.keys() - measure_settings(measure).keys()):
        raise ValueError(f"the measure {kind(measure)} has no option {unknown[0]!r}")
    return measure if isinstance(measure, str) else replace(measure, **options)


def native(measure: Measure) -> _core.Measure:
    made = _core.Measure(getattr(_core.Kind, kind(measure)))
    if isinstance(measure, AEC):
        made.orthogonalize = getattr(_core.Orthogonalize, measure.orthogonalize or "none")
        made.log, made.keep_sign = measure.log, measure.signed
    elif isinstance(measure, WSMI):
        made.kernel, made.tau, made.weighted = measure.kernel, measure.tau, measure.weighted
    elif isinstance(measure, _Segmented):
        made.segment = measure.segment
    elif isinstance(measure, Spectral):
        made.mode = _core.Mode.__members__[measure.mode]
        made.bandwidth, made.adaptive = measure.bandwidth, measure.adaptive
    elif isinstance(measure, Modelled):
        made.order = measure.order
    return made
