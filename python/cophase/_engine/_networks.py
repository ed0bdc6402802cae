"""Connectivity per band, and in a bank of narrow bands."""

from __future__ import annotations

import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cophase import _base, _core
from cophase._base import Precision, flag, number
from cophase._eeg import NODES, Picks
from cophase._engine import _caveats, _epochs, _measures, _results, _trust
from cophase._engine._bands import BANDS, AskedBands, bands_held, fit_bands
from cophase._engine._inputs import Names, as_signals, sides_of, with_seeds
from cophase._engine._measures import Measure, Measures, Spectral
from cophase._engine._models import Modelled, warn_of_fit
from cophase._engine._signals import Signals

if TYPE_CHECKING:
    import xarray as xr

_LINE_REACH = 1.5  # Hz: as far as the notch of `preprocess` reaches


def epoch_options(
    epoch: float | None,
    average: bool,
    order: int | None,
    precision: Precision,
    control: _core.Control,
) -> _core.EpochOptions:
    return _core.EpochOptions(
        None if epoch is None else number("epoch", epoch),
        flag("average", average),
        _base.order_of(order),
        _base.precision_of(precision),
        control,
    )


@dataclass(frozen=True)
class Found:
    signals: Signals
    """Without the epochs that could not be used."""
    networks: _core.Networks
    arrays: dict[str, tuple[np.ndarray, ...]]
    fits: dict[str, tuple[int, int, int]]
    """The order, the failed models and the lack of rank, for measures that have a model."""
    fewer_epochs: dict[str, int] = field(default_factory=dict)
    """How many a measure has used, if not all of those of ``networks``."""


def _compute(
    signals: Signals,
    measures: Mapping[str, Measure],
    core: Callable[[_core.Signals, list[_core.Measure]], _core.Networks],
) -> Found:
    def run(own: Signals, names: list[str]) -> Found:
        asked = [measures[name] for name in names]
        # The core gives the coherency's real part, and its imaginary part as another measure.
        parts = {
            i: replace(m, method="imcoh")
            for i, m in enumerate(asked)
            if isinstance(m, Spectral) and m.method == "cohy"
        }
        native = list(map(_measures.native, [*asked, *parts.values()]))
        own, found = _epochs.on_finite(own, lambda finite: core(finite.view(), native))
        arrays: list[Any] = [found.take(i) for i in range(len(native))]
        for i, (imaginary, *_) in zip(parts, arrays[len(asked) :], strict=True):
            arrays[i] = (arrays[i][0] + 1j * imaginary,)
        fits = {name: found.model(i) for i, name in enumerate(names)}
        return Found(own, found, dict(zip(names, arrays, strict=False)), fits)

    *parts, found = (run(own, list(m)) for own, m in _epochs.by_epochs_used(signals, measures))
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
    measures: Mapping[str, Measure],
    axis: tuple[str, Sequence[Hashable]],
    coords: dict[str, Any],
    **settings: Any,
) -> xr.Dataset:
    dim, bands = axis
    signals, found = computed.signals, computed.networks
    epochs = found.epochs
    _results.warn_of_flat(signals, found.flat_epochs, len(epochs), "epochs")
    shape = (len(bands), *map(len, signals.sides))
    labels: dict[str, Sequence[Hashable]] = {}
    data, measures = {}, dict(measures)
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
            dims = ("epoch",) * per_epoch + (dim, *NODES)
            shaped = values.reshape((-1,) * per_epoch + shape)
            data[variable] = (dims, shaped, variables[variable] | fitted)
    if not settings["average"]:
        labels["epoch"] = range(len(epochs))
        coords |= _caveats.identities(signals, epochs)
    if any("epoch" not in dims for dims, *_ in data.values()) or len(epochs) == 1:
        _caveats.warn_of_pooling(signals, epochs)
    filtered = found.bands if found.bands[0].fmin else []
    seconds = (epochs[0].stop - epochs[0].start) / signals.sfreq
    _trust.warn_of_smoothing(measures, bands, filtered, seconds)
    _trust.warn_of_drift(signals, measures, epochs)
    attrs = _results.attributes(
        measures=json.dumps({name: _measures.measure_settings(m) for name, m in measures.items()}),
        sfreq=signals.sfreq,
        epoch=seconds,
        n_epochs=len(epochs),
        order=found.order,
        **_caveats.history(signals),
        **_caveats.outside_passband(bands, filtered, signals.highpass, signals.lowpass),
        **settings,
    )
    return _results.networks(signals, data, labels | {dim: bands}, found.bands, coords, attrs)


def _seeded(
    measures: Mapping[str, Measure], given: tuple[Any, ...], seeds: Picks, targets: Picks
) -> tuple[Signals, Callable[[xr.Dataset], xr.Dataset]]:
    """The signals, and what takes the seeds' part of their result if all pairs are needed."""
    of_all = any(isinstance(m, Modelled) and m._of_all for m in measures.values())
    if not of_all or (seeds is None and targets is None):
        data, sfreq, names, picks = given
        signals = with_seeds(data, sfreq, names, picks, seeds, targets, stream=True)
        return signals, lambda result: result
    signals = as_signals(*given)
    sides = dict(zip(NODES, sides_of(signals, seeds, targets), strict=True))
    return signals, lambda result: result.isel(sides)


def bands_for(
    signals: Signals, measures: Mapping[str, Measure], bands: AskedBands, order: int | None
) -> tuple[list[str], list[_core.Band]]:
    labels, edges = fit_bands(bands, signals.sfreq)
    filtered = any(_measures.traits(m).filtered for m in measures.values())
    if signals.epoched and filtered:
        return bands_held(signals, bands, labels, edges, _base.order_of(order))
    return labels, edges


def connectivity(
    data: Any,
    measures: Measures = ("pli", "aec", "mscoh"),
    *,
    sfreq: float | None = None,
    names: Names = None,
    picks: Picks = None,
    seeds: Picks = None,
    targets: Picks = None,
    bands: AskedBands = BANDS,
    epoch: float | None = 5.0,
    average: bool = True,
    order: int | None = None,
    decimate: bool = False,
    precision: Precision = "single",
    n_threads: int | None = None,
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
        ``"pli"``, ``"wpli"``, ``"plv"``, ``"ciplv"``, ``"aec"``, ``"mscoh"``, ``"imcoh"`` or
        ``"psi"``; a list of them; or a mapping from result names to these or to measures with
        options, such as ``{"signed": cp.AEC(signed=True)}``. They share their filtering. For the
        measures across epochs, such as ``"coh"`` and ``"ppc"``, see `Spectral`; for
        ``"granger"``, ``"pdc"`` and ``"dtf"``, see `Granger`.
    sfreq, names
        The sampling rate in Hz and the channel names of an array.
    picks
        Channel names, indices or a type. By default, the brain channels that are not marked bad.
    seeds, targets
        Names, or indices among the picked channels. Only their pairs are computed, with the seeds
        on ``node_from`` and the targets on ``node_to``. Either is all channels by default.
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

    Returns
    -------
    xarray.Dataset
        One variable per measure, ``([epoch,] band, node_from, node_to)``, with a zero diagonal.
        ``psi`` brings ``psi_raw`` and ``psi_std``. The edges of a flat channel are NaN.
        Independent noise does not give zero: 5 s epochs give a PLI of 0.14 in alpha.
    """
    chosen = _measures.named_measures(measures)
    options = epoch_options(epoch, average, order, precision, _base.control(n_threads))
    signals, part = _seeded(chosen, (data, sfreq, names, picks), seeds, targets)
    labels, edges = bands_for(signals, chosen, bands, order)
    core = _core.decimated_connectivity if flag("decimate", decimate) else _core.connectivity
    found = _compute(signals, chosen, lambda x, own: core(x, own, edges, options))
    settings: dict[str, Any] = {"average": bool(average), "precision": precision}
    if decimate:
        settings |= {"decimate": True, "decimation": np.array(found.networks.steps)}
    return part(labelled(found, chosen, ("band", labels), {}, **settings))


def hfrn(
    data: Any,
    measures: Measures = ("pli", "aec"),
    *,
    fmin: float = 1,
    fmax: float = 70,
    width: float = 1,
    overlap: float = 0.5,
    decimate: bool = False,
    line_freq: float | None = None,
    sfreq: float | None = None,
    names: Names = None,
    picks: Picks = None,
    seeds: Picks = None,
    targets: Picks = None,
    epoch: float | None = 5.0,
    average: bool = True,
    order: int | None = None,
    precision: Precision = "single",
    n_threads: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """High frequency resolution networks: `connectivity` in a bank of narrow bands.

    Parameters
    ----------
    fmin, fmax, width, overlap
        Bands ``width`` Hz wide, which overlap by that share, fill ``fmin`` to ``fmax``: 137 by
        default. Those that reach Nyquist are dropped. The default filter passes about 1 Hz, so
        narrower bands need a higher ``order``.
    decimate
        Evaluate each band at a few tens of samples a second. It is many times faster, and the
        average over epochs moves by about 0.002.
    line_freq
        In Hz; by default the recording's own. Bands within 1.5 Hz of it or of a harmonic are
        flagged in the coordinate ``line``, since line noise or its notch distorts them.
    progress
        Show a progress bar.

    The other parameters are those of `connectivity`.

    Returns
    -------
    xarray.Dataset
        As from `connectivity`, with ``freq``, the bands' centres, in place of ``band``.
    """
    chosen = _measures.named_measures(measures)
    low, high, width = number("fmin", fmin), number("fmax", fmax), number("width", width)
    overlap, decimate = number("overlap", overlap), flag("decimate", decimate)
    signals, part = _seeded(chosen, (data, sfreq, names, picks), seeds, targets)
    line = signals.line_freq if line_freq is None else number("line_freq", line_freq)
    if line is not None and not 0 < line < np.inf:
        raise ValueError(f"line_freq must be a positive frequency in Hz, got {line}")
    with _base.progress_bar(progress, "bands") as report:
        shared = epoch_options(epoch, average, order, precision, _base.control(n_threads, report))
        options = _core.HfrnOptions(shared, low, high, width, overlap, decimate)
        found = _compute(signals, chosen, lambda x, own: _core.hfrn(x, own, options))

    asked, kept = _core.hfrn_bands(options), found.networks.bands
    centres = np.array([(band.fmin + band.fmax) / 2 for band in kept]).round(9)
    if dropped := sum(band.fmin < kept[0].fmin for band in asked):
        _base.warn(
            f"the epochs hold under two cycles of the first {_base.counted(dropped, 'band')}; "
            f"the first one kept is at {centres[0]:g} Hz"
        )
    if dropped := sum(band.fmin > kept[-1].fmin for band in asked):
        _base.warn(
            f"{dropped} bands reach Nyquist ({signals.sfreq / 2:g} Hz) and are dropped; "
            f"the last one kept is at {centres[-1]:g} Hz"
        )
    flagged = np.zeros(len(centres), bool)
    if line is not None:
        flagged = abs(centres - line * np.maximum(np.round(centres / line), 1)) <= _LINE_REACH
    result = labelled(
        found,
        chosen,
        ("freq", centres.tolist()),
        {"line": ("freq", flagged, {})},
        average=bool(average),
        precision=precision,
        fmin=low,
        fmax=high,
        width=width,
        overlap=overlap,
        decimate=decimate,
        decimation=found.networks.decimation,
        line_freq=line,
    )
    return part(result)
