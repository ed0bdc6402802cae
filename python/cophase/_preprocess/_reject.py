"""Rejection of epochs by thresholds taken from the recording itself."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np

from cophase import _core
from cophase._eeg import Recording, grid, hold_length, origin, robust_sd, samples
from cophase._preprocess._amplitudes import amplitudes

# Bounds on the spread of log amplitude: a very steady channel is not rejected for a trifle, and
# one with many artifacts cannot hide them in its own spread.
_SPREAD = (0.2, 0.4)


def _epochs(rec: Recording, size: int) -> list[np.ndarray]:
    if isinstance(rec, mne.BaseEpochs):
        return list(samples(rec))
    return [samples(rec)[:, start:stop] for start, stop in grid(rec, size)]


def stuck(rec: Recording, size: int) -> np.ndarray:
    """Where (epoch, channel) a value is held for half a second. Filtering would hide it."""
    epochs = _epochs(rec, size)
    found = np.zeros((len(epochs), len(rec.ch_names)), bool)
    hold = hold_length(rec)
    # A held value shows three times in a row even among these few samples.
    coarse = np.moveaxis(samples(rec), -2, 0)[..., :: max(hold // 3, 1)]
    same = coarse[..., 1:] == coarse[..., :-1]
    suspects = np.flatnonzero([own.any() for own in same[..., 1:] & same[..., :-1]])
    if suspects.size:
        for row, epoch in zip(found, epochs, strict=True):
            changes = np.cumsum(epoch[suspects, 1:] != epoch[suspects, :-1], axis=1)
            row[suspects] = (changes[:, hold:] == changes[:, :-hold]).any(axis=1)
    return found


def _outlying(sizes: np.ndarray, threshold: float) -> np.ndarray:
    logs = np.log(np.maximum(sizes, np.finfo(float).tiny))
    return logs - np.median(logs, axis=0) > threshold * np.clip(robust_sd(logs), *_SPREAD)


def find(
    rec: Recording,
    picks: list[int],
    size: int,
    threshold: float,
    flat: np.ndarray,
    threads: _core.Control,
) -> list[tuple[int, dict[str, Any]]]:
    """The number of each outlying epoch, with the reason and the channels."""
    epochs = _epochs(rec, size)
    if not epochs:
        return []
    faults = {
        "flat": flat[:, picks],
        "amplitude": _outlying(amplitudes(epochs, picks, "range", threads), threshold),
        "muscle": _outlying(amplitudes(epochs, picks, "step_deviation", threads), threshold),
    }
    rejected: dict[int, dict[str, Any]] = {}
    for reason, hits in faults.items():
        for i in np.flatnonzero(hits.any(axis=1)).tolist():
            names = [rec.ch_names[picks[j]] for j in np.flatnonzero(hits[i])]
            rejected.setdefault(i, {"reason": reason, "channels": names})
    return list(rejected.items())


def leave_out(
    rec: Recording, size: int, rejected: dict[int, dict[str, Any]]
) -> list[dict[str, Any]]:
    """Annotate (Raw) or drop (Epochs) these epochs in place, and describe them."""
    if not (indices := sorted(rejected)):
        return []
    if isinstance(rec, mne.BaseEpochs):
        for i in reversed(indices):
            rec.drop([i], reason=f"BAD_{rejected[i]['reason']}", verbose="error")
        return [{"epoch": i, **rejected[i]} for i in indices]
    sfreq, spans = rec.info["sfreq"], grid(rec, size)
    for i in indices:
        rec.annotations.append(
            spans[i][0] / sfreq + rec.first_time, size / sfreq, f"BAD_{rejected[i]['reason']}"
        )
    onsets = origin(rec).sample([start for start, _ in spans]) / sfreq
    return [{"onset": float(onsets[i]), "duration": size / sfreq, **rejected[i]} for i in indices]
