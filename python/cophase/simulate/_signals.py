"""The time courses of the sources."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cophase.simulate._kuramoto import kuramoto
from cophase.simulate._rhythm import Rhythm

Real = NDArray[np.floating]
Complex = NDArray[np.complex128]

_WIDTH_IN_SD = math.sqrt(8 * math.log(2))  # of a Gaussian, at half its height
_BURST_SD = 0.4  # Hz: the spectrum of the bursts is a Gaussian around 0
_KNEE = 0.5  # Hz: the background is level below it, so that its power is finite
_LEAST_STEPS = 20  # of the Kuramoto model, for each draw of natural frequencies


def background_density(freqs: Real, exponent: float) -> Real:
    """The shape of the aperiodic spectrum, which is 1 at 10 Hz."""
    return (np.maximum(freqs, _KNEE) / 10) ** -exponent


def _noise(
    rng: np.random.Generator,
    count: int,
    n_times: int,
    sfreq: float,
    density: Callable[[Real], Real],
) -> Real:
    """Independent Gaussian signals (count, time) with this one-sided spectral density."""
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    spectra = rng.standard_normal((count, 2 * len(freqs))).view(complex)
    spectra *= np.sqrt(density(freqs) * sfreq * n_times / 4) * (freqs > 0)
    return np.fft.irfft(spectra, n_times)


def background(
    rng: np.random.Generator, count: int, n_times: int, sfreq: float, exponent: float
) -> Real:
    """Independent aperiodic signals (count, time), with a density of 1 per Hz at 10 Hz."""
    return _noise(rng, count, n_times, sfreq, lambda freqs: background_density(freqs, exponent))


def _unit_power(signals: NDArray[np.inexact]) -> NDArray[np.inexact]:
    return signals / np.sqrt(np.mean(np.abs(signals) ** 2, axis=-1, keepdims=True))


def _bell(freqs: Real, centre: float, sd: float) -> Real:
    exponents = 0.5 * ((freqs - centre) / sd) ** 2
    return np.exp(exponents.min() - exponents)  # a narrow peak must not vanish between two bins


def _gains(
    rng: np.random.Generator, rhythm: Rhythm, count: int, n_times: int, sfreq: float
) -> NDArray[np.inexact]:
    """Log-normal bursts (count, time), of mean square 1."""
    slow = _unit_power(_noise(rng, count + 1, n_times, sfreq, lambda f: _bell(f, 0, _BURST_SD)))
    mixed = math.sqrt(rhythm.envelope) * slow[0] + math.sqrt(1 - rhythm.envelope) * slow[1:]
    return _unit_power(np.exp(rhythm.bursts * mixed))


def _narrow_band(
    rng: np.random.Generator, rhythm: Rhythm, count: int, n_times: int, sfreq: float
) -> NDArray[np.inexact]:
    """Independent analytic signals (count, time) of Gaussian noise in the rhythm's peak."""
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    peak = _bell(freqs, rhythm.frequency, rhythm.width / _WIDTH_IN_SD)
    spectra = rng.standard_normal((count, 2 * len(freqs))).view(complex) * np.sqrt(peak)
    return _unit_power(np.fft.ifft(spectra, n_times))


def _oscillators(
    rng: np.random.Generator, rhythm: Rhythm, pull: float, n_times: int, sfreq: float
) -> Complex:
    """A Kuramoto oscillator for each region, as unit phasors (region, time).

    With fixed natural frequencies they would keep perfect time, so that any two of their epochs
    were locked, and a shuffle would rightly call that no coupling. So the frequencies are drawn
    anew every ``1 / width`` seconds.
    """
    count, hold = len(rhythm.regions), 1 / rhythm.width
    times = np.arange(n_times) / sfreq
    n_holds, n_steps = int(times[-1] / hold) + 1, max(_LEAST_STEPS, math.ceil(pull * hold))
    start = rng.uniform(0, 2 * np.pi, (count, 1))
    offsets = rng.normal(0, 2 * np.pi * rhythm.width / _WIDTH_IN_SD, (n_holds, count))
    pieces = [start]
    for omega in offsets:
        piece = kuramoto(omega, pieces[-1][:, -1], pull, hold / n_steps, n_steps, n_threads=1)
        pieces.append(piece[:, 1:])
    phases = np.hstack(pieces)

    # Locked oscillators turn at their mean frequency, which wanders less the more they are. Its
    # wander is widened as far as they are locked, so that the peak keeps its width.
    if pull:
        order = np.mean(np.abs(np.exp(1j * phases).mean(axis=0)) ** 2)
        locking = max((count * order - 1) / (count - 1), 0)
        drift = (phases - start).mean(axis=0)
        phases += (math.sqrt(1 + (count - 1) * locking**2) - 1) * drift
    steps = np.arange(phases.shape[1]) * hold / n_steps
    sampled = np.array([np.interp(times, steps, phase) for phase in phases])
    return np.exp(1j * (2 * np.pi * rhythm.frequency * times + sampled))


def sources(rng: np.random.Generator, rhythm: Rhythm, n_times: int, sfreq: float) -> Real:
    """The rhythm in each of its regions (region, time), with a mean square of 1."""
    count = len(rhythm.regions)
    gains = _gains(rng, rhythm, count + 1, n_times, sfreq)
    if rhythm.kuramoto is None:
        # The shared part has bursts of its own, so that the coherence is `coupling` whatever the
        # correlation of the bursts.
        parts = gains * _narrow_band(rng, rhythm, count + 1, n_times, sfreq)
        signals = math.sqrt(rhythm.coupling) * parts[0] + math.sqrt(1 - rhythm.coupling) * parts[1:]
    else:
        signals = gains[1:] * _oscillators(rng, rhythm, rhythm.kuramoto, n_times, sfreq)
    delays = np.exp(-1j * np.radians(rhythm.lag) * np.arange(count))
    return _unit_power((delays[:, np.newaxis] * signals).real).astype(float)
