"""Rules that tell independent components of the eyes, the heart and muscles from the brain's.

Sources are (component, window, time); patterns are (channel, component). Each rule has fixed
thresholds, so that a clean recording loses nothing: ranking components would always find one.
"""

from __future__ import annotations

import numpy as np
from scipy import signal

from cophase._eeg import robust_sd
from cophase._preprocess import _filter

_EYES = np.array([[-0.032, 0.085, -0.01], [0.032, 0.085, -0.01]])  # head coordinates, metres
_NEAREST = 5  # one sensor in this many counts as near the eyes: Fp1, Fp2, F7 and F8 of 19
_EYE_REACH = 0.11  # metres: a montage with no sensor this close has no view of the eyes
_FRONTAL = 4  # times the energy elsewhere: the eyes' field falls off steeply, the brain's less so
_BLINKS, _BROAD = (1, 5), (1, 40)  # Hz
_MOSTLY = 0.6  # of a component's power, length or energy: clearly more than half
_BURSTY = 2  # excess kurtosis: blinks are rare and large, while frontal delta is near 0

_R_PEAK = 4  # robust standard deviations, which background activity hardly reaches
_FOR_SPREAD = 5000  # samples, which give that deviation within 2%
_FASTEST_BEATS = 3  # a second: peaks that are closer belong to one beat
_FEWEST_BEATS = 10  # a rhythm among fewer could be chance
_PULSE = (0.45, 1.6)  # seconds between beats at rest: 133 to 38 a minute
_STEADY = 0.2  # of the period: a normal pulse varies by less from beat to beat
_QRS_ABOVE = 5.0  # Hz: the slow waves below would hide the peaks

_MUSCLE, _BRAIN = (25, 45), (7, 20)  # Hz; the first ends below the line frequencies
_UNALIASED = 0.45  # of the sampling rate: above it, a recorder's own filter shapes the spectrum
_FEW = 10  # a muscle lies under one sensor in this many
_RISING = 1.25  # times the power: white noise, which has 1, stays below it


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
    a, b = (_spectra(x, sfreq, *band).reshape(len(x), -1) for x in (sources, leads))
    scale = np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))
    return (np.abs((a @ b.conj().T).real) > least * scale).any(axis=1)


def eye(sources: np.ndarray, patterns: np.ndarray, xyz: np.ndarray, sfreq: float) -> np.ndarray:
    """Slow components that come in bursts and are strongest at the sensors nearest the eyes."""
    distance = np.linalg.norm(xyz[:, None] - _EYES, axis=2).min(axis=1)
    distance[np.isnan(distance)] = np.inf
    near = (distance <= np.sort(distance)[(len(distance) - 1) // _NEAREST]) & (
        distance < _EYE_REACH
    )
    if not near.any() or near.all():
        return np.zeros(len(sources), bool)
    energy = patterns**2
    frontal = near[energy.argmax(axis=0)] & (
        energy[near].mean(0) > _FRONTAL * energy[~near].mean(0)
    )
    own = sources[frontal]
    slow, broad = (_power(own, sfreq, *band).sum(1) for band in (_BLINKS, _BROAD))
    centred = own - own.mean(axis=(1, 2), keepdims=True)
    squares = centred * centred
    kurtosis = np.mean(squares * squares, axis=(1, 2)) / squares.mean(axis=(1, 2)) ** 2 - 3
    frontal[frontal] = (slow > _MOSTLY * broad) & (kurtosis > _BURSTY)
    return np.asarray(frontal)


def _beats(x: np.ndarray, sfreq: float) -> bool:
    peaks, _ = signal.find_peaks(
        np.abs(x),
        height=_R_PEAK * robust_sd(x[:: 1 + len(x) // _FOR_SPREAD]),
        distance=max(sfreq / _FASTEST_BEATS, 1),
    )
    if len(peaks) < _FEWEST_BEATS:
        return False
    gaps = np.diff(peaks) / sfreq
    period = np.median(gaps)
    steady = gaps[np.abs(gaps - period) < _STEADY * period]
    return bool(_PULSE[0] < period < _PULSE[1] and steady.sum() > _MOSTLY * len(x) / sfreq)


def heart(sources: np.ndarray, sfreq: float) -> np.ndarray:
    """Components with sharp peaks at a steady pulse through most of the recording."""
    taps = _filter.design(sfreq, min(_QRS_ABOVE, sfreq / 4), None, [])
    rows = sources.reshape(len(sources), -1).astype(np.float32)
    return np.array([_beats(x, sfreq) for x in _filter.convolve(rows, taps)])


def muscle(sources: np.ndarray, patterns: np.ndarray, sfreq: float) -> np.ndarray:
    """Components on few sensors whose spectrum rises with frequency, as the brain's does not."""
    energy = np.sort(patterns**2, axis=0)
    focal = energy[-max(len(energy) // _FEW, 2) :].sum(axis=0) > _MOSTLY * energy.sum(axis=0)
    fast = _power(sources[focal], sfreq, _MUSCLE[0], min(_MUSCLE[1], _UNALIASED * sfreq))
    slow = _power(sources[focal], sfreq, *_BRAIN)
    if not fast.size or not slow.size:
        return np.zeros(len(sources), bool)
    focal[focal] = np.median(fast, axis=1) > _RISING * np.median(slow, axis=1)
    return np.asarray(focal)
