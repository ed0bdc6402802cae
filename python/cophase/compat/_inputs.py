"""The many forms in which mne-connectivity takes its epochs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import mne
import numpy as np
from mne.time_frequency import EpochsSpectrum, EpochsTFR

from cophase import _core, _eeg, _engine
from cophase.compat._warnings import warn

_BATCH_BYTES = 2**26  # of epochs that come one by one
_ANNOTATED = ("annot_onset", "annot_duration", "annot_description")


@dataclass
class Described:
    """What an MNE object says of itself. The keys of ``carried`` are arguments of a result."""

    names: Any = None
    bads: list[int] = field(default_factory=list)
    carried: dict[str, Any] = field(
        default_factory=lambda: dict.fromkeys(("events", "event_id", "metadata"))
    )


def described(data: Any, names: Any, annotate: bool = True) -> Described:
    if not isinstance(data, mne.BaseEpochs | EpochsSpectrum | EpochsTFR):
        return Described(names)
    if isinstance(data, mne.BaseEpochs):
        data.drop_bad(verbose="error")  # so that the events are those of the epochs that are used
        # mne-connectivity leaves metadata alone that have no column for annotations.
        wanted = data.metadata is None or any(name in data.metadata for name in _ANNOTATED)
        if annotate and wanted and data.annotations is not None:
            data.add_annotations_to_metadata(overwrite=True)
    carried = {"events": data.events, "event_id": data.event_id, "metadata": data.metadata}
    return Described(data.ch_names, [data.ch_names.index(n) for n in data.info["bads"]], carried)


def _parts(item: Any) -> list[Any]:
    """An epoch can be several arrays and source estimates, one below the other."""
    stacked = isinstance(item, list | tuple) and (
        hasattr(item[0], "times") or np.ndim(item[0]) == 2
    )
    return list(item) if stacked else [item]


def _samples(item: Any) -> np.ndarray:
    parts = [part.data if hasattr(part, "times") else part for part in _parts(item)]
    if len({np.shape(part)[1:] for part in parts}) > 1 or np.ndim(parts[0]) != 2:
        raise ValueError(
            "each epoch must be 2D, (n_signals, n_times), and all input time series must have the "
            "same number of time points"
        )
    return _engine.real_array(parts[0] if len(parts) == 1 else np.vstack(parts))


class TimeSeries:
    """Epochs of samples. Those that come one by one are read a batch at a time."""

    def __init__(self, data: Any, sfreq: float | None) -> None:
        self.whole: np.ndarray | None = None
        times, self._warned = None, False
        if isinstance(data, mne.BaseEpochs):
            times, sfreq = data.times, data.info["sfreq"]
            data = data.get_data(copy=False) if data.preload else data
        if sfreq is None:
            raise ValueError("Sampling frequency (sfreq) is required with array input.")
        if isinstance(data, np.ndarray) and data.ndim == 3:
            self.whole = _engine.real_array(data)
        # MNE's objects are their own iterators, and go back to the start at each further iter().
        self._rest: Iterator[Any] = (item for item in data)
        if (first := next(self._rest, None)) is None:
            raise ValueError("data holds no epochs")
        self._rest = chain([first], self._rest)
        self.n_nodes, n_times = self._shape = _samples(first).shape
        own = [part.times for part in _parts(first) if hasattr(part, "times")]
        self.sfreq = float(sfreq)
        self.times = own[0] if own else np.arange(n_times) / self.sfreq if times is None else times

    def _checked(self, item: Any) -> np.ndarray:
        if (x := _samples(item)).shape != self._shape:
            raise ValueError(
                f"all epochs must have the same shape, got {self._shape} and {x.shape}"
            )
        own = [part.times for part in _parts(item) if hasattr(part, "times")]
        if not self._warned and not all(np.allclose(times, self.times) for times in own):
            self._warned = True
            warn("time scales of input time series do not match", "compat-time-scales")
        return x

    def batches(self) -> Iterator[tuple[np.ndarray, bool]]:
        """Each with whether it is the only one."""
        if self.whole is not None:
            yield self.whole, True
            return
        batch: list[np.ndarray] = []
        only = True
        for x in map(self._checked, self._rest):
            if batch and (len(batch) + 1) * x.nbytes > _BATCH_BYTES:
                yield np.stack(batch), False
                batch, only = [], False
            batch.append(np.array(x))  # a generator may write into the same array again
        yield np.stack(batch), only


def core_view(x: np.ndarray, sfreq: float, nodes: list[int]) -> _core.Signals:
    """These nodes of ``(epoch, node, time)``."""
    # Any number of seeds but 0 lifts the limit on the nodes, which is for all pairs of them.
    seeds = min(len(nodes) - 1, 1)
    return _core.Signals(x, sfreq, nodes, list(map(str, nodes)), [], [], seeds, [])


def whole_epochs(data: Any) -> np.ndarray:
    """All samples at once, in double precision, as ``(epoch, node, time)``."""
    if isinstance(data, mne.BaseEpochs):
        data = data.get_data(copy=False, verbose="error")
    elif isinstance(data, Iterator | list | tuple):
        data = [np.array(item.data if hasattr(item, "times") else item) for item in data]
    x = _engine.real_array(data)
    if x.ndim != 3 or not x.size:
        raise ValueError(
            f"Array input must be 3D, (n_epochs, n_signals, n_times), and not empty; got {x.shape}"
        )
    return np.ascontiguousarray(x, float)


def coefficients(data: EpochsSpectrum | EpochsTFR) -> np.ndarray:
    """``(epoch, node, taper, freq[, time])``, with the tapers' weights in them."""
    z = data.get_data(picks="all", exclude=())
    if not np.iscomplexobj(z):
        raise TypeError(
            "if `data` is an EpochsSpectrum or EpochsTFR object, it must contain complex-valued "
            "Fourier coefficients"
        )
    if "segment" in _eeg.dimensions(data):
        raise ValueError("`data` cannot contain Fourier coefficients for individual segments")
    if "taper" not in _eeg.dimensions(data):
        return np.asarray(z[:, :, None])
    if getattr(data, "weights", None) is None:
        raise AttributeError(
            "weights are required for multitaper data; compute its spectra again with this MNE"
        )
    shape = (z.shape[2], -1, *[1] * (z.ndim - 4))
    return np.asarray(z * np.reshape(data.weights, shape))


def taper_scales(weights: np.ndarray) -> np.ndarray:
    """Of weights ``(taper, freq)``: what makes each frequency's squares add up to two."""
    return np.asarray(np.sqrt(2 / np.sum(np.abs(weights) ** 2, axis=0)))
