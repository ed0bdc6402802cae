"""Connectivity per band, and in a bank of narrow bands."""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cophase import _base, _core
from cophase._base import Precision, Report, number
from cophase._eeg import NODES, Groups, Picks
from cophase._engine import _caveats, _epochs, _estimator_warnings, _groups, _measures, _results
from cophase._engine._bands import BANDS, AskedBands
from cophase._engine._inputs import Names
from cophase._engine._measures import Measure, Measures, Spectral
from cophase._engine._models import Modelled, warn_of_fit
from cophase._engine._plan import Analysis, Options, Plan
from cophase._engine._signals import Signals

if TYPE_CHECKING:
    import xarray as xr

_LINE_REACH = 1.5  # Hz: as far as the notch of `preprocess` reaches
_SKIRT = 1.65  # how far a filter passes beyond its band, in Hz times its seconds


class InBands(Analysis[_core.Networks]):
    unit = "bands"

    def calls(self) -> Any:
        return _core.connectivity, _core.connectivity_tasks

    def arguments(self, plan: Plan, report: Report = None) -> tuple[Any, ...]:
        return *plan.native(), plan.options.native(report), bool(plan.options.decimate)


@dataclass(frozen=True)
class _InBank(Analysis[_core.Networks]):
    unit = "bands"
    fmin: float
    fmax: float
    width: float
    overlap: float
    n_cycles: float | None

    def calls(self) -> Any:
        return _core.hfrn, _core.hfrn_tasks

    def arguments(self, plan: Plan, report: Report = None) -> tuple[Any, ...]:
        signals, measures, _ = plan.native()
        bank = self.fmin, self.fmax, self.width, self.overlap
        shared, decimate = plan.options.native(report), bool(plan.options.decimate)
        return signals, measures, _core.HfrnOptions(shared, *bank, decimate, self.n_cycles)


@dataclass(frozen=True)
class Found:
    signals: Signals
    """Without the epochs that could not be used."""
    networks: _core.Networks
    arrays: dict[str, tuple[np.ndarray, ...]]
    """The measures of ``networks`` come first, in its order."""
    fits: dict[str, tuple[int, int, int]]
    """The order, the failed models and the lack of rank, for measures that have a model."""
    fewer_epochs: dict[str, int] = field(default_factory=dict)
    """How many a measure has used, if not all of those of ``networks``."""

    @classmethod
    def of(cls, plan: Plan, networks: _core.Networks) -> Found:
        arrays = {name: networks.take(i) for i, name in enumerate(plan.measures)}
        fits = {name: networks.model(i) for i, name in enumerate(plan.measures)}
        return cls(plan.signals, networks, dict(arrays), fits)


def _compute(
    plan: Plan, analysis: Analysis[_core.Networks], executor: Executor | None, progress: bool
) -> Found:
    def run(signals: Signals, measures: Mapping[str, Measure]) -> Found:
        # The core gives the coherency's real part, and its imaginary part as another measure.
        imaginary = {
            f"{name}/imaginary": replace(m, method="imcoh")
            for name, m in measures.items()
            if isinstance(m, Spectral) and m.method == "cohy"
        }
        own = replace(plan, measures={**measures, **imaginary})
        signals, networks = _epochs.on_finite(
            signals, lambda finite: analysis.run(replace(own, signals=finite), executor, report)
        )
        found = Found.of(replace(own, signals=signals), networks)
        for part in imaginary:
            name = part.removesuffix("/imaginary")
            found.arrays[name] = (found.arrays[name][0] + 1j * found.arrays.pop(part)[0],)
        return found

    with _base.progress_bar(progress, analysis.unit) as report:
        *parts, found = (run(*own) for own in _epochs.by_epochs_used(plan.signals, plan.measures))
    for part in parts:
        fewer = dict.fromkeys(part.arrays, len(part.networks.epochs))
        found = replace(
            found,
            arrays=found.arrays | part.arrays,
            fits=found.fits | part.fits,
            fewer_epochs=fewer,
        )
    return found


def labelled(
    computed: Found,
    plan: Plan,
    axis: tuple[str, Sequence[Hashable]],
    coords: dict[str, Any],
    **settings: Any,
) -> xr.Dataset:
    dim, bands = axis
    settings = {"average": bool(plan.options.average)} | plan.options.attributes() | settings
    signals, found = computed.signals, computed.networks
    epochs = found.epochs
    _results.warn_of_flat(signals, found.flat_epochs, len(epochs), "epochs")
    _groups.warn_of_reduction(signals, plan.measures, found)
    shape = (len(bands), *map(len, signals.sides))
    labels: dict[str, Sequence[Hashable]] = {}
    data, measures = {}, dict(plan.measures)
    for name, measure in measures.items():
        fitted = {}
        if isinstance(measure, Modelled) and (fit := computed.fits[name])[0]:
            warn_of_fit(name, measure, *fit)
            measures[name], fitted = replace(measure, order=fit[0]), {"order": fit[0]}
        if name in computed.fewer_epochs:
            fitted["n_epochs"] = computed.fewer_epochs[name]
        per_epoch = not settings["average"] and _measures.traits(measure).per_window
        variables = _measures.measure_variables(name, measure)
        for variable, values in zip(variables, computed.arrays[name], strict=False):
            dims = ("epoch", dim, *NODES) if per_epoch else (dim, *NODES)
            shaped = values.reshape((-1, *shape) if per_epoch else shape)
            data[variable] = (dims, shaped, variables[variable] | fitted)
        if signals.groups and _measures.kind(measure) == "cacoh":
            _groups.warn_of_saturation(signals, name, data[name][1])
    if not settings["average"]:
        labels["epoch"] = range(len(epochs))
        coords |= _caveats.epoch_coordinates(signals, epochs)
    if any("epoch" not in dims for dims, *_ in data.values()) or len(epochs) == 1:
        _caveats.warn_of_pooling(signals, epochs)
    filtered = found.bands if found.bands[0].fmin else []
    seconds = (epochs[0].stop - epochs[0].start) / signals.sfreq
    _estimator_warnings.warn_of_smoothing(measures, bands, filtered, seconds)
    _estimator_warnings.warn_of_drift(signals, measures, epochs)
    attrs = _results.attributes(
        measures=json.dumps({name: _measures.measure_settings(m) for name, m in measures.items()}),
        sfreq=signals.sfreq,
        epoch=seconds,
        n_epochs=len(epochs),
        order=found.order,
        **_caveats.history(signals),
        **_groups.group_attributes(signals, found),
        **_caveats.outside_passband(bands, filtered, signals.highpass, signals.lowpass),
        **settings,
    )
    return _results.networks(signals, data, labels | {dim: bands}, found.bands, coords, attrs)


def in_bands(
    plan: Plan, analysis: InBands, executor: Executor | None = None, progress: bool = False
) -> tuple[Found, xr.Dataset]:
    found = _compute(plan, analysis, executor, progress)
    steps = {"decimation": np.array(found.networks.steps)} if plan.options.decimate else {}
    return found, plan.part_asked_for(labelled(found, plan, ("band", plan.labels), {}, **steps))


def connectivity(
    data: Any,
    measures: Measures = ("pli", "aec", "mscoh"),
    *,
    sfreq: float | None = None,
    names: Names = None,
    picks: Picks = None,
    seeds: Picks = None,
    targets: Picks = None,
    groups: Groups = None,
    bands: AskedBands = BANDS,
    epoch: float | None = 5.0,
    average: bool = True,
    order: int | None = None,
    decimate: bool = False,
    precision: Precision = "single",
    n_threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Connectivity between all pairs of channels, per band: computed per epoch, then averaged.

    Parameters
    ----------
    data
        An MNE Raw or Epochs, a path, a DataArray, or an array ``(node, time)`` or
        ``(epoch, node, time)``, in any unit; or a list or generator of arrays or source estimates,
        one for each epoch. Epochs that touch a BAD annotation are dropped, no filter or epoch
        crosses a discontinuity, and projectors that are pending are applied.
    measures
        ``"pli"``, ``"wpli"``, ``"plv"``, ``"ciplv"``, ``"aec"``, ``"mscoh"``, ``"imcoh"``,
        ``"wsmi"`` or ``"psi"``; a list of them; or a mapping from result names to these or to
        measures with options, such as ``{"signed": cp.AEC(signed=True)}``. They share a filter.
        For the measures across epochs, such as ``"coh"`` and ``"ppc"``, see `Spectral`; for
        ``"granger"``, ``"pdc"`` and ``"dtf"``, see `Granger`. ``"mim"``, ``"mic"`` and
        ``"cacoh"`` are made for ``groups``.
    sfreq, names
        The sampling rate in Hz and the channel names of an array.
    picks
        Channel names, indices or a type. By default, the brain channels that are not marked bad.
    seeds, targets
        Names, or indices among the picked channels. Only their pairs are computed, with the seeds
        on ``node_from`` and the targets on ``node_to``. Either is all channels by default.
    groups
        Sets of channels that are the nodes of the result, and that ``seeds`` and ``targets`` then
        name: a mapping such as ``{"left": ["F3", "C3"], "right": ["F4", "C4"]}``; ``"scalp"``,
        for five regions of the scalp; or ``"lobes"``, for those of `cophase.source.regions`. MIM,
        MIC, canonical coherence and Granger causality use all of each group's independent
        signals, which the attribute ``ranks`` counts. Any other measure takes the group's first
        principal component.
    bands
        A mapping from names to ``(fmin, fmax)`` in Hz, or words such as ``["alpha", "mu=9-11"]``.
        ``None`` gives one unfiltered band, ``broadband``.
    epoch
        Length in seconds, or ``None`` for the whole recording. The noise floor falls as epochs
        grow, so use one length for all subjects. Epoched data keep their own epochs.
    average
        ``False`` keeps each epoch, except for a measure that is one estimate from all of them.
    order
        Of the FIR filter. The default lasts 1.665 s at every sampling rate.
    decimate
        Evaluate each filtered band at a rate that suits its width, such as 83 Hz for alpha. It is
        several times faster at high sampling rates, and an average over two minutes moves by under
        0.003 (RMS). The attribute ``decimation`` gives each band's step in samples.
    precision
        ``"single"`` is within 1e-4 of ``"double"`` (PLI: a few samples per epoch), and faster.
    n_threads
        By default as many as OpenMP allows. The result does not depend on it.
    executor
        Any ``concurrent.futures.Executor``, or a Dask client, to share the filtered bands among
        its workers. Each task takes one thread, unless ``n_threads`` says otherwise. The result has
        the same bits with or without.
    progress
        Show a progress bar.

    Returns
    -------
    xarray.Dataset
        One variable per measure, ``([epoch,] band, node_from, node_to)``, with a zero diagonal.
        ``psi`` brings ``psi_raw`` and ``psi_std``. The edges of a flat channel are NaN.
        Independent noise does not give zero: 5 s epochs give a PLI of 0.14 in alpha.
    """
    chosen = _measures.named_measures(measures)
    options = Options(epoch, average, order, decimate, precision, n_threads)
    executor = _base.require_executor(executor)
    plan = Plan.of(
        data, chosen, options, sfreq, names, picks, seeds, targets, executor is None, groups
    )
    return in_bands(plan.in_bands(bands), InBands(), executor, progress)[1]


def hfrn(
    data: Any,
    measures: Measures = ("pli", "aec"),
    *,
    fmin: float = 1,
    fmax: float = 70,
    width: float = 1,
    overlap: float = 0.5,
    n_cycles: float | None = None,
    decimate: bool = False,
    line_freq: float | None = None,
    sfreq: float | None = None,
    names: Names = None,
    picks: Picks = None,
    seeds: Picks = None,
    targets: Picks = None,
    groups: Groups = None,
    epoch: float | None = 5.0,
    average: bool = True,
    order: int | None = None,
    precision: Precision = "single",
    n_threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """High frequency resolution networks: `connectivity` in a bank of narrow bands.

    Parameters
    ----------
    fmin, fmax, width, overlap
        Bands ``width`` Hz wide, which overlap by that share, fill ``fmin`` to ``fmax``: 137 by
        default. Those that reach Nyquist are dropped. The default filter passes about 1 Hz, so
        narrower bands need a higher ``order``.
    n_cycles
        In place of ``order``: each band's filter lasts this many cycles of the band's centre, 2 or
        more. It then passes about ``centre / n_cycles`` Hz, or ``width`` if that is more. The
        coordinate ``filter_order`` has each filter's order.
    decimate
        Evaluate each band at a few tens of samples a second. It is many times faster, and the
        average over epochs moves by about 0.002.
    line_freq
        In Hz; by default the recording's own. Bands within 1.5 Hz of it or of a harmonic are
        flagged in the coordinate ``line``, since line noise or its notch distorts them. With
        ``n_cycles``, so are those whose filter reaches one.

    The other parameters are those of `connectivity`.

    Returns
    -------
    xarray.Dataset
        As from `connectivity`, with ``freq``, the bands' centres, in place of ``band``.
    """
    chosen = _measures.named_measures(measures)
    options = Options(epoch, average, order, decimate, precision, n_threads)
    settings = {"fmin": fmin, "fmax": fmax, "width": width, "overlap": overlap}
    settings = {name: number(name, value) for name, value in settings.items()}
    cycles = None if n_cycles is None else number("n_cycles", n_cycles)
    bank = _InBank(**settings, n_cycles=cycles)
    executor = _base.require_executor(executor)
    plan = Plan.of(
        data, chosen, options, sfreq, names, picks, seeds, targets, executor is None, groups
    )
    signals = plan.signals
    line = signals.line_freq if line_freq is None else number("line_freq", line_freq)
    if line is not None and not 0 < line < np.inf:
        raise ValueError(f"line_freq must be a positive frequency in Hz, got {line}")
    found = _compute(plan, bank, executor, progress)

    asked, kept = _core.hfrn_bands(bank.arguments(plan)[-1]), found.networks.bands
    centres = np.array([(band.fmin + band.fmax) / 2 for band in kept]).round(9)
    if dropped := sum(band.fmin < kept[0].fmin for band in asked):
        _base.warn(
            f"the epochs hold under two cycles of the first {_base.counted(dropped, 'band')}; "
            f"the first one kept is at {centres[0]:g} Hz",
            "too-few-cycles",
        )
    if dropped := sum(band.fmin > kept[-1].fmin for band in asked):
        _base.warn(
            f"{dropped} bands reach Nyquist ({signals.sfreq / 2:g} Hz) and are dropped; "
            f"the last one kept is at {centres[-1]:g} Hz",
            "band-above-nyquist",
        )
    coords: dict[str, Any] = {}
    reach: Any = _LINE_REACH
    if cycles is not None and found.networks.order:
        settings["n_cycles"] = cycles
        coords["filter_order"] = "freq", np.array(found.networks.orders), {}
        reach = np.maximum(reach, bank.width / 2 + _SKIRT * centres / cycles)
    flagged = np.zeros(len(centres), bool)
    if line is not None:
        flagged = abs(centres - line * np.maximum(np.round(centres / line), 1)) <= reach
    result = labelled(
        found,
        plan,
        ("freq", centres.tolist()),
        {"line": ("freq", flagged, {})} | coords,
        **settings,
        decimate=bool(decimate),
        decimation=found.networks.decimation,
        line_freq=line,
    )
    return plan.part_asked_for(result)
