"""A matrix of filters applied to a recording, which keeps its times and marks."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import mne
import numpy as np
from mne.io.constants import FIFF

from cophase import _eeg
from cophase._eeg import Recording
from cophase._preprocess import loaded_copy


def info_of_regions(original: mne.Info, names: Sequence[str], centres: np.ndarray) -> mne.Info:
    info = mne.create_info(list(names), original["sfreq"], "misc", verbose="error")
    with _eeg.unlocked(info):
        for key in ("line_freq", "highpass", "lowpass", "meas_date", "subject_info", "temp"):
            if key in original:
                info[key] = copy.deepcopy(original[key])
    for channel, centre in zip(info["chs"], centres, strict=True):
        channel["loc"][:3], channel["coord_frame"] = centre, FIFF.FIFFV_COORD_MRI
    return info


def applied(rec: Recording, rows: list[int], matrix: np.ndarray, info: mne.Info) -> Recording:
    if isinstance(rec, mne.BaseEpochs):
        if not rec.preload or not len(rec):
            rec = loaded_copy(rec)
        out = mne.EpochsArray(
            np.array([matrix @ epoch[rows] for epoch in _eeg.samples(rec)]),
            info,
            rec.events.copy(),
            rec.tmin,
            rec.event_id,
            on_missing="ignore",
            metadata=rec.metadata,
            selection=rec.selection,
            drop_log=rec.drop_log,
            raw_sfreq=_eeg.event_rate(rec),
            verbose="error",
        )
    else:
        data = np.empty((len(matrix), rec.n_times))
        # In memory, blocks stay in the processor's cache; from a file, each read has a cost.
        block = (2**16 if rec.preload else 2**22) // len(rows) + 1
        for at in range(0, rec.n_times, block):
            part = slice(at, at + block)
            x = _eeg.samples(rec)[rows, part] if rec.preload else rec[rows, part][0]
            np.matmul(matrix, x, out=data[:, part])
        out = mne.io.RawArray(data, info, rec.first_samp, verbose="error")
    if (annotations := rec.annotations) is not None:
        # What marks one of these sensors reaches every region.
        theirs = _eeg.applies_to_channels(annotations, [rec.ch_names[i] for i in rows])
        annotations = annotations[np.flatnonzero(theirs).tolist()]
        on_all_channels = mne.Annotations(
            annotations.onset,
            annotations.duration,
            annotations.description,
            annotations.orig_time,
            extras=annotations.extras,
        )
        _eeg.replace_annotations(out, on_all_channels)
    if isinstance(rec, mne.io.BaseRaw):
        _eeg.mark_cuts(out, _eeg.unmarked_cuts(rec))
    return out
