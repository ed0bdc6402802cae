"""What a recording's annotations mean: discontinuities, and stretches to leave out."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import mne

Span = tuple[int, int]

# Cuts: EEGLAB's "boundary" (-99 among numeric events), MNE's "BAD boundary" and "EDGE boundary",
# BrainVision's "New Segment" and "DC Correction", Nihon Kohden's "Segment: ...". Their durations
# tell how much was taken out, not how much of what follows is bad. In a BrainVision file, other
# programs' marks come back with a type in front: "Comment/BAD_blink".
_CUT = re.compile(
    r"(\w+/)?(((bad|edge)[ _]?)?(boundary|discontinuity)\b|edge\b)"
    r"|new segment|dc correction|segment:|-99(\.0)?$"
    r"|(comment/)?(amplifier (dis|re)connected|recording (paused|resumed))",
    re.IGNORECASE,
)
# Gaps: samples that stand in for time in which nothing was recorded. ANT's recorder pauses to
# measure impedances, and goes on in the same file. What `during` leaves out is marked alike.
_GAP = re.compile(
    r"(comment/)?(bad_(acq_skip|nan|disconnection|outside)\b|impedance$)", re.IGNORECASE
)
_OUTSIDE = re.compile(r"(comment/)?bad_outside\b", re.IGNORECASE)
_BAD = re.compile(r"(comment/)?bad", re.IGNORECASE)
# EEGLAB puts a boundary halfway between two samples: it belongs before the later one, also after
# its time is rounded to microseconds.
HALF_SAMPLE = 0.55
_PIECE = 2**16  # samples that are looked at together


def is_mark(text: str) -> bool:
    """Whether an annotation with this text decides which samples are analysed."""
    return is_break(text) or bool(_BAD.match(text))


def is_gap(text: str) -> bool:
    return bool(_GAP.match(text))


def is_outside(text: str) -> bool:
    return bool(_OUTSIDE.match(text))


def is_break(text: str) -> bool:
    """Whether it says that the samples on its two sides do not follow one another."""
    return bool(_CUT.match(text) or _GAP.match(text))


def applies_to_channels(annotations: mne.Annotations, names: Collection[str] | None) -> np.ndarray:
    """Which annotations hold for all channels, or for one of these."""
    wanted = None if names is None else set(names)
    return np.array(
        [
            wanted is None or not len(own) or not wanted.isdisjoint(own)
            for own in annotations.ch_names
        ],
        bool,
    )


def spans(
    raw: mne.io.BaseRaw, names: Collection[str] | None = None
) -> Iterator[tuple[str, int, int]]:
    """The text, start and stop of each annotation that concerns these channels."""

    def sample(seconds: float) -> int:
        at = math.floor((seconds - raw.first_time) * raw.info["sfreq"] + HALF_SAMPLE)
        return min(max(at, 0), int(raw.n_times))

    annotations = raw.annotations
    for i in np.flatnonzero(applies_to_channels(annotations, names)):
        onset, duration = annotations.onset[i], annotations.duration[i]
        end = onset + duration if math.isfinite(duration) else onset
        yield str(annotations.description[i]).strip(), sample(onset), sample(end)


def stretches(
    raw: mne.io.BaseRaw, names: Collection[str] | None = None, more: Iterable[Span] = ()
) -> list[Span]:
    """The runs of samples, as ``(start, stop)``, that hold no discontinuity and no gap.

    Marks on other channels than ``names`` do not count. ``more`` are further gaps, or cuts.
    """
    holes = list(more)
    for text, start, stop in spans(raw, names):
        if _GAP.match(text):
            holes.append((start, stop))
        elif _CUT.match(text):
            holes.append((start, start))
    return _between(holes, int(raw.n_times))


def inside(raw: mne.io.BaseRaw) -> list[Span]:
    """The runs of samples that `during` has not left out."""
    holes = [(start, stop) for text, start, stop in spans(raw, ()) if is_outside(text)]
    return _between(holes, int(raw.n_times))


def has_outside(raw: mne.io.BaseRaw) -> bool:
    return bool(sum(stop - start for start, stop in inside(raw)) < raw.n_times)


def _between(holes: Iterable[Span], n_times: int) -> list[Span]:
    runs, at = [], 0
    for start, stop in sorted([*holes, (n_times, n_times)]):
        if start > at:
            runs.append((at, start))
        at = max(at, stop)
    return runs


def bad_spans(raw: mne.io.BaseRaw, names: Collection[str] | None = None) -> list[Span]:
    """The samples under BAD annotations, as ``(start, stop)``; an instant covers one sample."""
    return [
        (start, max(stop, start + 1))
        for text, start, stop in spans(raw, names)
        if _BAD.match(text) and not is_break(text)
    ]


def lost_spans(samples: np.ndarray, rows: Sequence[int], bad: Iterable[Span]) -> list[Span]:
    """The bad spans in which one of the rows is not finite. No filter may cross them."""
    lost = []
    for start, stop in bad:
        found: list[int] = []
        for at in range(max(start - 1, 0), stop + 1, _PIECE):  # a mark's ends are rounded
            finite = np.isfinite(samples[rows, at : min(at + _PIECE, stop + 1)]).all(axis=0)
            if not finite.all():
                found += (np.flatnonzero(~finite)[[0, -1]] + at).tolist()
        if found:
            lost.append((min(start, found[0]), max(stop, found[-1] + 1)))
    return lost


def mark(raw: mne.io.BaseRaw, spans: Sequence[Span], text: str, names: Sequence[str] = ()) -> None:
    """Annotate these samples, of some channels or of all."""
    if len(spans):
        start, stop = np.transpose(spans) / raw.info["sfreq"]
        each = [tuple(names)] * len(spans)
        raw.annotations.append(raw.first_time + start, stop - start, [text] * len(spans), each)


def mark_cuts(raw: mne.io.BaseRaw, samples: Sequence[int]) -> None:
    """Mark a discontinuity before each of these samples, in the way that MNE respects too."""
    for text in ("BAD boundary", "EDGE boundary"):
        mark(raw, [(at, at) for at in samples], text)


@contextmanager
def only_marks_of(raw: mne.io.BaseRaw, names: Collection[str]) -> Iterator[None]:
    """Set aside the annotations of other channels, and put them back afterwards."""
    others = np.flatnonzero(~applies_to_channels(raw.annotations, names))
    aside = raw.annotations[others.tolist()] if others.size else None
    raw.annotations.delete(others)
    try:
        yield
    finally:
        if aside is not None:
            annotations = raw.annotations
            annotations += aside  # in place
