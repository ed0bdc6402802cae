"""A band's Fourier coefficients at the sensors, and their covariance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cophase import _engine
from cophase._base import NotEnoughData, listing, require_memory, warn

_SEGMENT = 2.0  # seconds
_RANK = 1e-6  # of the largest variance: what a reference, ICA or interpolation leaves is less
_FEWEST_SIGNALS = 6  # the three directions of two dipoles
_SPARSE = 16  # electrodes
# A band of B hertz holds 2 B independent values a second. These are for each sensor.
_FEWEST_VALUES, _FEW_VALUES = 1, 5
_LOUD = 50  # times the median channel's power in the band
_SHORT = 50  # seconds
_BLOCK = 1 << 19  # samples that are transformed at a time


@dataclass(frozen=True)
class BandSpectra:
    """Of Hann segments that overlap by half, with the axes of their covariance."""

    parts: np.ndarray
    """The coefficients' real and imaginary parts, ``(2, bin, segment, channel)``."""
    axes: np.ndarray
    """``(channel, rank)``, orthonormal once the sensors are whitened."""
    variances: np.ndarray
    """Along them, per hertz."""
    seconds: float
    n_values: float


def _hann_waves(half: int, bins: np.ndarray, sfreq: float) -> np.ndarray:
    """``(half, 4 bins)``: real and imaginary waves for a segment's halves. They ignore its mean."""
    time = np.arange(2 * half)[:, None]
    waves = np.sin(np.pi * time / (2 * half)) ** 2 * np.exp(-1j * np.pi * time * bins / half)
    waves = np.hstack([waves.real, waves.imag]) / np.sqrt(3 / 8 * half * sfreq)
    return np.hstack(np.split(waves - waves.mean(axis=0), 2))


def _coefficients(runs: list[np.ndarray], rows: list[int], waves: np.ndarray) -> np.ndarray:
    """``(2 bins, segment, channel)``. A band has so few bins that a product beats the FFT."""
    half, found = len(waves), []
    for run in runs:
        n_halves = run.shape[1] // half
        step = max(_BLOCK // (half * len(rows)), 2)
        for first in range(0, n_halves - 1, step):
            block = run[rows, first * half : min(first + step + 1, n_halves) * half]
            halves = (block.reshape(-1, half) @ waves).reshape(
                len(rows), -1, 2, waves.shape[1] // 2
            )
            found.append((halves[:, :-1, 0] + halves[:, 1:, 1]).T)
    return np.concatenate(found, axis=1)


def band_spectra(
    signals: _engine.Signals, band: tuple[float, float], whitener: np.ndarray
) -> BandSpectra:
    """Of all usable samples."""
    sfreq, n_channels = signals.sfreq, len(signals.names)
    half = min(round(_SEGMENT * sfreq), signals.samples.shape[-1]) // 2
    runs = _engine.usable_runs(signals, 2 * half / sfreq)
    step = half / sfreq
    freqs = np.arange(half) / (2 * step)
    inside = (freqs >= band[0] - _engine.BIN_SLACK) & (freqs <= band[1] + _engine.BIN_SLACK)
    if not (bins := np.flatnonzero(inside & (freqs > 0))).size:
        raise NotEnoughData(
            f"the band {band[0]:g}-{band[1]:g} Hz holds none of the frequencies that segments of "
            f"{2 * step:.3g} s resolve, which lie {1 / (2 * step):.3g} Hz apart; widen it"
        )
    seconds = sum(run.shape[1] for run in runs) / sfreq
    n_values = seconds * len(bins) / step
    if n_values < _FEWEST_VALUES * n_channels:
        raise NotEnoughData(
            f"{seconds:.3g} s of usable data are too little for the covariance of {n_channels} "
            f"channels in {band[0]:g}-{band[1]:g} Hz, which needs "
            f"{np.ceil(seconds * _FEWEST_VALUES * n_channels / n_values):.0f} s at the least; use "
            "more data or a wider band"
        )
    require_memory(32 * n_values * n_channels, "the band's spectra", "crop the recording")
    rows = signals.picks or list(range(n_channels))
    parts = _coefficients(runs, rows, _hann_waves(half, bins, sfreq))
    flat = parts.reshape(-1, n_channels)
    if not (finite := np.isfinite(flat).all(axis=0)).all():
        raise ValueError(
            f"data hold NaN or infinite samples, in {listing(np.array(signals.names)[~finite])}"
        )
    variances, axes = np.linalg.eigh(whitener @ (flat.T @ flat) @ whitener.T * 2 / len(flat))
    if (rank := np.sum(variances > _RANK * variances[-1])) < _FEWEST_SIGNALS:
        raise NotEnoughData(
            f"the {n_channels} channels hold {rank} independent signals in "
            f"{band[0]:g}-{band[1]:g} Hz, and telling places apart needs {_FEWEST_SIGNALS} or "
            "more: use more electrodes, and leave out any that is far noisier than the others"
        )
    parts = parts.reshape(2, len(bins), -1, n_channels)
    return BandSpectra(parts, axes[:, -rank:], variances[-rank:], seconds, n_values)


def warn_of_doubts(spectra: BandSpectra, band: tuple[float, float], names: list[str]) -> None:
    n_channels, power = len(names), spectra.axes**2 @ spectra.variances
    if (loud := power > _LOUD * np.median(power)).any():
        warn(
            f"in {band[0]:g}-{band[1]:g} Hz, {listing(np.array(names)[loud], 4)} has over {_LOUD} "
            "times the power of a typical channel. An artifact of that size moves the places that "
            "are found; clean the recording first (cophase.preprocess)",
            "loud-channel",
        )
    if n_channels < _SPARSE:
        warn(
            f"{n_channels} sensors tell places apart only roughly, and fewer than 19 were hardly "
            "tried; trust only the lobe of a region",
            "sparse-cap",
        )
    if spectra.seconds < _SHORT:
        warn(
            f"the recording has under {_SHORT} s of usable data, in which the place of a coupling "
            "is often missed",
            "little-data-for-covariance",
        )
    elif spectra.n_values < _FEW_VALUES * n_channels:
        warn(
            f"the recording is short for the covariance of {n_channels} channels in "
            f"{band[0]:g}-{band[1]:g} Hz, so the place of a coupling is less sure",
            "little-data-for-covariance",
        )
