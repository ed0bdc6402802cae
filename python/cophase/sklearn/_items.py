"""Whatever users pass as ``X``, as a list of items: recordings, and epochs that are a row each."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import sparse

from cophase import _eeg, _engine, _io
from cophase.sklearn._settings import Settings

_TAKES = (
    "X must be a list of recordings (paths, Raws, Epochs or arrays), one Epochs, or an array "
    "(epoch, channel, time)"
)


@dataclass(frozen=True)
class Item:
    data: Any
    """A path, a Raw or Epochs, or the `Signals` of an array."""
    label: str
    """What errors call it."""
    by_epoch: bool = False
    """Whether each of its epochs is a row."""

    @property
    def is_path(self) -> bool:
        return isinstance(self.data, str | os.PathLike)

    @property
    def is_array(self) -> bool:
        return isinstance(self.data, _engine.Signals)

    @property
    def n_rows(self) -> int:
        if not self.by_epoch:
            return 1
        return len(self.data.samples if self.is_array else self.data)

    # The rest is for an item that is no path.

    @property
    def names(self) -> list[str]:
        return self.data.names if self.is_array else _eeg.clean_names(self.data.ch_names)

    @property
    def sfreq(self) -> float:
        return float(self.data.sfreq if self.is_array else self.data.info["sfreq"])

    @property
    def is_epoched(self) -> bool:
        return self.data.epoched if self.is_array else isinstance(self.data, mne.BaseEpochs)

    @property
    def n_times(self) -> int:
        if self.is_array:
            return int(self.data.samples.shape[-1])
        return len(self.data.times) if self.is_epoched else int(self.data.n_times)


@contextmanager
def about(label: str) -> Iterator[None]:
    """Inside, a refusal begins with the item that it is about."""
    try:
        yield
    except ValueError as error:
        error.args = (f"{label}: {error}",)
        raise


def _loaded(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    if not (n_events := len(epochs.events)):
        raise ValueError("every epoch has been dropped")
    if not epochs.preload:
        with mne.use_log_level("error"):
            epochs = epochs.copy().load_data()
    if lost := n_events - len(epochs):
        raise ValueError(
            f"loading drops {lost} of {n_events} epochs, so the rows would not match y; call "
            "drop_bad() first, and take y from the epochs that are left"
        )
    return epochs


def _item(data: Any, label: str, settings: Settings, by_epoch: bool = False) -> Item:
    if isinstance(data, str | os.PathLike):
        return Item(data, f"{label} ({os.fspath(data)})")
    if isinstance(data, mne.io.BaseRaw):
        return Item(data, label)
    with about(label):
        # Cross-validation takes an Epochs apart, into a list with one epoch in each.
        if isinstance(data, mne.BaseEpochs):
            by_epoch = by_epoch or len(data.events) < 2
            return Item(_loaded(data) if by_epoch else data, label, by_epoch)
        if not isinstance(data, Iterable) and not hasattr(data, "data"):
            raise ValueError(f"{data!r} is no recording. {_TAKES}")
        is_row = isinstance(data, list | tuple) and all(map(np.isscalar, data[:1]))
        if is_row or (isinstance(data, np.ndarray) and data.ndim < 2):
            raise ValueError(f"a row of numbers is no recording. {_TAKES}")
        if settings.cleaning is not None:
            raise ValueError(
                "preprocess needs a path, a Raw or an Epochs; mne.io.RawArray and mne.EpochsArray "
                "wrap an array"
            )
        names, is_seeded = settings.names, settings.seeds is not None
        if names is None and is_seeded and isinstance(data, np.ndarray):
            names = map(str, range(data.shape[-2]))  # sources may outnumber the samples
        signals = _engine.as_signals(data, settings.sfreq, names, None)
        return Item(signals, label, signals.epoched and (by_epoch or len(signals.samples) == 1))


def _entries(X: Any) -> list[Any] | np.ndarray:
    """One for each row; or the array of all epochs."""
    if isinstance(X, str | os.PathLike | mne.io.BaseRaw):
        raise ValueError(f"{_TAKES}; for the one row of this recording, pass [X]")
    if sparse.issparse(X):
        raise ValueError(f"{_TAKES}, and sparse data are none of these")
    if isinstance(X, list | tuple | pd.Series):
        return list(X)
    if not hasattr(X, "__array__"):
        if isinstance(X, Mapping | Set) or not isinstance(X, Iterable):
            raise ValueError(f"{_TAKES}, got {type(X).__name__}")
        # A generator may write into the same array again.
        return [own.copy() if isinstance(own, np.ndarray) else own for own in X]
    array = np.asanyarray(X)
    if array.dtype.kind == "c":
        raise ValueError("Complex data not supported: X must hold the real samples")
    if array.ndim >= 3:
        # NumPy stacks recordings of one shape, even if it was asked for an array of objects.
        array = array.astype(float) if array.dtype == object else array
        return array if array.ndim == 3 else list(array)
    if array.dtype.kind in "OUT":
        if array.shape[1:] in ((), (1,)):
            return list(array.ravel())
        raise ValueError(f"{_TAKES}, got a table of shape {array.shape}; pass one of its columns")
    raise ValueError(
        f"{_TAKES}, got numbers of shape {array.shape}. Reshape your data: for one recording "
        "(channel, time), pass [X]"
    )


def items_of(X: Any, settings: Settings) -> list[Item]:
    """Nothing is read from a file yet."""
    if isinstance(X, mne.BaseEpochs):
        return [_item(X, "X", settings, by_epoch=True)]
    if not len(entries := _entries(X)):
        raise ValueError(f"{_TAKES}, and it is empty")
    if isinstance(entries, np.ndarray):
        is_labelled = hasattr(X, "dims")  # a DataArray knows its channels and its rate
        return [_item(X if is_labelled else entries, "X", settings, by_epoch=True)]
    return [_item(entry, f"X[{i}]", settings) for i, entry in enumerate(entries)]


def with_arrays_as_epochs(items: list[Item], n_times: int | None) -> list[Item]:
    """An array (channel, time) of this length is an epoch, as in ``list(epochs.get_data())``."""
    return [
        Item(replace(item.data, samples=item.data.samples[np.newaxis]), item.label, by_epoch=True)
        if item.is_array and not item.is_epoched and item.n_times == n_times
        else item
        for item in items
    ]


def opened(item: Item, settings: Settings) -> Item:
    """With the recording in place of its path."""
    if not item.is_path:
        return item
    where = "in the file" if settings.cleaning is None else "in memory"
    rec = _io.fetch(item.data, settings.sfreq, settings.picks, names=settings.names, samples=where)
    return replace(item, data=rec)
