"""Independent components: fit them, and subtract those that are artifacts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypedDict

import mne
import numpy as np

from cophase import _core, _eeg
from cophase._eeg import Recording, evenly, runs, seconds
from cophase._preprocess import _artifacts, _iclabel
from cophase._preprocess._amplitudes import amplitudes
from cophase._preprocess._eyes import Eyes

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
_STRETCHES = 10  # of the seconds examined, for a pulse to show in
_FOR_PULSE = 2  # seconds: a shorter epoch has too few beats


class Artifacts(TypedDict):
    components: list[dict[str, Any]]
    """Those to subtract, as the record describes them."""
    unmixing: list[list[float]]
    """(component, channel), for the samples less their ``mean``."""
    mixing: list[list[float]]
    """(channel, component)."""
    mean: list[float]
    obstacles: dict[str, str]
    """For the artifacts that could not be recognised, why."""


def _training(rec: Recording, picks: list[int], threads: _core.Control) -> list[np.ndarray]:
    """Seconds without the gross movements and dropouts that would take up components."""
    windows = evenly(seconds(rec), _SECONDS)
    if not windows:
        return []
    sizes = _eeg.median(amplitudes(windows, picks, "deviation", threads), axis=1)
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


def _leads(rec: Recording, kind: str, windows: list[np.ndarray]) -> np.ndarray:
    """The EOG or ECG channels that have a signal, as (lead, window, time)."""
    rows = mne.pick_types(rec.info, **{kind: True})
    if not len(rows):
        return np.empty((0, len(windows), windows[0].shape[1]))
    x = np.stack([w[rows] for w in windows], axis=1)
    x = x[np.isfinite(x).all(axis=(1, 2))]
    return x[np.median(np.ptp(x, axis=2), axis=1) > 0]


def _unbroken(rec: Recording, picks: list[int], unmixing: np.ndarray) -> np.ndarray | None:
    """The sources in seconds that follow each other, if those of the training do not."""
    windows = seconds(rec)
    if len(windows) <= _SECONDS:
        return None
    length = _SECONDS // _STRETCHES
    starts = np.linspace(0, len(windows) - length, _STRETCHES, dtype=int)
    return np.stack([unmixing @ w[picks] for at in starts for w in windows[at : at + length]], 1)


def _pulse_obstacle(rec: Recording) -> str | None:
    short = len(rec.times) / rec.info["sfreq"] < _FOR_PULSE
    if isinstance(rec, mne.BaseEpochs) and short and not _eeg.follow_each_other(rec):
        return f"the epochs are under {_FOR_PULSE} s, and do not follow each other"
    return _artifacts.heart_obstacle(rec.info["lowpass"])


def find(
    rec: Recording, kind: str, picks: list[int], artifacts: Sequence[str], threads: _core.Control
) -> Artifacts | None:
    """The components that are artifacts; None if the data are too few."""
    sfreq, windows = rec.info["sfreq"], _training(rec, picks, threads)
    if sum(w.shape[1] for w in windows) < _SHORTEST * sfreq:
        return None
    stacked, rows = np.empty((len(picks), len(windows), windows[0].shape[1])), np.array(picks)
    for i, window in enumerate(windows):
        stacked[:, i] = window[rows]
    x = stacked.reshape(len(picks), -1)
    mean = x.mean(axis=1, keepdims=True)
    x -= mean
    unmixing = _unmixing(x, threads)
    if unmixing is None:
        return None
    flat = unmixing @ x
    mixing = np.linalg.solve(flat @ flat.T, flat @ x.T).T
    patterns = mixing - np.median(mixing, axis=0) if kind == "eeg" else mixing
    shape, band = (len(flat), len(windows), -1), (rec.info["highpass"], rec.info["lowpass"])
    eyes = Eyes(_eeg.head_positions(rec.info, picks), _leads(rec, "eog", windows), sfreq)
    ecg = _leads(rec, "ecg", windows)
    why = {
        "eye": eyes.obstacle(band[0]),
        "heart": None if len(ecg) else _pulse_obstacle(rec),
        "muscle": _artifacts.muscle_obstacle(flat.reshape(shape), sfreq, band),
    }
    kinds = [name for name in artifacts if name in why and not why[name]]
    if "eye" in kinds:
        turn = eyes.gather(flat.reshape(shape), patterns)
        unmixing, flat, mixing = turn @ unmixing, turn @ flat, mixing @ turn.T
        patterns = mixing - np.median(mixing, axis=0) if kind == "eeg" else mixing
    sources = flat.reshape(shape)

    if "iclabel" in artifacts:
        found = _iclabel.artifacts(rec.info, picks, mixing, flat)
    else:
        unbroken = _unbroken(rec, picks, unmixing)
        found = {
            "eye": eyes.by_place(sources, patterns),
            "heart": _artifacts.heart(sources if unbroken is None else unbroken, sfreq),
            "muscle": _artifacts.muscle(sources, patterns, sfreq, band[1]),
        }
    found["eye"] |= eyes.by_lead(sources, patterns)
    if len(ecg):
        found["heart"] |= _artifacts.heart_by_lead(sources, ecg, sfreq)
    # Only names show that the nose is where the positions have it, and a lead may be loose.
    sure = eyes.in_view and (kind != "eeg" or _eeg.is_10_20([rec.ch_names[i] for i in picks]))
    doubt = "eye" in kinds and not sure and not found["eye"].any()
    if doubt and (left := eyes.unexplained(sources, patterns)).any():
        at = rec.ch_names[picks[np.abs(patterns[:, left.argmax()]).argmax()]]
        why["eye"] = (
            "neither the positions nor an EOG channel bear out what looks like the eyes "
            f"(is the montage turned?): it is strongest at {at}"
        )
    labels = {int(i): name for name in reversed(kinds) for i in np.flatnonzero(found[name])}
    drop = sorted(labels)
    shares = np.sum(mixing**2, axis=0) * np.vecdot(flat, flat) / np.vdot(x, x)
    components = [
        {
            "artifact": labels[i],
            "sensors": kind,
            "channel": rec.ch_names[picks[np.abs(patterns[:, i]).argmax()]],
            "variance": float(shares[i]),
        }
        for i in drop
    ]
    return Artifacts(
        components=components,
        unmixing=unmixing[drop].tolist(),
        mixing=mixing[:, drop].tolist(),
        mean=mean[:, 0].tolist(),
        obstacles={name: text for name in artifacts if (text := why.get(name))},
    )


def subtract(rec: Recording, picks: list[int], found: Artifacts) -> None:
    """Take the artifacts out of these channels, in place."""
    if not found["components"]:
        return
    unmixing, mixing = np.array(found["unmixing"]), np.array(found["mixing"], order="F")
    mean = np.array(found["mean"])[:, None]
    for run in runs(rec):
        x = run[picks]
        x -= mean
        course = unmixing @ x
        for row, weights in zip(picks, mixing, strict=True):
            run[row] -= weights @ course
