"""The markers of an XDF file, which have times of their own, as annotations of its signal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import mne
import numpy as np

from cophase._base import warn
from cophase._eeg import condition_starts, is_mark

_MOST_CHANGES = 0.1  # of the samples: with more it is a waveform, such as that of a sound
_TOGETHER = 0.1  # seconds
_LONG_BEFORE = 600  # seconds


class Markers(NamedTuple):
    """One stream."""

    times: np.ndarray
    values: np.ndarray | list[list[str]]
    regular: bool


def _markers(stream: Markers) -> Iterator[tuple[float, str]]:
    times, values, regular = stream
    if isinstance(values, list):
        yield from ((t, str(own[0])) for t, own in zip(times, values, strict=True) if own[0])
        return
    codes = values[:, 0]
    sent = np.isfinite(codes)
    if regular:  # a trigger line, which holds each code for a while and rests at 0
        sent &= (codes != 0) & (np.diff(codes, prepend=0) != 0)
        sent &= sent.mean() < _MOST_CHANGES
    texts = (str(code).removesuffix(".0") for code in codes[sent])
    yield from zip(times[sent], texts, strict=True)


def _all_markers(streams: list[Markers]) -> mne.Annotations:
    """On the clock of the streams."""
    texts = [m for s in streams if isinstance(s.values, list) for m in _markers(s)]
    codes = [m for s in streams if not isinstance(s.values, list) for m in _markers(s)]
    # A code that is sent along with a text must not end the condition that the text begins.
    worded = np.array([*sorted(time for time, _ in texts), np.inf])
    for time, code in codes:
        near = worded[np.searchsorted(worded, time - _TOGETHER)]
        texts.append((near if near <= time + _TOGETHER else time, code))
    return mne.Annotations([time for time, _ in texts], 0, [text for _, text in texts])


def place_markers(
    raw: mne.io.BaseRaw, streams: list[Markers], times: np.ndarray, cuts: list[int]
) -> None:
    """Annotate the sample that follows each marker. ``times`` are those of the samples.

    Of the markers sent while nothing was recorded, only what still holds at that sample is kept:
    the last one, and the last that begins a condition.
    """
    markers = _all_markers(streams)
    step, times = 1 / raw.info["sfreq"], np.maximum.accumulate(times)
    at = np.minimum(np.searchsorted(times, markers.onset), len(times) - 1)
    kept = markers.onset <= times[-1] + step
    if len(markers) and not (kept & (markers.onset >= times[0] - _LONG_BEFORE)).any():
        warn(
            "all markers lie outside the signal; their stream may be on another clock",
            "markers-outside-signal",
        )
    if (unrecorded := np.isin(at, [0, *cuts]) & (markers.onset <= times[at] - step)).any():
        starts = condition_starts(markers)
        labels = np.array([not is_mark(text.strip()) for text in markers.description])
        kept &= ~unrecorded
        for resumed in np.unique(at[unrecorded]):
            for kind in (starts, labels):
                own = kind & (at == resumed)
                kept |= own & (markers.onset == markers.onset[own].max(initial=-np.inf))
    raw.annotations.append(at[kept] / raw.info["sfreq"], 0, markers.description[kept].tolist())
