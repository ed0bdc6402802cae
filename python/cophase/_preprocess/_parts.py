"""A part of a recording, and several recordings as one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from cophase import _eeg
from cophase._base import NotEnoughData, PathLike, listing, number, warn
from cophase._eeg import Recording
from cophase._preprocess._loading import load

Part = str | tuple[float, float]
_INSTANT = 1.5  # samples: BrainVision gives a marker the length of one


def checked_part(name: str, part: Any) -> Part:
    if isinstance(part, str) and part.strip():
        return part
    if not isinstance(part, list | tuple) or len(part) != 2:
        raise ValueError(f"{name} must be a label or (tmin, tmax) in seconds, got {part!r}")
    tmin, tmax = number("tmin", part[0]), number("tmax", part[1])
    if not 0 <= tmin < tmax:
        raise ValueError(f"{name} needs 0 <= tmin < tmax, got {tmin:g} and {tmax:g}")
    return tmin, tmax


def _times(rec: Recording, part: Part, origin: float, others: Sequence[str]) -> np.ndarray:
    """Rows of start and stop, in seconds from ``origin``, with those that touch joined."""
    if not isinstance(part, str):
        return np.array([part])
    notes, step = rec.annotations or mne.Annotations([], [], []), _INSTANT / rec.info["sfreq"]
    joined: list[list[float]] = []
    for start, stop in sorted(_eeg.labelled_parts(notes, part, step, others)):
        if joined and start <= joined[-1][1] + step:
            joined[-1][1] = max(joined[-1][1], stop)
        else:
            joined.append([start, stop])
    if not joined:
        events = _eeg.event_names(rec) if isinstance(rec, mne.BaseEpochs) else []
        known = dict.fromkeys(t for t in (*notes.description, *events) if not _eeg.is_mark(t))
        has = f"its labels are {listing(known, 20)}" if known else "it has no labels"
        raise NotEnoughData(f"nothing in the recording is marked {part!r}; {has}")
    return np.array(joined) - origin


def _of_epochs(epochs: mne.BaseEpochs, part: Part, others: Sequence[str]) -> mne.BaseEpochs:
    names = _eeg.event_names(epochs)
    kept = np.zeros(len(names), bool)
    if isinstance(part, str):
        kept = np.array([_eeg.bears([name, *name.split("/")], part).any() for name in names], bool)
    if not kept.any():
        step, starts = 1 / epochs.info["sfreq"], _eeg.epoch_starts(epochs)
        for start, stop in _times(epochs, part, 0, others):
            kept |= (start - step / 2 <= starts) & (
                starts + np.ptp(epochs.times) <= stop + step / 2
            )
    if not kept.any():
        raise NotEnoughData(f"no epoch lies wholly within {part!r}")
    return epochs[np.flatnonzero(kept)]


def keep_part(rec: Recording, part: Part, others: Sequence[str] = ()) -> Recording:
    """`during`, which may change ``rec``. ``others`` are labels that surely end this one."""
    if isinstance(rec, mne.BaseEpochs):
        return _of_epochs(rec, part, others)
    end, sfreq = int(rec.n_times), rec.info["sfreq"]
    inside = np.clip(np.round(_times(rec, part, rec.first_time, others) * sfreq), 0, end)
    if not np.diff(inside).any():
        raise NotEnoughData(f"{part!r} lies outside the recording, which lasts {end / sfreq:g} s")
    outside = np.concatenate([[0], inside.ravel(), [end]]).astype(int).reshape(-1, 2)
    _eeg.mark(rec, [(a, b) for a, b in outside.tolist() if a < b], "BAD_outside")
    return rec


@_eeg.log_level_kept()
def during(rec: Recording | PathLike, part: str | tuple[float, float]) -> Recording:
    """Return a copy of a recording in which only one part is cleaned and analysed.

    Parameters
    ----------
    rec
        An MNE Raw or Epochs, or the path of a recording. It is not modified.
    part
        A label such as ``"eyes closed"``, in any letter case, or ``(tmin, tmax)`` in seconds from
        the first sample. A marker without duration lasts until the next marker of a condition, or
        the end. Boundaries, artifacts such as blinks, and markers that return every few seconds do
        not end it.

    Returns
    -------
    A Raw with the rest under the annotation ``BAD_outside``, so that no filter or epoch reaches
    into it and all times stay; or the Epochs that have this event, or lie wholly in the part.
    """
    checked = checked_part("part", part)
    with mne.use_log_level("error"):
        return keep_part(load(rec).copy(), checked)


def pooled(runs: Sequence[Recording]) -> Recording:
    """One recording, with a boundary between the runs. They are used up."""
    first = runs[0]
    if len(runs) == 1:
        return first
    rates = {round(run.info["sfreq"], 6) for run in runs}
    if len(rates) > 1 or len({isinstance(run, mne.BaseEpochs) for run in runs}) > 1:
        raise ValueError(
            f"its runs cannot be pooled: they differ in their rates ({listing(sorted(rates))} Hz) "
            "or in being cut into epochs; choose one with run (--run)"
        )
    kinds = dict(zip(first.ch_names, first.get_channel_types(), strict=True))
    shared = [n for n in kinds if kinds[n] != "stim" and all(n in run.ch_names for run in runs)]
    brain = {run.ch_names[i]: None for run in runs for i in _eeg.brain(run.info)}
    if lost := [name for name in brain if name not in shared]:
        warn(f"left out the channels that only some of the runs have: {listing(lost)}")
    bads = [name for name in shared if any(name in run.info["bads"] for run in runs)]
    with mne.use_log_level("error"):
        for run in runs:
            run.pick(shared).reorder_channels(shared).info["bads"] = list(bads)
        if isinstance(first, mne.BaseEpochs):
            return mne.concatenate_epochs(list(runs), on_mismatch="warn")
        whole = mne.io.RawArray(np.hstack([run._data for run in runs]), first.info)
    starts = np.cumsum([0, *(run.n_times for run in runs[:-1])])
    for start, run in zip(starts, runs, strict=True):
        notes = run.annotations
        onsets = notes.onset - run.first_time + start / first.info["sfreq"]
        whole.annotations.append(onsets, notes.duration, notes.description, notes.ch_names)
    _eeg.mark_cuts(whole, starts[1:].tolist())
    return whole
