"""Rules that tell independent components of the eyes, the heart and muscles from the brain's.

Sources are (component, window, time); patterns are (channel, component). Each rule has fixed
thresholds, so that a clean recording loses nothing: ranking components would always find one.
"""

from __future__ import annotations

import numpy as np
from scipy import signal, stats

from cophase._eeg import robust_sd
from cophase._preprocess import _filter

_EYES = np.array([[-0.032, 0.085, -0.01], [0.032, 0.085, -0.01]])  # head coordinates, metres


def _spectra(x: np.ndarray, sfreq: float, low: float, high: float) -> np.ndarray:
    freqs = np.fft.rfftfreq(x.shape[-1], 1 / sfreq)
    tapered = (x - x.mean(axis=-1, keepdims=True)) * np.hanning(x.shape[-1])
    return np.fft.rfft(tapered)[..., (freqs >= low) & (freqs <= high)]


def _power(x: np.ndarray, sfreq: float, low: float, high: float) -> np.ndarray:
    return np.mean(np.abs(_spectra(x, sfreq, low, high)) ** 2, axis=1)


def follows(
    sources: np.ndarray, leads: np.ndarray, sfreq: float, band: tuple[float, float], least: float
) -> np.ndarray:
    """Components whose correlation with an EOG or ECG lead, within a band, exceeds ``least``."""
    if not len(leads):
        return np.zeros(len(sources), bool)
    a, b = (_spectra(x, sfreq, *band).reshape(len(x), -1) for x in (sources, leads))
    scale = np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))
    return (np.abs((a @ b.conj().T).real) > least * scale).any(axis=1)


def eye(sources: np.ndarray, patterns: np.ndarray, xyz: np.ndarray, sfreq: float) -> np.ndarray:
    """Slow components that come in bursts and are strongest at the sensors nearest the eyes."""
    distance = np.linalg.norm(xyz[:, None] - _EYES, axis=2).min(axis=1)
    distance[np.isnan(distance)] = np.inf
    near = (distance <= np.sort(distance)[(len(distance) - 1) // 5]) & (distance < 0.11)
    if not near.any() or near.all():
        return np.zeros(len(sources), bool)
    energy = patterns**2
    frontal = near[energy.argmax(axis=0)] & (energy[near].mean(0) > 4 * energy[~near].mean(0))
    slow = _power(sources, sfreq, 1, 5).sum(1) > 0.6 * _power(sources, sfreq, 1, 40).sum(1)
    return frontal & slow & (stats.kurtosis(sources, axis=(1, 2)) > 2)


def _beats(x: np.ndarray, sfreq: float) -> bool:
    peaks, _ = signal.find_peaks(np.abs(x), height=4 * robust_sd(x), distance=max(sfreq / 3, 1))
    if len(peaks) < 10:
        return False
    gaps = np.diff(peaks) / sfreq
    period = np.median(gaps)
    steady = gaps[np.abs(gaps - period) < 0.2 * period]
    return bool(0.45 < period < 1.6 and steady.sum() > 0.6 * len(x) / sfreq)


def heart(sources: np.ndarray, sfreq: float) -> np.ndarray:
    """Components with sharp peaks at a steady pulse through most of the recording."""
    taps = _filter.design(sfreq, min(5.0, sfreq / 4), None, [])
    return np.array(
        [_beats(x, sfreq) for x in _filter.convolve(sources.reshape(len(sources), -1), taps)]
    )


def muscle(sources: np.ndarray, patterns: np.ndarray, sfreq: float) -> np.ndarray:
    """Components on few sensors whose spectrum rises with frequency, as the brain's does not."""
    fast, slow = _power(sources, sfreq, 25, min(45, 0.45 * sfreq)), _power(sources, sfreq, 7, 20)
    if not fast.size or not slow.size:
        return np.zeros(len(sources), bool)
    energy = np.sort(patterns**2, axis=0)
    focal = energy[-max(len(energy) // 10, 2) :].sum(axis=0) > 0.6 * energy.sum(axis=0)
    return focal & (np.median(fast, axis=1) > 1.25 * np.median(slow, axis=1))
