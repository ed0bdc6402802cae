"""Discontinuities that no annotation of a Raw tells of, and stored epochs that hold one."""

from __future__ import annotations

import mne
import numpy as np

from cophase._eeg._marks import (
    HALF_SAMPLE,
    applies_to_channels,
    inside,
    is_break,
    is_gap,
    stretches,
)
from cophase._eeg._mne_private import ctf_trial_length, edf_subtype, event_rate
from cophase._eeg._roles import BRAIN_TYPES

_NEW_EPOCH = 1 << 16  # of BioSemi's Status: it rises where the recording goes on after a pause
_BLOCK = 2**18  # samples of Status that are read at a time
_JOINS, _REACH = 30, 10  # joins of CTF trials that are examined, and samples on each side
_SMOOTH = 0.5  # a step over the change in half a trial: in a rougher signal no jump would show
_SEAMLESS = 1.5  # times the steps beside it: the median step over a true gap is larger
_UNTIMED = -1  # in the middle column of events, which MNE keeps and does not use


def _pauses(raw: mne.io.BaseRaw) -> list[int]:
    status = [i for i, name in enumerate(raw.ch_names) if name.lower() == "status"]
    # An EDF file has 16 bits, and the next one is only the sign.
    if not status or edf_subtype(raw) == "edf":
        return []
    if raw.get_channel_types(status[:1]) != ["stim"]:
        return []
    found, block = [], min(_BLOCK, raw.n_times // 4 + 1)  # half would load a deferred Raw
    for start, stop in inside(raw):
        for at in range(start, stop, block):
            row = raw.get_data(status[:1], at, min(at + block + 1, stop), verbose="error")[0]
            codes = np.nan_to_num(row.real).astype(np.int64)
            found += (np.flatnonzero(np.diff(codes & _NEW_EPOCH) > 0) + at + 1).tolist()
    return found


def _trials(raw: mne.io.BaseRaw) -> list[int]:
    """CTF stores trials with gaps between them and pieces of one run alike; the samples tell."""
    size = ctf_trial_length(raw)
    if size and len(raw.filenames) == 1 and isinstance(raw, mne.io.ctf.RawCTF):
        size = round(raw.buffer_size_sec * raw.info["sfreq"])  # which survives resampling
    if size < 2:
        return []
    joins = list(range(size - raw.first_samp % size, raw.n_times, size))
    rows = [i for i, kind in enumerate(raw.get_channel_types()) if kind in BRAIN_TYPES]
    reach = min(_REACH, size // 2)
    whole = [at for at in joins if size // 2 < at <= raw.n_times - reach]
    if not whole or not rows or reach < 2:
        return joins
    over, beside, far = [], [], []
    for at in whole[:: -(-len(whole) // _JOINS)]:
        x = raw.get_data(rows, at - size // 2, at + reach, verbose="error").real
        steps = np.abs(np.diff(x[:, -2 * reach :]))
        over.append(steps[:, reach - 1])
        beside.append(np.median(steps, axis=1))
        far.append(np.abs(x[:, 0] - x[:, -reach - 1]))
    with np.errstate(divide="ignore", invalid="ignore"):
        jump, rough = np.nanmedian(np.divide(over, beside)), np.nanmedian(np.divide(beside, far))
    return [] if jump <= _SEAMLESS and rough <= _SMOOTH else joins


def unmarked_cuts(raw: mne.io.BaseRaw) -> list[int]:
    """The samples before which the format says that time jumps, and no annotation does."""
    found = {*_pauses(raw), *_trials(raw)}
    return sorted(found - {start for start, _ in stretches(raw)}) if found else []


def epoch_starts(epochs: mne.BaseEpochs) -> np.ndarray:
    """In seconds, on the clock of the events and annotations."""
    return np.asarray(epochs.events[:, 0] / event_rate(epochs) + epochs.tmin)


def lay_end_to_end(epochs: mne.BaseEpochs) -> None:
    """Give times to epochs that have none, as if each began where the one before ends."""
    before = round(-epochs.tmin * epochs.info["sfreq"])
    epochs.events[:, 0] = np.arange(len(epochs.events)) * len(epochs.times) + max(before, 0)
    epochs.events[:, 1] = _UNTIMED


def only_counted(epochs: mne.BaseEpochs) -> bool:
    """Whether the events number the epochs, as MNE's do by default, and give no times."""
    samples = epochs.events[:, 0]
    if samples.any() and np.array_equal(samples, epochs.selection):
        return True
    return len(samples) > 1 and bool(np.median(np.diff(np.sort(samples))) == 1)


def follow_each_other(epochs: mne.BaseEpochs) -> bool:
    """Whether most epochs are known to begin where the one before ends."""
    step = 1 / epochs.info["sfreq"]
    gaps = np.abs(np.diff(epoch_starts(epochs)) - len(epochs.times) * step)
    gaps[epochs.events[1:, 1] == _UNTIMED] = np.inf
    return not gaps.size or bool(np.median(gaps) <= 2 * step)


def event_names(epochs: mne.BaseEpochs) -> list[str]:
    names = {code: str(name) for name, code in epochs.event_id.items()}
    return [names.get(code, str(code)) for code in epochs.events[:, 2]]


def broken_epochs(epochs: mne.BaseEpochs, names: list[str]) -> np.ndarray:
    """Which epochs hold a discontinuity of these channels."""
    # EEGLAB's epochs come with the names of all their events, and without their times.
    broken = np.array([any(map(is_break, name.split("/"))) for name in event_names(epochs)], bool)
    broken &= not broken.all()  # they were then cut at those events
    if (annotations := epochs.annotations) is not None:
        step = 1 / epochs.info["sfreq"]
        first = epoch_starts(epochs)
        last = first + (len(epochs.times) - 1) * step
        for i in np.flatnonzero(applies_to_channels(annotations, names)):
            if is_break(text := str(annotations.description[i]).strip()):
                onset = annotations.onset[i] + HALF_SAMPLE * step
                end = onset + annotations.duration[i] if is_gap(text) else onset
                broken |= (onset < last + step) & (end >= first + step)
    return broken
