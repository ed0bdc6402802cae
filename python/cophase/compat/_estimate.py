"""Running the core on the chosen pairs, samples and frequencies."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from mne.time_frequency import EpochsSpectrum, EpochsTFR

from cophase import _base, _core
from cophase.compat import _inputs, _selection
from cophase.compat._bivariate import by_method, core_kinds
from cophase.compat._multivariate import MULTIVARIATE, Measured, Multivariate, Options
from cophase.compat._warnings import warn

_MODES = {"multitaper": "multitaper", "fourier": "fourier", "cwt_morlet": "morlet"}


@dataclass(frozen=True)
class Request:
    """The arguments that the two spectral functions share."""

    indices: Any
    sfreq: float | None
    mode: str
    fmin: Any
    fmax: Any
    fdecim: Any
    tmin: float | None
    tmax: float | None
    mt_bandwidth: float | None
    mt_adaptive: bool
    mt_low_bias: bool
    cwt_freqs: Any
    cwt_n_cycles: Any
    multivariate: Options | None = None


@dataclass(frozen=True)
class Estimate:
    results: dict[str, Measured]
    """By method."""
    freqs: np.ndarray
    times: np.ndarray | None
    timed: bool
    """The values have an axis of times."""
    bands: list[tuple[float, float]]
    n_nodes: int
    n_epochs: int
    spec_method: str
    n_tapers: int | None = None
    """Only given spectra have it: the length of their weights, which is 1 without a time axis."""


class _OfPairs:
    def __init__(self, methods: list[str], pairs: _selection.Pairs, shape: tuple[int, ...]) -> None:
        self._methods, self._pairs, self._shape = methods, pairs, shape
        self.nodes, self._finished = pairs.nodes, False
        kinds = list(core_kinds(methods).values())
        n_points = int(np.prod(shape))
        size = 8 * n_points * pairs.width * (len(kinds) + (2 if "cohy" in methods else 0))
        cure = "choose seeds with indices, or take band means with cophase.connectivity"
        _base.require_memory(size, "the result", cure)
        self._core = _core.CrossSums(kinds, pairs.placed, len(pairs.nodes))
        self._results = [np.zeros((n_points, pairs.width)) for _ in kinds]

    def add(self, view: _core.Signals, how: _core.Spectra, only: bool) -> int:
        self._finished = only
        return self._core.add(view, how, self._results if only else [], _base.control(None))

    def take(self, z: np.ndarray) -> None:
        self._finished = True
        self._core.estimate(z, self._results, _base.control(None))

    def results(self, n_epochs: int) -> dict[str, Measured]:
        if not self._finished:
            self._core.finish(self._results, _base.control(None))
        found = by_method(self._methods, self._results)
        if "dpli" in found:
            found["dpli"][:, self._pairs.placed[:, 2]] += 0.5
        order = slice(None) if self._pairs.order is None else self._pairs.order
        shaped = (found[method][:, order].reshape(*self._shape, -1) for method in self._methods)
        return {
            m: Measured(np.moveaxis(v, -1, 0)) for m, v in zip(self._methods, shaped, strict=True)
        }


class _OfGroups:
    def __init__(self, groups: Multivariate, shape: tuple[int, ...]) -> None:
        self._groups, self._shape = groups, shape
        self.nodes, self.see, self.see_spectra = groups.nodes, groups.see, groups.see_spectra

    def add(self, view: _core.Signals, how: _core.Spectra, only: bool) -> int:
        return self._groups.core.add(view, how, _base.control(None))

    def take(self, z: np.ndarray) -> None:
        self._groups.core.take_coefficients(z, _base.control(None))

    def results(self, n_epochs: int) -> dict[str, Measured]:
        return {
            method: replace(own, attributes=self._groups.attributes(method))
            for method, own in self._groups.measured(self._shape, n_epochs).items()
        }


def _sums(
    methods: list[str],
    asked: Request,
    n_nodes: int,
    bads: list[int],
    freqs: np.ndarray,
    times: np.ndarray | None,
    sfreq: float,
) -> _OfPairs | _OfGroups:
    """For the kept ``freqs``, and for ``times`` if the result has them."""
    shape = (len(freqs),) if times is None else (len(freqs), len(times))
    if asked.multivariate is None or methods[0] not in MULTIVARIATE:
        return _OfPairs(methods, _selection.pairs_of(asked.indices, n_nodes, bads), shape)
    groups = Multivariate(methods, asked.indices, asked.multivariate, n_nodes, bads)
    groups.check_frequencies(freqs, sfreq, np.size(asked.fmax))
    return _OfGroups(groups, shape)


def _wavelets(asked: Request, freqs: np.ndarray, bins: np.ndarray, seconds: float) -> list[Any]:
    cycles = np.ravel(np.array(asked.cwt_n_cycles, float))
    if len(cycles) not in (1, len(freqs)):
        raise ValueError("cwt_n_cycles must be float or an array with the same size as cwt_freqs")
    cycles = np.broadcast_to(cycles, freqs.shape)[bins]
    if (5 * cycles > np.pi * freqs[bins] * seconds).any():
        warn(
            "At least one of the wavelets is longer than the signal. Consider using a longer "
            "signal or shorter wavelets.",
            "compat-long-wavelet",
        )
    return list(zip(freqs[bins].tolist(), cycles.tolist(), strict=True))


def _grid(asked: Request, n_times: int, sfreq: float) -> np.ndarray:
    if asked.mode != "cwt_morlet":
        return np.fft.rfftfreq(n_times, 1 / sfreq)
    if asked.cwt_freqs is None:
        raise ValueError("define frequencies of interest using cwt_freqs")
    if ((freqs := np.array(asked.cwt_freqs, float, ndmin=1)) > sfreq / 2).any():
        raise ValueError("entries in cwt_freqs cannot be larger than Nyquist (sfreq / 2)")
    return freqs


def _of_samples(data: Any, methods: list[str], asked: Request, bads: list[int]) -> Estimate:
    _base.choice("mode", asked.mode, tuple(_MODES))
    low, high = _selection.bands_of(asked.fmin, asked.fmax)
    series = _inputs.TimeSeries(data, asked.sfreq)
    sfreq, timed = series.sfreq, asked.mode == "cwt_morlet"
    kept = _selection.crop(series.times, sfreq, asked.tmin, asked.tmax)
    times = series.times[kept]
    freqs, seconds = _grid(asked, len(times), sfreq), len(times) / sfreq
    low = _selection.lowest_reliable(low, seconds)
    bins = _selection.kept_bins(freqs, low, high, asked.fdecim)
    how = _core.Spectra(
        _core.Mode.__members__[_MODES[asked.mode]],
        bins.tolist(),
        asked.mt_bandwidth,
        bool(asked.mt_low_bias),
        bool(asked.mt_adaptive),
        _wavelets(asked, freqs, bins, seconds) if timed else [],
    )
    sums = _sums(methods, asked, series.n_nodes, bads, freqs[bins], times if timed else None, sfreq)
    n_epochs = 0
    for batch, only in series.batches():
        n_tapers = sums.add(_inputs.core_view(batch[..., kept], sfreq, sums.nodes), how, only)
        if isinstance(sums, _OfGroups):
            sums.see(batch)
        n_epochs += len(batch)
    if asked.mode == "multitaper" and asked.mt_adaptive and n_tapers < 3:
        warn(
            "Not adaptively combining the spectral estimators due to a low number of tapers "
            f"({n_tapers} < 3).",
            "compat-few-tapers",
        )
    bands = list(zip(low, high, strict=True))
    return Estimate(
        sums.results(n_epochs),
        freqs[bins],
        times,
        timed,
        bands,
        series.n_nodes,
        n_epochs,
        asked.mode,
    )


def _of_spectra(data: Any, methods: list[str], asked: Request, bads: list[int]) -> Estimate:
    low, high = _selection.bands_of(asked.fmin, asked.fmax)
    z = whole = _inputs.coefficients(data)
    times = None
    if isinstance(data, EpochsTFR):
        kept = _selection.crop(data.times, data.sfreq, asked.tmin, asked.tmax)
        z, times = z[..., kept], data.times[kept]
    bins = _selection.kept_bins(data.freqs, low, high, asked.fdecim)
    sums = _sums(methods, asked, z.shape[1], bads, data.freqs[bins], times, data.sfreq)
    if isinstance(sums, _OfGroups):
        sums.see_spectra(whole)
        if data.weights is not None:  # patterns and Granger causality depend on the sizes
            scales = _inputs.taper_scales(np.reshape(data.weights, (z.shape[2], -1)))
            z = z * scales.reshape(-1, *[1] * (z.ndim - 4))
        elif times is None:
            z = z * np.sqrt(2)
    chosen = z[:, sums.nodes][:, :, :, bins]
    sums.take(chosen.reshape(*chosen.shape[:3], -1))
    values, bands = sums.results(len(z)), list(zip(low, high, strict=True))
    n_tapers = None if data.weights is None else len(data.weights)
    return Estimate(
        values,
        data.freqs[bins],
        times,
        times is not None,
        bands,
        z.shape[1],
        len(z),
        data.method,
        n_tapers,
    )


def estimate(data: Any, methods: list[str], asked: Request, bads: list[int]) -> Estimate:
    of = _of_spectra if isinstance(data, EpochsSpectrum | EpochsTFR) else _of_samples
    found = of(data, methods, asked, bads)
    if found.n_epochs == 1:
        warn(
            "there is only one epoch, so these measures across epochs say nothing",
            "compat-one-epoch",
        )
    return found
