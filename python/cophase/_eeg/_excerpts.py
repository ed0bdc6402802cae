"""The part of a Raw that `during` chose, as a Raw of its own, and the way back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import mne
import numpy as np
from numpy.typing import ArrayLike

from cophase._base import require_memory
from cophase._eeg import _marks, _mne_private
from cophase._eeg._breaks import unmarked_cuts
from cophase._eeg._conditions import Condition, conditions
from cophase._eeg._deferred import replace_samples
from cophase._eeg._marks import Span
from cophase._eeg._notes import notes_of
from cophase._eeg._on_disk import samples_of

_Marks = dict[tuple[str, tuple[str, ...]], list[Span]]  # by text and channels


@dataclass(frozen=True)
class Origin:
    """The recording that some samples were taken from. Its clock is the one that users know."""

    spans: list[Span]
    n_times: int
    conditions: list[Condition]

    @cached_property
    def _edges(self) -> np.ndarray:
        return np.transpose(self.spans)

    def sample(self, own: ArrayLike) -> np.ndarray:
        """Where samples of the excerpt lie in the recording."""
        starts, stops = self._edges
        ends = np.cumsum(stops - starts)
        return np.asarray(own + (stops - ends)[ends[:-1].searchsorted(own, "right")])

    def taken_before(self, sample: int) -> int:
        starts, stops = self._edges
        return int((np.clip(sample, starts, stops) - starts).sum())

    def pieces(self, samples: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Views of the excerpt's samples, each with its start in the recording."""
        at = 0
        for start, stop in self.spans:
            yield start, samples[:, at : at + stop - start]
            at += stop - start


def _stored_origin(info: mne.Info) -> Origin | None:
    return notes_of(info).get("origin")


def _store_origin(info: mne.Info, found: Origin | None) -> None:
    others = {key: note for key, note in notes_of(info).items() if key != "origin"}
    info.pop("temp", None)
    if others or found:
        info["temp"] = others | ({"origin": found} if found else {})


def origin(raw: mne.io.BaseRaw) -> Origin:
    """Any Raw but an excerpt is its own."""
    n_times = int(raw.n_times)
    return _stored_origin(raw.info) or Origin(
        [(0, n_times)], n_times, conditions(raw.annotations, raw.first_time)
    )


def join_origins(whole: mne.io.BaseRaw, runs: Sequence[mne.io.BaseRaw]) -> None:
    """If excerpts are among the runs, the clock of ``whole`` is that of their recordings joined."""
    if not any(_stored_origin(run.info) for run in runs):
        return
    spans, marked, at = [], [], 0
    for own in map(origin, runs):
        seconds = at / whole.info["sfreq"]
        spans += [(at + start, at + stop) for start, stop in own.spans]
        marked += [
            replace(c, start=c.start + seconds, stop=c.stop + seconds) for c in own.conditions
        ]
        at += own.n_times
    _store_origin(whole.info, Origin(spans, at, marked))


def _grouped(raw: mne.io.BaseRaw) -> _Marks:
    found: _Marks = defaultdict(list)
    for (text, *span), names in zip(_marks.spans(raw), raw.annotations.ch_names, strict=True):
        if _marks.is_mark(text):
            found[text, tuple(names)].append((span[0], span[1]))
    return found


def _moved(marks: _Marks, to: Origin) -> _Marks:
    """Those that reach into the excerpt. What is outside leaves a mark of no length."""
    return {
        (text, names): [
            (to.taken_before(start), to.taken_before(stop))
            for start, stop in spans
            if _marks.is_outside(text)
            or to.taken_before(start) < to.taken_before(max(stop, start + 1))
        ]
        for (text, names), spans in marks.items()
    }


def _chosen(raw: mne.io.BaseRaw) -> Origin:
    # A Raw cannot be empty. If nothing is left, its one sample is marked as outside.
    return replace(origin(raw), spans=_marks.inside(raw) or [(0, 1)])


def excerpt(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """The samples that are not outside, end to end and in memory, with their marks."""
    taken, rows = _chosen(raw), np.arange(len(raw.ch_names))
    shape = len(rows), taken.taken_before(raw.n_times)
    require_memory(8 * shape[0] * shape[1], "the chosen part", "choose a shorter one")
    samples = np.empty(shape, float if raw.preload else _mne_private.dtype_when_read(raw))
    for start, piece in taken.pieces(samples):
        piece[:] = samples_of(raw, rows, start, start + piece.shape[1])
    part = mne.io.RawArray(samples, raw.info, verbose="error")
    _mne_private.set_edf_subtype(part, _mne_private.edf_subtype(raw))  # how to read its Status
    for (text, names), spans in _moved(_grouped(raw), taken).items():
        _marks.mark(part, spans, text, names)
    _marks.mark_cuts(part, [taken.taken_before(at) for at in unmarked_cuts(raw)])
    _store_origin(part.info, taken)
    return part


def merge_excerpt(raw: mne.io.BaseRaw, part: mne.io.BaseRaw) -> None:
    """Give ``raw`` the samples, Info and new marks of its excerpt, which is used up."""
    taken = _chosen(raw)
    replace_samples(raw, list(taken.pieces(_mne_private.samples(part))))
    known = _moved(_grouped(raw), taken)
    for (text, names), spans in _grouped(part).items():
        if new := sorted(set(spans).difference(known.get((text, names), ()))):
            starts, stops = np.transpose(new)
            ends = taken.sample(stops - 1) + 1
            _marks.mark(raw, list(zip(taken.sample(starts), ends, strict=True)), text, names)
    _store_origin(part.info, _stored_origin(raw.info))
    raw.info = part.info
