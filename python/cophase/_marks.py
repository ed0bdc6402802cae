"""What a recording's annotations mean: discontinuities, and stretches to leave out."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import mne

Span = tuple[int, int]

# Cuts: EEGLAB's "boundary", MNE's "BAD boundary" and "EDGE boundary", BrainVision's
# "New Segment" and "DC Correction", Nihon Kohden's "Segment: ...". Their durations tell how much
# was taken out, not how much of what follows is bad.
_CUT = re.compile(
    r"((bad|edge)[ _]?)?(\w+/)?(boundary|discontinuity)\b|edge\b|new segment|dc correction|segment:",
    re.IGNORECASE,
)
# Gaps: samples that stand in for time in which nothing was recorded.
_GAP = re.compile(r"bad_(acq_skip|nan)\b", re.IGNORECASE)


def _marks(raw: mne.io.BaseRaw) -> Iterator[tuple[str, int, int]]:
    sfreq, notes = raw.info["sfreq"], raw.annotations
    for text, onset, duration in zip(notes.description, notes.onset, notes.duration, strict=True):
        start = (onset - raw.first_time) * sfreq
        first, last = (min(max(round(t), 0), raw.n_times) for t in (start, start + duration * sfreq))
        yield str(text).strip(), int(first), int(last)


def stretches(raw: mne.io.BaseRaw) -> list[Span]:
    """The runs of samples, as ``(start, stop)``, that hold no discontinuity and no gap."""
    holes = [(int(raw.n_times), int(raw.n_times))]
    for text, start, stop in _marks(raw):
        if _GAP.match(text):
            holes.append((start, stop))
        elif _CUT.match(text):
            holes.append((start, start))
    runs, at = [], 0
    for start, stop in sorted(holes):
        if start > at:
            runs.append((at, start))
        at = max(at, stop)
    return runs


def bad_spans(raw: mne.io.BaseRaw) -> list[Span]:
    """The samples under BAD annotations, as ``(start, stop)``; an instant covers one sample."""
    return [
        (start, max(stop, start + 1))
        for text, start, stop in _marks(raw)
        if text.lower().startswith("bad") and not _CUT.match(text) and not _GAP.match(text)
    ]
