"""Running the core over the time within each epoch, on the chosen samples and frequencies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cophase import _base, _core
from cophase.compat import _selection
from cophase.compat._bivariate import by_method, core_kinds
from cophase.compat._multivariate import Measured, Multivariate
from cophase.compat._time_input import Samples, Transformed
from cophase.compat._warnings import warn

_BATCH_BYTES = 2**27  # of the epochs that the core gets at once, and of their values

Batch = dict[str, np.ndarray]
"""Arrays with epochs first and frequencies last, by a method's name or by `patterns_of` it."""


def patterns_of(method: str) -> str:
    return f"{method} patterns"


@dataclass(frozen=True)
class Averaging:
    """The arguments that choose and smooth the cross-spectra."""

    fmin: Any
    fmax: Any
    fdecim: Any
    sm_times: float
    sm_freqs: int
    sm_kernel: str
    padding: float
    decim: int


def _finite(name: str, value: Any) -> float:
    if not np.isfinite(number := _base.number(name, value)):
        raise ValueError(f"{name} must be finite, got {value!r}")
    return number


def _window(shape: str, length: int) -> list[float]:
    """Hann's is without the zeros at its ends, so one of up to three points does nothing."""
    _base.require_memory(200 * length, "the smoothing kernel", "sm_times is in seconds")
    weights = np.hanning(max(length, 3))[1:-1] if shape == "hanning" else np.ones(max(length, 1))
    return list((weights / weights.sum()).tolist())


def _average(source: Samples | Transformed, asked: Averaging) -> _core.TimeAverage:
    _base.choice("sm_kernel", asked.sm_kernel, ("square", "hanning"))
    decim, padding = _base.whole("decim", asked.decim, 1), _finite("padding", asked.padding)
    n_times, sfreq = source.values.shape[-1], source.sfreq
    if padding < 0:
        raise ValueError(f"Padding cannot be negative, got {asked.padding}.")
    if padding >= n_times / sfreq / 2:
        raise ValueError(f"Padding cannot be larger than half of data length, got {asked.padding}.")
    smoothed = round(_finite("sm_times", asked.sm_times) * sfreq)

    def in_samples(step: int) -> tuple[int, list[float]]:
        return int(padding * sfreq / step), _window(asked.sm_kernel, round(smoothed / step))

    dropped, over_times = in_samples(decim)
    step = decim if isinstance(source, Samples) else 1
    if step != decim and (dropped, over_times) != in_samples(step):
        warn(
            f"decim={decim} does not decimate an EpochsTFR, but shortens its padding and sm_times "
            "by that factor, as in mne-connectivity. Leave decim out, and pass "
            f"tfr.copy().decimate({decim})",
            "compat-idle-decim",
        )
    count = len(range(0, n_times, step)) - 2 * dropped
    over_freqs = _window(asked.sm_kernel, round(_finite("sm_freqs", asked.sm_freqs)))
    return _core.TimeAverage(dropped * step, step, count, over_times, over_freqs)


def _epochs_first(measured: dict[str, Measured]) -> Batch:
    """The algebra has the epochs last, in the place of times."""
    found = {method: own.values for method, own in measured.items()}
    found |= {
        patterns_of(m): own.patterns for m, own in measured.items() if own.patterns is not None
    }
    return {name: np.moveaxis(values, -1, 0) for name, values in found.items()}


class OverTime:
    """The bands and bins that were asked for, and each epoch's values at any bins."""

    def __init__(self, source: Samples | Transformed, asked: Averaging) -> None:
        self.source, self._average = source, _average(source, asked)
        self.n_epochs, self.n_nodes = source.values.shape[:2]
        freqs = source.freqs
        low, high = _selection.bands_of(
            freqs.min() if asked.fmin is None else asked.fmin,
            freqs.max() if asked.fmax is None else asked.fmax,
        )
        self.bands = list(zip(low, high, strict=True))
        # One band among several may be empty.
        inside = np.asarray(((low[:, None] <= freqs) & (freqs <= high[:, None])).any(axis=0))
        if inside.any():
            low, high = freqs[inside][:1], high.max(keepdims=True)
        spanned = _selection.kept_bins(freqs, low, high, asked.fdecim)
        self.bins = spanned[inside[spanned]]

    def _batches(self, nodes: list[int], bins: np.ndarray, size: int) -> Iterator[tuple[Any, int]]:
        """Each with its number of epochs. One epoch's values at one bin take ``size`` bytes."""
        if isinstance(self.source, Samples):
            self.source.check(nodes, bins)
        each = len(bins) * (size + len(nodes) * self.source.bytes_per_point())
        _base.require_memory(each, "one epoch's values", "choose seeds with indices")
        most = max(_BATCH_BYTES // each, 1)
        for first in range(0, self.n_epochs, most):
            count = min(most, self.n_epochs - first)
            yield self.source.for_core(slice(first, first + count), nodes, bins), count

    def of_pairs(
        self, methods: list[str], pairs: _selection.Pairs, bins: np.ndarray
    ) -> Iterator[Batch]:
        """Some epochs at a time: ``(epoch, pair, freq)``."""
        if not len(pairs.placed):
            raise ValueError("connectivity needs at least two signals that are not marked as bad")
        kinds = list(core_kinds(methods).values())
        order = slice(None) if pairs.order is None else pairs.order
        for batch, count in self._batches(pairs.nodes, bins, 8 * len(kinds) * pairs.width):
            out = np.zeros((len(kinds), count, len(bins), pairs.width))
            control = _base.control(None)
            _core.measures_over_time(batch, self._average, kinds, pairs.placed, out, control)
            yield by_method(methods, out[..., order].swapaxes(2, 3))

    def of_groups(self, groups: Multivariate, bins: np.ndarray, singly: bool) -> Iterator[Batch]:
        """Some epochs at a time, or one: Granger causality gives all that it gets one reduction."""
        n = len(groups.nodes)
        for batch, count in self._batches(groups.nodes, bins, 16 * n**2):
            flat = _core.matrices_over_time(batch, self._average, _base.control(None))
            for own in np.split(flat.reshape(count, len(bins), n, n), count if singly else 1):
                groups.core.take_matrices(own.swapaxes(0, 1).reshape(-1, n, n), _base.control(None))
                yield _epochs_first(groups.measured((len(bins), len(own)), 1))
