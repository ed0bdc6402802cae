"""The line frequency, and one zero-phase Hamming FIR for band-pass and notch."""

from __future__ import annotations

import mne
import numpy as np
from scipy import fft, signal

from cophase import _core
from cophase._eeg import Recording, evenly, runs, seconds

_NOTCH = 1.5  # Hz from the line to the pass band
_PEAK = 3.0  # a line has this many times the power of the frequencies around it
_STOPPED = 0.5  # Hz on each side of the line: the mains drift by less
_AROUND = (2, 6)  # Hz from the line: beyond the leakage of its peak, and still on the same floor
_EXAMINED = 120  # seconds, which make a smooth spectrum
_LOWPASS_END = 1.25  # times its edge: where MNE's default transition band ends
_HAMMING = 3.3  # seconds of taps for a transition of 1 Hz
_PIECE = 2048  # samples of a transform, at least
_BLOCK = 2**20  # samples filtered at a time, which bounds the copies


def detect_line(rec: Recording, picks: list[int]) -> float | None:
    """50 or 60 Hz, whichever stands out more in a quarter of the channels; None if neither."""
    windows = evenly(seconds(rec), _EXAMINED)
    if not windows:
        return None
    sfreq, size = rec.info["sfreq"], windows[0].shape[1]
    freqs = np.fft.rfftfreq(size, 1 / sfreq)
    power = np.zeros((len(picks), len(freqs)))
    hann = np.hanning(size + 1)[:-1]
    for window in windows:
        x = window[picks]
        spectra = np.fft.rfft((x - x.mean(axis=1, keepdims=True)) * hann)
        power += spectra.real**2 + spectra.imag**2
    power[:, 1 : (size + 1) // 2] *= 2  # for the negative frequencies
    heights = {}
    for line in (50.0, 60.0):
        away = np.abs(freqs - line)
        around = (away >= _AROUND[0]) & (away <= _AROUND[1])
        sides = [around & side for side in (freqs < line, freqs > line)]
        if all(side.any() for side in sides):
            floor = np.max([np.median(power[:, side], axis=1) for side in sides], axis=0)
            ratio = power[:, away.argmin()] / np.maximum(floor, np.finfo(float).tiny)
            heights[line] = np.quantile(ratio, 0.75)
    return max((f for f in heights if heights[f] > _PEAK), key=heights.__getitem__, default=None)


def harmonics(line: float, sfreq: float, lowpass: float | None) -> list[float]:
    """The multiples of the line frequency that fit under Nyquist and get through the low-pass."""
    top = min(sfreq / 2 - _NOTCH, _LOWPASS_END * lowpass if lowpass else np.inf)
    return [float(f) for f in np.arange(line, top, line)]


def design(
    sfreq: float, highpass: float | None, lowpass: float | None, notches: list[float]
) -> np.ndarray:
    """Symmetric taps, odd in number, that pass ``highpass`` to ``lowpass`` less the notches."""
    length = _HAMMING / min(highpass or 1, 1)
    if (highpass or lowpass or notches) and length * sfreq > _core.MAX_ORDER:
        raise ValueError(
            f"a filter of {length:.3g} s at {sfreq:g} Hz has over {_core.MAX_ORDER} taps; "
            "raise highpass, or resample the recording"
        )
    taps = np.ones(1)
    if highpass or lowpass:
        taps = mne.filter.create_filter(None, sfreq, highpass, lowpass, verbose="error")
    if notches:
        edges = [f + side * (_NOTCH - _STOPPED) for f in notches for side in (-1, 1)]
        taps = signal.convolve(taps, signal.firwin(int(_HAMMING * sfreq) | 1, edges, fs=sfreq))
    return taps


def convolve(x: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Filter the rows of ``x`` without delay, mirrored at both ends.

    Another FFT would round differently. ICA enlarges that enough to move a study's p-values.
    """
    half, length = len(taps) // 2, x.shape[1]
    padded = np.pad(x, ((0, 0), (half, half)), mode="reflect")
    # Overlap-save, in pieces that stay in the cache.
    size = fft.next_fast_len(min(max(8 * len(taps), _PIECE), padded.shape[1]), real=True)
    gains, out = fft.rfft(taps.astype(x.dtype), size), np.empty_like(x)
    for at in range(0, length, size - 2 * half):
        piece = fft.irfft(fft.rfft(padded[:, at : at + size], size) * gains, size)
        out[:, at : at + size - 2 * half] = piece[:, 2 * half : 2 * half + length - at]
    return out


def apply(rec: Recording, picks: list[int], taps: np.ndarray, *, center: bool) -> None:
    """Filter each run on its own, in place. ``center`` first removes the offset."""
    for run in runs(rec):
        block = max(_BLOCK // (run.shape[1] + len(taps)), 1)
        for at in range(0, len(picks), block):
            rows = picks[at : at + block]
            x = run[rows]
            if center:
                x -= x.mean(axis=1, keepdims=True)
            run[rows] = convolve(x, taps)
