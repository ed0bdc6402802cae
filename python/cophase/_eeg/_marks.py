"""What a recording's annotations mean: discontinuities, and stretches to leave out."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import mne

Span = tuple[int, int]

# Cuts: EEGLAB's "boundary" (-99 among numeric events), MNE's "BAD boundary" and "EDGE boundary",
# BrainVision's "New Segment" and "DC Correction", Nihon Kohden's "Segment: ...". Their durations
# tell how much was taken out, not how much of what follows is bad. In a BrainVision file, other
# programs' marks come back with a type in front: "Comment/BAD_blink".
_CUT = re.compile(
    r"(\w+/)?(((bad|edge)[ _]?)?(boundary|discontinuity)\b|edge\b)"
    r"|new segment|dc correction|segment:|-99(\.0)?$",
    re.IGNORECASE,
)
# Gaps: samples that stand in for time in which nothing was recorded.
_GAP = re.compile(r"(comment/)?bad_(acq_skip|nan)\b", re.IGNORECASE)
_BAD = re.compile(r"(comment/)?bad", re.IGNORECASE)


def is_mark(text: str) -> bool:
    """Whether an annotation with this text decides which samples are analysed."""
    return bool(_CUT.match(text) or _BAD.match(text))


def _marks(raw: mne.io.BaseRaw) -> Iterator[tuple[str, int, int]]:
    def sample(seconds: float) -> int:
        # EEGLAB puts a boundary halfway between two samples: it belongs before the later one,
        # also after its time is rounded to microseconds.
        at = math.floor((seconds - raw.first_time) * raw.info["sfreq"] + 0.55)
        return min(max(at, 0), int(raw.n_times))

    notes = raw.annotations
    for text, onset, duration in zip(notes.description, notes.onset, notes.duration, strict=True):
        end = onset + duration if math.isfinite(duration) else onset
        yield str(text).strip(), sample(onset), sample(end)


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
        if _BAD.match(text) and not _CUT.match(text) and not _GAP.match(text)
    ]
