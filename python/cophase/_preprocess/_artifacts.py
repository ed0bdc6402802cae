"""Rules that tell independent components of the heart and muscles from the brain's.

Sources are (component, window, time); patterns are (channel, component). Each rule has fixed
thresholds, so that a clean recording loses nothing: ranking components would always find one.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from cophase import _core
from cophase._eeg import robust_sd
from cophase._preprocess import _filter

_MOSTLY = 0.6  # of a component's length or energy: clearly more than half

_R_PEAK = 4  # robust standard deviations, which background activity hardly reaches
_FOR_SPREAD = 5000  # samples, which give that deviation within 2%
_FASTEST_BEATS = 3  # a second: peaks that are closer belong to one beat
_FEWEST_BEATS = 10  # a rhythm among fewer could be chance
_PULSE = (0.45, 1.6)  # seconds between beats at rest: 133 to 38 a minute
_STEADY = 0.2  # of the period: a normal pulse varies by less from beat to beat
_QRS_ABOVE = 5.0  # Hz: the slow waves below would hide the peaks
_QRS, _FOLLOWS = (8, 30), 0.5  # Hz where an ECG lead's own signal dominates, and the correlation
_IN_QRS = 0.05  # of the power from 1 Hz: blinks have so little there that a trace of beats fills it
# A spike lies so many robust standard deviations out among so many seconds, in which a rhythm has
# no time to wax. Of their covariance with the lead, beats have over the share there.
_SPIKE, _BRIEF, _IN_SPIKES = 2.5, 0.25, 0.4

_MUSCLE, _BRAIN = (25, 45), (7, 20)  # Hz; the first ends below the line frequencies
_NARROWEST = 10  # Hz of the first: in less, a beta rhythm would pass for a muscle
_FILTERED = 1e-3  # of the second's power: no recording has less unless a filter took it
_UNALIASED = 0.45  # of the sampling rate: above it, a recorder's own filter shapes the spectrum
_FEW = 10  # a muscle lies under one sensor in this many
_RISING = 1.25  # times the power: white noise, which has 1, stays below it


@lru_cache(maxsize=32)
def _waves(size: int, sfreq: float, low: float, high: float) -> np.ndarray:
    """The band's part of a mean-free, tapered transform, as (time, cosine and sine of each bin)."""
    freqs = np.fft.rfftfreq(size, 1 / sfreq)
    turns = np.outer(np.arange(size), np.flatnonzero((freqs >= low) & (freqs <= high))) / size
    waves = np.hanning(size)[:, None] * np.exp(-2j * np.pi * turns)
    return np.asarray(waves - waves.mean(axis=0)).view(float)


def _spectra(x: np.ndarray, sfreq: float, low: float, high: float) -> np.ndarray:
    """A band has so few of a second's bins that a product is quicker than an FFT."""
    return np.asarray(x @ _waves(x.shape[-1], sfreq, low, high)).view(complex)


def power(x: np.ndarray, sfreq: float, low: float, high: float) -> np.ndarray:
    spectra = _spectra(x, sfreq, low, high)
    return np.asarray(np.mean(spectra.real**2 + spectra.imag**2, axis=1))


def likeness(
    sources: np.ndarray, leads: np.ndarray, sfreq: float, band: tuple[float, float]
) -> np.ndarray:
    """Each component's largest correlation with an EOG or ECG lead, within a band."""
    a, b = (_spectra(x, sfreq, *band).reshape(len(x), -1) for x in (sources, leads))
    scale = np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))
    return np.max(np.abs((a @ b.conj().T).real) / np.where(scale > 0, scale, np.inf), axis=1)


def _beats(x: np.ndarray, sfreq: float) -> bool:
    height = float(_R_PEAK * robust_sd(x[:: 1 + len(x) // _FOR_SPREAD]))
    peaks = _core.peaks(x, height, math.ceil(sfreq / _FASTEST_BEATS))
    if len(peaks) < _FEWEST_BEATS:
        return False
    gaps = np.diff(peaks) / sfreq
    period = np.median(gaps)
    steady = gaps[np.abs(gaps - period) < _STEADY * period]
    return bool(_PULSE[0] < period < _PULSE[1] and steady.sum() > _MOSTLY * len(x) / sfreq)


def _sharp_part(sources: np.ndarray, sfreq: float) -> np.ndarray:
    taps = _filter.design(sfreq, min(_QRS_ABOVE, sfreq / 4), None, [])
    return _filter.convolve(sources.reshape(len(sources), -1).astype(np.float32), taps)


def heart(sources: np.ndarray, sfreq: float) -> np.ndarray:
    """Components with sharp peaks at a steady pulse through most of the recording."""
    return np.array([_beats(x, sfreq) for x in _sharp_part(sources, sfreq)])


def cleared(
    leads: np.ndarray, sources: np.ndarray, sfreq: float, band: tuple[float, float]
) -> np.ndarray:
    """The leads without what these sources explain of them within a band."""
    if not len(sources):
        return leads
    a, b = (_spectra(x, sfreq, *band).reshape(len(x), -1) for x in (sources, leads))
    shares = np.linalg.lstsq((a @ a.conj().T).real, (a @ b.conj().T).real)[0]
    return leads - np.tensordot(shares.T, sources, 1)


def _in_spikes(sources: np.ndarray, lead: np.ndarray, sfreq: float) -> np.ndarray:
    sharp = _sharp_part(lead, sfreq).reshape(lead.shape[1:])
    pieces = np.array_split(sharp, max(round(lead.shape[2] / sfreq / _BRIEF), 1), axis=1)
    spikes = np.hstack([np.abs(x) > _SPIKE * robust_sd(x, axis=1)[:, None] for x in pieces])
    products = _sharp_part(sources, sfreq) * sharp.ravel()
    return np.asarray(products @ spikes.ravel() / products.sum(axis=1) > _IN_SPIKES)


def heart_by_lead(sources: np.ndarray, leads: np.ndarray, sfreq: float) -> np.ndarray:
    """Components that follow an ECG lead, and in its spikes.

    Between them the lead has the rhythms that reach its reference, which may also hide the beats.
    """
    found = np.zeros(len(sources), bool)
    sharp, broad = (power(sources, sfreq, low, _QRS[1]).sum(axis=1) for low in (_QRS[0], 1))
    for lead in leads[:, None]:
        for _ in range(2):
            alike = np.flatnonzero(likeness(sources, lead, sfreq, _QRS) > _FOLLOWS)
            if not len(alike):
                break
            beats = _in_spikes(sources[alike], lead, sfreq)
            found[alike] |= beats
            lead = cleared(lead, sources[alike[~beats]], sfreq, _QRS)
    return found & (sharp > _IN_QRS * broad)


def heart_obstacle(lowpass: float) -> str | None:
    """Why beats cannot be recognised without a lead."""
    return f"nothing above {lowpass:g} Hz is left" if lowpass < 3 * _QRS_ABOVE else None


def _fast_and_slow(sources: np.ndarray, sfreq: float, lowpass: float) -> list[np.ndarray]:
    fast = _MUSCLE[0], min(_MUSCLE[1], _UNALIASED * sfreq, lowpass)
    bands = (power(sources, sfreq, *band) for band in (fast, _BRAIN))
    return [np.median(p, axis=1) if p.shape[1] else np.zeros(len(p)) for p in bands]


def muscle_obstacle(sources: np.ndarray, sfreq: float, band: tuple[float, float]) -> str | None:
    """Why muscles cannot be recognised in what the filters, of this pass band, have left."""
    top = _MUSCLE[0] + _NARROWEST
    if band[0] <= _BRAIN[0] and min(band[1], _UNALIASED * sfreq) >= top:
        fast, slow = _fast_and_slow(sources[:, ::10], sfreq, band[1])
        if slow.all() and np.median(fast / slow) > _FILTERED:
            return None
    return f"the filters or the sampling rate do not leave {_BRAIN[0]} to {top} Hz"


def muscle(sources: np.ndarray, patterns: np.ndarray, sfreq: float, lowpass: float) -> np.ndarray:
    """Components on few sensors whose spectrum rises with frequency, as the brain's does not."""
    energy = np.sort(patterns**2, axis=0)
    focal = energy[-max(len(energy) // _FEW, 2) :].sum(axis=0) > _MOSTLY * energy.sum(axis=0)
    fast, slow = _fast_and_slow(sources[focal], sfreq, lowpass)
    focal[focal] = fast > _RISING * slow
    return np.asarray(focal)
