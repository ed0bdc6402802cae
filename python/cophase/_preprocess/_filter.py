"""The line frequency, and one zero-phase Hamming FIR for band-pass and notch."""

from __future__ import annotations

import numpy as np

from cophase import _core
from cophase._base import control
from cophase._eeg import Recording, evenly, runs, seconds

_NOTCH = 1.5  # Hz from the line to the pass band
_PEAK = 3.0  # a line has this many times the power of the frequencies around it
_STOPPED = 0.5  # Hz on each side of the line: the mains drift by less
_AROUND = (2, 6)  # Hz from the line: beyond the leakage of its peak, and still on the same floor
_EXAMINED = 120  # seconds, which make a smooth spectrum
_HAMMING = 3.3  # seconds of taps for a transition of 1 Hz
_TRANSITION = 0.25, 2.0  # MNE's transition band: this share of its edge, and at least so many Hz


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
    top = min(sfreq / 2 - _NOTCH, (1 + _TRANSITION[0]) * lowpass if lowpass else np.inf)
    return [float(f) for f in np.arange(line, top, line)]


def _windowed(n_taps: int, edges: list[float], sfreq: float) -> np.ndarray:
    """Taps that pass 0 Hz whole, and stop and pass in turn from each edge."""
    lags, ends = np.arange(n_taps) - n_taps // 2, 2 * np.array(edges) / sfreq
    taps = np.zeros(n_taps)
    taps[n_taps // 2] = len(edges) % 2 == 0  # Nyquist passes
    for i, end in enumerate(ends):
        taps += (-1) ** i * end * np.sinc(end * lags)
    taps *= np.hamming(n_taps)
    return np.asarray(taps / taps.sum())


def _band_pass(sfreq: float, highpass: float | None, lowpass: float | None) -> np.ndarray:
    """MNE's default filter: what lies under the upper edge, less what lies under the lower one."""

    def under(edge: float, width: float) -> np.ndarray:
        # These steps round as MNE's do, where a length falls halfway between two numbers.
        transition = abs((edge + width) / (sfreq / 2) - edge / (sfreq / 2)) / 2
        return _windowed(round(_HAMMING / transition) | 1, [edge + width / 2], sfreq)

    def width(edge: float, room: float) -> float:
        return min(max(_TRANSITION[0] * edge, _TRANSITION[1]), room)

    upper = under(lowpass, width(lowpass, sfreq / 2 - lowpass)) if lowpass else np.ones(1)
    lower = under(highpass, -width(highpass, highpass)) if highpass else np.zeros(1)
    size = max(len(upper), len(lower))
    return np.pad(upper, (size - len(upper)) // 2) - np.pad(lower, (size - len(lower)) // 2)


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
    taps = _band_pass(sfreq, highpass, lowpass)
    if notches:
        edges = [f + side * (_NOTCH - _STOPPED) for f in notches for side in (-1, 1)]
        notch = _windowed(int(_HAMMING * sfreq) | 1, edges, sfreq)
        size = len(taps) + len(notch) - 1
        taps = np.fft.irfft(np.fft.rfft(taps, size) * np.fft.rfft(notch, size), size)
    return taps


def convolve(x: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """The rows of ``x``, filtered without delay and mirrored at both ends."""
    out = np.array(x, float)
    _core.convolve([out], range(len(out)), taps, False, control(1))
    return out


def apply(
    rec: Recording, picks: list[int], taps: np.ndarray, threads: _core.Control, *, centre: bool
) -> None:
    """Filter each run on its own, in place. ``centre`` first removes the offset."""
    own = runs(rec)
    doubles = [np.asarray(run, float) for run in own]  # copies, if `apply_function` left singles
    _core.convolve(doubles, picks, taps, centre, threads)
    for run, filtered in zip(own, doubles, strict=True):
        if run.dtype != filtered.dtype:
            run[picks] = filtered[picks]
