"""A recording that is ready to be worked on, and the record that it carries."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mne
import numpy as np

from cophase import _eeg, _io
from cophase._base import PathLike, listing, warn
from cophase._eeg import Recording

UNCOMPARED = "no search for noisy channels in"  # begins a note of the record


def load(rec: Recording | PathLike) -> Recording:
    """The recording itself, or the one that a path names."""
    if isinstance(rec, str | os.PathLike):
        return _io.fetch(rec)
    if not isinstance(rec, Recording):
        raise ValueError(
            f"rec must be an MNE Raw or Epochs, or a path, got {type(rec).__name__}; "
            "mne.io.RawArray wraps an array"
        )
    if rec.preload and not _eeg.is_deferred(rec) and np.iscomplexobj(_eeg.samples(rec)):
        raise ValueError("rec holds complex samples; pass the real ones from before apply_hilbert")
    return rec


def is_part(rec: Recording) -> bool:
    """Whether it is a Raw of which `during` has left out samples."""
    return isinstance(rec, mne.io.BaseRaw) and _eeg.has_outside(rec)


def loaded_copy(rec: Recording | PathLike) -> Recording:
    """The recording, loaded and free to be changed, with its channel types corrected."""
    return loaded(rec, in_place=False)


def loaded(rec: Recording | PathLike, *, in_place: bool) -> Recording:
    """As `loaded_copy`, or with ``in_place`` the recording itself."""
    out: Recording = load(rec)
    with mne.use_log_level("error"):
        out = out.copy() if isinstance(rec, Recording) and not in_place else out
        if not (is_part(out) and _eeg.defer(out)):
            _eeg.in_memory(out)
    if isinstance(out, mne.BaseEpochs) and not _eeg.samples(out).size:
        raise ValueError("rec holds no data: every epoch has been dropped")
    _eeg.correct_types(out)
    if isinstance(out, mne.io.BaseRaw):
        _eeg.mark_cuts(out, _eeg.unmarked_cuts(out))
    return out


def _drop(epochs: mne.BaseEpochs, which: np.ndarray, reason: str, words: str, code: str) -> None:
    if which.any() and not which.all():  # if all are, the analysis says where
        warn(f"left out the epochs that hold {words}: {listing(epochs.selection[which])}", code)
        epochs.drop(which, reason=reason, verbose="error")


@contextmanager
def usable_part(rec: Recording, rows: Sequence[int]) -> Iterator[None]:
    """Inside, only the marks of these channels count, and what they have lost is out of reach."""
    names = [rec.ch_names[i] for i in rows]
    if isinstance(rec, mne.BaseEpochs):
        _drop(
            rec,
            _eeg.broken_epochs(rec, names),
            "BAD boundary",
            "a discontinuity",
            "discontinuous-epochs",
        )
        lost = np.array([not np.isfinite(epoch[rows]).all() for epoch in _eeg.samples(rec)])
        _drop(rec, lost, "BAD_NAN", "NaN or infinite samples", "nan-epochs")
        yield
        return
    with _eeg.only_marks_of(rec, names):
        _eeg.mark(rec, _eeg.lost_spans(_eeg.samples(rec), rows, _eeg.bad_spans(rec)), "BAD_NAN")
        # Where NaN reach the end of a recording, MNE's mark stops one sample short.
        lone = [(start, stop) for start, stop in _eeg.stretches(rec) if stop - start == 1]
        _eeg.mark(
            rec,
            [s for s in lone if not np.isfinite(_eeg.samples(rec)[rows, s[0]]).all()],
            "BAD_NAN",
        )
        yield


def note(rec: Recording, step: str, log: object) -> None:
    """Keep a step's record with the recording, beside those of other steps."""
    _eeg.add_note(rec.info, step, log)


def record(rec: Recording) -> dict[str, Any]:
    """What ``preprocess`` did to a recording, in plain values; empty if it has not run."""
    return dict(copy.deepcopy(_eeg.notes_of(rec.info).get("preprocess", {})))
