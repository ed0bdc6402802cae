"""Independent components: fit them, and subtract those that are artifacts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from cophase import _core, _eeg
from cophase._eeg import Recording, evenly, runs, seconds
from cophase._preprocess import _artifacts, _iclabel

_COMPONENTS = 30  # artifacts are large, so they are among the first; more only cost time
_FEWEST_COMPONENTS = 4  # with fewer, each holds too much of the brain to be taken out
_SECONDS = 300  # examined
_SAMPLES = 30_000  # fitted
_PER_WEIGHT = 20  # samples that each of the n^2 weights of n components needs
_SHORTEST = 20.0  # seconds, which hold a few blinks
_GROSS = 8  # times larger or smaller than the usual second; a blink changes the median channel less
_RANK = 1e-6  # of the largest variance: less is what rounding leaves of a removed direction
_TOLERANCE = 1e-6  # of the gradient: near the limit of single precision
_ITERATIONS = 500  # near-Gaussian components may never settle; artifacts do early
# A band in Hz where each lead's own signal dominates, and the correlation that marks a component.
# The eye leads see frontal brain activity too, so they must be followed more closely.
_LEADS = {"eog": ((1, 10), 0.7), "ecg": ((8, 30), 0.5)}


def _training(rec: Recording, picks: list[int]) -> list[np.ndarray]:
    """Seconds without the gross movements and dropouts that would take up components."""
    windows = evenly(seconds(rec), _SECONDS)
    if not windows:
        return []
    sizes = np.median([w[picks].std(axis=1) for w in windows], axis=1)
    usual = np.median(sizes)
    return [
        w for w, size in zip(windows, sizes, strict=True) if usual / _GROSS < size < usual * _GROSS
    ]


def _unmixing(x: np.ndarray, threads: _core.Control) -> np.ndarray | None:
    """The weights (component, channel), within the rank of ``x``."""
    x = x[:, :: -(-x.shape[1] // _SAMPLES)]
    most = min(_COMPONENTS, int(np.sqrt(x.shape[1] / _PER_WEIGHT)))
    weights = _core.ica(x, most, _RANK, _TOLERANCE, _ITERATIONS, threads)[0]
    return weights.reshape(-1, len(x)) if weights.size >= _FEWEST_COMPONENTS * len(x) else None


def remove(
    rec: Recording, kind: str, picks: list[int], artifacts: Sequence[str], threads: _core.Control
) -> list[dict[str, Any]] | None:
    """Subtract artifact components in place and describe them; None if the data are too few."""
    sfreq, windows = rec.info["sfreq"], _training(rec, picks)
    if sum(w.shape[1] for w in windows) < _SHORTEST * sfreq:
        return None
    x = np.hstack([w[picks] for w in windows])
    mean = x.mean(axis=1, keepdims=True)
    x -= mean
    unmixing = _unmixing(x, threads)
    if unmixing is None:
        return None
    flat = unmixing @ x
    mixing = np.linalg.solve(flat @ flat.T, flat @ x.T).T
    sources = flat.reshape(len(flat), len(windows), -1)
    patterns = mixing - np.median(mixing, axis=0) if kind == "eeg" else mixing

    def led_by(lead: str) -> np.ndarray:
        rows = mne.pick_types(rec.info, **{lead: True})
        if not len(rows):
            return np.zeros(len(sources), bool)
        leads = np.stack([w[rows] for w in windows], axis=1)
        return _artifacts.follows(sources, leads, sfreq, *_LEADS[lead])

    if "iclabel" in artifacts:
        found = _iclabel.artifacts(rec.info, picks, mixing, flat)
    else:
        found = {
            "eye": _artifacts.eye(sources, patterns, _eeg.positions(rec.info, picks), sfreq),
            "heart": _artifacts.heart(sources, sfreq),
            "muscle": _artifacts.muscle(sources, patterns, sfreq),
        }
    found["eye"] |= led_by("eog")
    found["heart"] |= led_by("ecg")
    kinds = [name for name in reversed(artifacts) if name in found]
    labels = {int(i): name for name in kinds for i in np.flatnonzero(found[name])}
    drop = sorted(labels)
    if drop:
        for run in runs(rec):
            course = unmixing[drop] @ (run[picks] - mean)
            for row, weights in zip(picks, mixing[:, drop], strict=True):
                run[row] -= weights @ course
    shares = np.sum(mixing**2, axis=0) * np.vecdot(flat, flat) / np.vdot(x, x)
    return [
        {
            "artifact": labels[i],
            "sensors": kind,
            "channel": rec.ch_names[picks[np.abs(patterns[:, i]).argmax()]],
            "variance": float(shares[i]),
        }
        for i in drop
    ]
