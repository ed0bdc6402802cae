"""Connectivity across epochs, at every frequency."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from cophase import _base, _core
from cophase._base import Precision, number
from cophase._eeg import NODES, Picks
from cophase._engine import _caveats, _epochs, _estimator_warnings, _measures, _results
from cophase._engine._inputs import Names, with_seeds
from cophase._engine._measures import Spectral
from cophase._engine._signals import Signals, real_array

if TYPE_CHECKING:
    import xarray as xr
    from numpy.typing import ArrayLike


def _wavelets(freqs: ArrayLike | None, n_cycles: ArrayLike) -> tuple[list[float], list[float]]:
    if freqs is None:
        raise ValueError("mode='morlet' needs freqs, such as np.arange(8, 31, 2)")
    centres, cycles = (
        real_array(np.ravel(v), k) for k, v in (("freqs", freqs), ("n_cycles", n_cycles))
    )
    return centres.tolist(), cycles.tolist() * (len(centres) if len(cycles) == 1 else 1)


def _estimate(signals: Signals, methods: list[str], arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """The frequencies, each method's values, the epochs, and in how many each node is flat."""
    computed = list(dict.fromkeys([*methods, "imcoh"] if "cohy" in methods else methods))
    kinds = [_core.Kind.__members__[_measures.METHODS[method]] for method in computed]
    centres, found, epochs, flat = _core.spectral_connectivity(signals.view(), kinds, *arguments)
    values: dict[str, Any] = dict(zip(computed, found, strict=True))
    if "cohy" in values:
        values["cohy"] = values["cohy"] + 1j * values["imcoh"]
    return centres, values, epochs, flat


def spectral_connectivity(
    data: Any,
    methods: str | Iterable[str] = "coh",
    *,
    mode: Literal["multitaper", "fourier", "morlet"] = "multitaper",
    fmin: float = 1,
    fmax: float = 70,
    bandwidth: float | None = None,
    adaptive: bool = False,
    freqs: ArrayLike | None = None,
    n_cycles: ArrayLike = 7,
    sfreq: float | None = None,
    names: Names = None,
    picks: Picks = None,
    seeds: Picks = None,
    targets: Picks = None,
    epoch: float | None = 5.0,
    precision: Precision = "single",
    n_threads: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Connectivity across epochs, at every frequency; for wavelets, at every time too.

    Parameters
    ----------
    methods, mode, bandwidth, adaptive
        As in `Spectral`, which gives the means over bands. All methods share their spectra.
    fmin, fmax
        In Hz. The bins lie 1 / the epoch's length apart, and those on these ends are kept.
    freqs, n_cycles
        For ``mode="morlet"``, in place of ``fmin`` and ``fmax``: each wavelet's frequency, and its
        cycles. A wavelet lasts ``1.6 n_cycles / freq`` seconds, and must fit an epoch.
    precision
        Either way, these measures are computed in double precision.

    The other parameters are those of `connectivity`.

    Returns
    -------
    xarray.Dataset
        One variable per method, ``(freq, [time,] node_from, node_to)``, with a zero diagonal. If
        ``node_from`` leads, ``imcoh`` is positive and ``dpli`` over 0.5. An epoch in which a
        channel is flat is left out of its edges.
    """
    several = isinstance(methods, Iterable) and not isinstance(methods, str)
    listed: Any = methods if several else [methods]
    chosen = {m: Spectral(m, mode=mode, bandwidth=bandwidth, adaptive=adaptive) for m in listed}
    if not chosen:
        raise ValueError(f"methods is empty; choose from {', '.join(_measures.METHODS)}")
    if grouped := [method for method in chosen if method in _measures.MULTIVARIATE]:
        raise ValueError(
            f"{grouped[0]} is between groups of channels; connectivity gives it in bands, and hfrn "
            "in steps of 1 Hz"
        )
    if mode != "morlet" and freqs is not None:
        raise ValueError(f"freqs is for mode='morlet'; {mode} takes fmin and fmax")
    _base.precision_of(precision)
    wavelets = _wavelets(freqs, n_cycles) if mode == "morlet" else ([], [])
    arguments: tuple[Any, ...] = (
        None if epoch is None else number("epoch", epoch),
        _measures.native(next(iter(chosen.values()))),
        _core.Band(number("fmin", fmin), number("fmax", fmax)),
        *wavelets,
    )
    values: dict[str, np.ndarray] = {}
    n_used: dict[str, int] = {}
    given = with_seeds(data, sfreq, names, picks, seeds, targets)
    with _base.progress_bar(progress, "epochs") as report:
        arguments += (_base.control(n_threads, report),)
        for own, some in _epochs.by_epochs_used(given, chosen):
            signals, (centres, found, epochs, flat) = _epochs.on_finite(
                own, partial(_estimate, methods=list(some), arguments=arguments)
            )
            values |= found
            n_used |= dict.fromkeys(some, len(epochs))
    n_times = epochs[0].stop - epochs[0].start
    _estimator_warnings.warn_of_drift(signals, chosen, epochs)
    if mode != "morlet":
        _estimator_warnings.warn_of_smoothed_bins(
            next(iter(chosen.values())), centres, n_times / signals.sfreq
        )
    _results.warn_of_flat(signals, flat, len(epochs), "epochs")
    _caveats.warn_of_pooling(signals, epochs)

    labels: dict[str, Sequence[Hashable]] = {"freq": centres.tolist()}
    if mode == "morlet":
        labels["time"] = (signals.tmin + np.arange(n_times) / signals.sfreq).tolist()
    shape = (*map(len, labels.values()), *map(len, signals.sides))
    variables = {}
    for method, measure in chosen.items():
        described = _measures.measure_variables(method, measure)[method]
        if n_used[method] < len(epochs):
            described["n_epochs"] = n_used[method]
        variables[method] = (*labels, *NODES), values[method].reshape(shape), described
    attrs = _results.attributes(
        measures=json.dumps({name: _measures.measure_settings(m) for name, m in chosen.items()}),
        sfreq=signals.sfreq,
        epoch=n_times / signals.sfreq,
        n_epochs=len(epochs),
        mode=mode,
        **_caveats.history(signals),
        **_caveats.bins_outside_passband(centres, signals),
    )
    coords: dict[str, Any] = (
        {"n_cycles": ("freq", np.array(wavelets[1]), {})} if mode == "morlet" else {}
    )
    return _results.networks(signals, variables, labels, None, coords, attrs)
