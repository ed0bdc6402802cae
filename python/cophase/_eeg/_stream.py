"""Some channels of a long Raw that stay on disk, and are read a piece at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from cophase._eeg import _deferred
from cophase._eeg._marks import inside
from cophase._eeg._on_disk import upsampled_record


@dataclass(frozen=True)
class Stream:
    """It stands for an array ``(channel, time)``, of which only ``[rows, span]`` can be had."""

    _read: _deferred.Reader
    _rows: np.ndarray
    _n_times: int
    ndim = 2

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._rows), self._n_times

    def __getitem__(self, item: tuple[Sequence[int] | slice, slice]) -> np.ndarray:
        rows, times = item
        start, stop, step = times.indices(self._n_times)
        chosen = self._rows[rows if isinstance(rows, slice) else list(rows)]
        if start >= stop:
            return np.empty((len(chosen), 0))
        # Not every reader of MNE's takes a channel twice, or channels out of their order.
        distinct, order = np.unique(chosen, return_inverse=True)
        found = self._read(distinct, start, stop)[:, ::step]
        return found if np.array_equal(distinct, chosen) else found[order]

    def read(self, start: int, stop: int) -> np.ndarray:
        return self[:, start:stop]


def stream_of(raw: mne.io.BaseRaw, rows: Sequence[int]) -> Stream | None:
    """None if the samples that count are few or in memory, or if pieces would not equal them."""
    n_used = sum(stop - start for start, stop in inside(raw))
    if not _deferred.is_long(8 * len(raw.ch_names) * n_used):
        return None
    if not raw.preload:
        _deferred.defer(raw := raw.copy())
    read, chosen = _deferred.reader_of(raw), np.array(rows)
    if read is None or upsampled_record(raw, chosen):
        return None
    return Stream(read, chosen, int(raw.n_times))
