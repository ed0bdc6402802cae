"""Warnings of data on which an estimator gives a number that does not mean what it seems to."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from cophase import _core
from cophase._base import joined, listing, warn
from cophase._engine import _measures
from cophase._engine._measures import Measure, Spectral
from cophase._engine._models import Modelled
from cophase._engine._signals import Signals

# The width at half power of what one frequency stands for, in Hz times the seconds of the window.
# The core's defaults decide three of these: kUsualHalfWidth, kDefaultSegments and kCycles.
_TAPERS, _HANN, _HAMMING = 8, 1.44, 1.3
_WELCH_SEGMENT = 2 / 9  # of an epoch
_MOST_CYCLES = 7  # of a wavelet in a band

_UNMOVED = ("analytic", "psi")  # families whose filter or Hann window keeps a drift out
_EXAMINED = 4  # epochs, and of each at most
_MOST_NODES = 256
_PER_BLOCK = 32  # samples of a second, which tell its mean from white noise
# The share of a node's variance that lies below about 0.5 Hz. A model is misled by little, once the
# straight line is gone; a taper leaks only what dwarfs the signal.
_MISLEADS_A_MODEL, _LEAKS = 0.2, 0.75


def _smoothing(measure: Measure, seconds: float, freq: float) -> float:
    """Over how many Hz the measure blurs the spectrum around ``freq``; 0 if it has no window."""
    if isinstance(measure, Spectral):
        if measure.mode == "morlet":
            cycles = min(_MOST_CYCLES, np.pi * freq * seconds / 5)
            return 2 * np.log(2) ** 0.5 * freq / cycles
        usual = _TAPERS if measure.mode == "multitaper" else _HANN
        return measure.bandwidth or usual / seconds
    if _measures.traits(measure).family == "welch":
        return _HAMMING / (getattr(measure, "segment", None) or _WELCH_SEGMENT * seconds)
    return 0


def _cure(measure: Measure) -> str:
    if isinstance(measure, Spectral) and measure.mode == "multitaper":
        return "longer epochs, a smaller bandwidth or mode='fourier'"
    return "longer epochs" if isinstance(measure, Spectral) else "longer epochs or segments"


def warn_of_smoothing(
    measures: Mapping[str, Measure],
    labels: Sequence[Hashable],
    bands: Sequence[_core.Band],
    seconds: float,
) -> None:
    """Of bands that are narrower than a measure can resolve, in windows of this length."""
    alike: dict[tuple[str, float, str], list[str]] = {}
    for name, measure in measures.items():
        narrow = {
            label if isinstance(label, str) else f"{label} Hz": width
            for label, band in zip(labels, bands, strict=False)
            if (width := _smoothing(measure, seconds, (band.fmin + band.fmax) / 2 or 1))
            > band.fmax - band.fmin + 1e-9
        }
        if narrow:
            key = listing(narrow, 6), max(narrow.values()), _cure(measure)
            alike.setdefault(key, []).append(name)
    for (narrow_bands, width, cure), names in alike.items():
        warn(
            f"in windows of {seconds:.3g} s, the spectra of {joined(names)} are smoothed over "
            f"{width:.3g} Hz. These bands are narrower, and show their neighbours' coupling too: "
            f"{narrow_bands}. Use wider bands, {cure}",
            "spectral-smoothing",
        )


def warn_of_smoothed_bins(measure: Spectral, freqs: np.ndarray, seconds: float) -> None:
    """Of bins whose taper reaches past 0 Hz, or is wider than all of them together."""
    width = _smoothing(measure, seconds, freqs[0])
    if width / 2 > freqs[0] + 1e-9 or 0 < np.ptp(freqs) < width - 1e-9:
        low, high = max(freqs[0] - width / 2, 0), freqs[0] + width / 2
        warn(
            f"in epochs of {seconds:.3g} s, the spectra are smoothed over {width:.3g} Hz, so that "
            f"the bin at {freqs[0]:.3g} Hz shows the coupling of {low:.3g}-{high:.3g} Hz. Use "
            f"{_cure(measure)}",
            "spectral-smoothing",
        )


def _slow_shares(x: np.ndarray, block: int) -> tuple[np.ndarray, np.ndarray]:
    """Of each node of ``(epoch, node, time)``: with each epoch's straight line, and without it."""
    x = x - x.mean(axis=-1, keepdims=True, dtype=float)
    line = np.linspace(-1, 1, x.shape[-1])
    line /= np.linalg.norm(line)
    slopes = x @ line
    rest = x - slopes[..., None] * line
    n_blocks = x.shape[-1] // block
    means = rest[..., : n_blocks * block].reshape(*x.shape[:2], n_blocks, block).mean(axis=-1)
    straight, curved = (slopes**2).sum(axis=0), block * (means**2).sum(axis=(0, 2))
    left = (rest**2).sum(axis=(0, 2))
    with np.errstate(invalid="ignore"):  # a flat node
        return (straight + curved) / (straight + left), curved / left


def warn_of_drift(
    signals: Signals, measures: Mapping[str, Measure], windows: Sequence[_core.Span]
) -> None:
    """Drift that nodes share counts as coupling, unless a band's filter comes first."""
    unfiltered = {
        name: m for name, m in measures.items() if _measures.traits(m).family not in _UNMOVED
    }
    if not unfiltered:
        return
    step = max(int(signals.sfreq // _PER_BLOCK), 1)
    places = range(0, len(signals.names), -(-len(signals.names) // _MOST_NODES))
    rows = [signals.picks[i] for i in places] if signals.picks else list(places)
    examined = [signals.part(rows, w, step) for w in windows[:: -(-len(windows) // _EXAMINED)]]
    if examined[0].shape[-1] < _PER_BLOCK // 2:
        return
    slow, curved = _slow_shares(np.array(examined), max(round(signals.sfreq / step), _PER_BLOCK))
    misled: dict[str, np.ndarray] = {}
    for name, measure in unfiltered.items():
        if isinstance(measure, Modelled):
            misled[name] = curved > _MISLEADS_A_MODEL
        else:  # wavelets go without the straight line too
            misled[name] = (curved if getattr(measure, "mode", "") == "morlet" else slow) > _LEAKS
    if names := [name for name, drifts in misled.items() if drifts.any()]:
        drifting = np.flatnonzero(np.any(list(misled.values()), axis=0))
        nodes = dict.fromkeys(signals.names[places[i]] for i in drifting)
        warn(
            f"these channels drift slowly: {listing(nodes, 6)}. {joined(names)} can take that for "
            "coupling, most in the low bands; remove it with a high-pass, as preprocess does",
            "slow-drift",
        )
