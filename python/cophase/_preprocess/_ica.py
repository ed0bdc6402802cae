"""Independent components: fit them, and subtract those that are artifacts."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from cophase import _eeg
from cophase._eeg import Recording, evenly, runs, seconds
from cophase._preprocess import _artifacts

_COMPONENTS = 30
_SECONDS = 300  # examined
_SAMPLES = 30_000  # fitted
_SHORTEST = 20.0  # seconds


def _training(rec: Recording, picks: list[int]) -> list[np.ndarray]:
    """Seconds without the gross movements and dropouts that would take up components."""
    windows = evenly(seconds(rec), _SECONDS)
    sizes = np.array([np.median(w[picks].std(axis=1)) for w in windows])
    usual = np.median(sizes) if windows else 0
    return [w for w, size in zip(windows, sizes, strict=True) if usual / 8 < size < usual * 8]


def _unmixing(x: np.ndarray, seed: int) -> np.ndarray | None:
    """Picard's unmixing matrix (component, channel) within the rank of the mean-free ``x``."""
    x = x[:, :: -(-x.shape[1] // _SAMPLES)]
    variances = np.linalg.eigvalsh(x @ x.T)
    rank = int(np.sum(variances > 1e-6 * variances[-1]))
    # n components have n^2 weights, each of which needs some 20 samples.
    count = min(rank, _COMPONENTS, int(np.sqrt(x.shape[1] / 20)))
    if count < 4:
        return None
    ica = mne.preprocessing.ICA(
        count, method="picard", fit_params={"tol": 1e-4}, max_iter=150, rng=seed, verbose="error"
    )
    with warnings.catch_warnings():
        # Near-Gaussian components have no best rotation and never settle; artifacts do early.
        warnings.filterwarnings("ignore", message=".*did not converge")
        info = mne.create_info(len(x), 1.0, "eeg")
        ica.fit(mne.io.RawArray(x, info, verbose="error"), verbose="error")
    return ica.unmixing_matrix_ @ ica.pca_components_[:count] / ica.pre_whitener_.T


def remove(
    rec: Recording, kind: str, picks: list[int], artifacts: Sequence[str], seed: int
) -> list[dict[str, Any]] | None:
    """Subtract artifact components in place and describe them; None if the data are too few."""
    sfreq, windows = rec.info["sfreq"], _training(rec, picks)
    if sum(w.shape[1] for w in windows) < _SHORTEST * sfreq:
        return None
    x = np.hstack([w[picks] for w in windows])
    mean = x.mean(axis=1, keepdims=True)
    x -= mean
    unmixing = _unmixing(x, seed)
    if unmixing is None:
        return None
    flat = unmixing @ x
    mixing = np.linalg.solve(flat @ flat.T, flat @ x.T).T
    sources = flat.reshape(len(flat), len(windows), -1)
    patterns = mixing - np.median(mixing, axis=0) if kind == "eeg" else mixing

    def led_by(lead: str, band: tuple[float, float], least: float) -> np.ndarray:
        rows = mne.pick_types(rec.info, **{lead: True})
        leads = np.stack([w[rows] for w in windows], axis=1)
        return _artifacts.follows(sources, leads, sfreq, band, least)

    found = {
        "eye": _artifacts.eye(sources, patterns, _eeg.positions(rec.info, picks), sfreq)
        | led_by("eog", (1, 10), 0.7),
        "heart": _artifacts.heart(sources, sfreq) | led_by("ecg", (8, 30), 0.5),
        "muscle": _artifacts.muscle(sources, patterns, sfreq),
    }
    labels = {int(i): name for name in reversed(artifacts) for i in np.flatnonzero(found[name])}
    drop = sorted(labels)
    if drop:
        for run in runs(rec):
            course = unmixing[drop] @ (run[picks] - mean)
            for row, weights in zip(picks, mixing[:, drop], strict=True):
                run[row] -= weights @ course
    shares = np.sum(mixing**2, axis=0) * flat.var(axis=1) / x.var(axis=1).sum()
    return [
        {
            "artifact": labels[i],
            "sensors": kind,
            "channel": rec.ch_names[picks[np.abs(patterns[:, i]).argmax()]],
            "variance": float(shares[i]),
        }
        for i in drop
    ]
