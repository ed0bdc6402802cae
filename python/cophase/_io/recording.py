"""One entry point for every kind of recording."""

from __future__ import annotations

import math
import os
from numbers import Real
from pathlib import Path
from typing import Literal

import mne

from cophase._base import PathLike, warn
from cophase._eeg import (
    Recording,
    clean_names,
    correct_types,
    log_level_kept,
    mark_cuts,
    unmarked_cuts,
)
from cophase._io import bids, folders
from cophase._io.formats import csv as text
from cophase._io.formats.arrays import read_arrays
from cophase._io.formats.brainvision import read_brainvision
from cophase._io.formats.by_mne import read_other
from cophase._io.formats.edf import read_edf
from cophase._io.formats.eeglab import read_eeglab
from cophase._io.formats.fif import read_fif
from cophase._io.formats.nihon import read_nihon
from cophase._io.guards import Unreadable, reading
from cophase._io.matrix import SAME_RATE, to_recording
from cophase._io.text import cells as delimited

_READERS = {
    ".edf": read_edf,
    ".bdf": read_edf,
    ".vhdr": read_brainvision,
    ".ahdr": read_brainvision,
    ".set": read_eeglab,
    ".fif": read_fif,
    ".fif.gz": read_fif,
    ".eeg": read_nihon,
}


def _open(
    path: Path, sfreq: float | None, channels_in: str | None, variable: str | None
) -> Recording:
    kind = folders.suffix(path)
    if path.is_dir() and kind not in (".ds", ".mff", ".mefd"):
        return to_recording(text.read_folder(path, sfreq), sfreq)
    if kind in delimited.SUFFIXES:
        return to_recording(text.read_text(path, sfreq, channels_in), sfreq)
    if kind in folders.ARRAY_SUFFIXES:
        return read_arrays(path, sfreq, channels_in, variable)
    return _READERS.get(kind, read_other)(path)


def _put_channels_right(rec: Recording) -> None:
    correct_types(rec)
    names = list(rec.ch_names)
    if (cleaned := clean_names(names)) != names:
        rec.rename_channels(dict(zip(names, cleaned, strict=True)), verbose="error")


@log_level_kept()
def read(
    path: PathLike,
    sfreq: float | None = None,
    *,
    channels_in: Literal["rows", "columns"] | None = None,
    variable: str | None = None,
) -> Recording:
    """Read a recording into memory, with its channel names and types put right.

    ``EEG Fp1-Ref`` and ``FP1`` become ``Fp1``; ECG, EOG, triggers and ear references stay in the
    recording under their own types, so that no analysis takes them for brain channels. A BIDS
    file gets the bad channels, types, positions and line frequency of its sidecars.

    Parameters
    ----------
    path
        A file that MNE reads (EDF, BDF, BrainVision, EEGLAB, FIF, ...); a FieldTrip, Brainstorm or
        plain ``.mat``; ``.npy`` or ``.npz``; CSV, TSV or TXT; or a folder of one text file per
        channel.
    sfreq
        Sampling rate in Hz, for a file that gives none. It is an error to contradict the file.
    channels_in
        Whether a bare matrix has its channels in ``"rows"`` or ``"columns"``. Needed only where
        it has no names and neither side is four times as long as the other.
    variable
        Which variable to read from a ``.mat`` or ``.npz`` file that holds several recordings.

    Returns
    -------
    mne.io.Raw or mne.Epochs
        In volts or tesla where the file states its unit, and otherwise the numbers as stored.

    Raises
    ------
    ValueError
        In one line, if the file is missing, damaged, ambiguous or too large for memory.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file or folder, not {type(path).__name__}")
    if sfreq is not None and not (isinstance(sfreq, Real) and 0 < float(sfreq) < math.inf):
        raise ValueError(f"sfreq must be a positive number of samples per second, not {sfreq!r}")
    if channels_in not in (None, "rows", "columns"):
        raise ValueError(f"channels_in must be 'rows' or 'columns', not {channels_in!r}")
    file = Path(path).expanduser()
    with reading(file):
        file = folders.main_file(file)
        sidecars = bids.sidecars(file)
        settings = bids.settings(sidecars)
        stated = settings.get("SamplingFrequency")
        rec = _open(file, sfreq or stated, channels_in, variable)
        rate = rec.info["sfreq"]
        if not 0 < rate < math.inf:
            raise Unreadable(f"it gives {rate:g} Hz as its sampling rate")
        if sfreq and not math.isclose(sfreq, rate, rel_tol=SAME_RATE):
            raise Unreadable(
                f"it is sampled at {rate:g} Hz, not at sfreq={sfreq:g}; leave out sfreq (--sfreq)"
            )
        if stated and not math.isclose(stated, rate, rel_tol=SAME_RATE):
            warn(
                f"{file.name} is sampled at {rate:g} Hz; ignoring the {stated:g} Hz of its sidecar"
            )
        if "PowerLineFrequency" in settings:
            rec.info["line_freq"] = settings["PowerLineFrequency"]
        bids.apply_tables(rec, sidecars)
        _put_channels_right(rec)
        if isinstance(rec, mne.io.BaseRaw):
            mark_cuts(rec, unmarked_cuts(rec))
    return rec
