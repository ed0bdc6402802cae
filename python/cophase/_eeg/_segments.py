"""Raw and Epochs seen alike: as views, (channel, time), of their unbroken runs of samples."""

from __future__ import annotations

from typing import TypeAlias

import mne
import numpy as np

from cophase._eeg import _marks
from cophase._eeg._mne_private import samples

Recording: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs


def runs(rec: Recording) -> list[np.ndarray]:
    """Writable views of each epoch, or of each stretch between discontinuities."""
    if isinstance(rec, mne.BaseEpochs):
        return list(samples(rec))
    return [samples(rec)[:, start:stop] for start, stop in _marks.stretches(rec)]


def grid(raw: mne.io.BaseRaw, size: int) -> list[_marks.Span]:
    """Consecutive windows from the start of each stretch, less those under BAD annotations."""
    bad = np.zeros(raw.n_times, bool)
    for start, stop in _marks.bad_spans(raw):
        bad[start:stop] = True
    starts = [np.arange(start, stop - size + 1, size) for start, stop in _marks.stretches(raw)]
    at, marked = np.concatenate([*starts, np.empty(0, int)]), np.flatnonzero(bad)
    clean = at[marked.searchsorted(at) == marked.searchsorted(at + size)]
    return [(start, start + size) for start in clean.tolist()]


def seconds(rec: Recording) -> list[np.ndarray]:
    """Views of the usable data in windows of 1 s, or of whole epochs if these are shorter."""
    size = max(min(round(rec.info["sfreq"]), len(rec.times)), 1)
    if isinstance(rec, mne.BaseEpochs):
        starts = range(0, len(rec.times) - size + 1, size)
        return [epoch[:, at : at + size] for epoch in samples(rec) for at in starts]
    return [samples(rec)[:, start:stop] for start, stop in grid(rec, size)]


def evenly(windows: list[np.ndarray], most: int) -> list[np.ndarray]:
    """At most ``most`` of the windows, spread over the recording."""
    return [
        windows[i] for i in np.linspace(0, len(windows) - 1, min(most, len(windows)), dtype=int)
    ]


def median(x: np.ndarray, axis: int) -> np.ndarray:
    """Of finite numbers. Along a short axis NumPy sorts several times as fast as it selects."""
    ordered, n = np.moveaxis(x, axis, -1).copy(), x.shape[axis]
    ordered.sort()
    return np.asarray((ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2)


def robust_sd(x: np.ndarray, axis: int = 0) -> np.ndarray:
    """The median absolute deviation, scaled to the standard deviation of a normal variable."""
    return 1.4826 * np.median(np.abs(x - np.median(x, axis, keepdims=True)), axis)
