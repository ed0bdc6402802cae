"""BrainVision: a header, with its data and markers beside it."""

from __future__ import annotations

import re
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

from cophase._base import warn
from cophase._eeg import Recording, is_mark, mark_cuts, stretches
from cophase._io.folders import brainvision_parts, suffix
from cophase._io.formats import brainvision_samples as samples
from cophase._io.formats.by_mne import loaded, spelled, with_samples
from cophase._io.guards import Unreadable
from cophase._io.text import cells as delimited

# Type, description, first sample from 1, length, and channel from 1, or 0 for all.
_MARKER = re.compile(r"(?m)^Mk\d+=([^,\n]*),([^,\n]*),(\d+)(?:,(\d*),(\d+))?")


def _open(path: Path, markers: Path | None, data: Path, **layout: str) -> mne.io.BaseRaw:
    with spelled(path) as header, spelled(markers) if markers else nullcontext() as marks:
        found = {
            "data_fname": data.absolute(),
            "marker_fname": marks.absolute() if marks else False,
        }
        return mne.io.read_raw_brainvision(header, overrides=found | layout, verbose="error")


def _around(stored: np.ndarray, path: Path, markers: Path | None) -> mne.io.BaseRaw:
    """MNE reads the header and the markers, beside a blank file of as many samples."""
    layout = {"data_format": "BINARY", "binary_format": "INT_16", "data_orientation": "MULTIPLEXED"}
    with TemporaryDirectory() as folder:
        with (blank := Path(folder, "blank.eeg")).open("wb") as file:
            file.truncate(2 * stored.size)
        return with_samples(_open(path, markers, blank, **layout), stored)


def _narrow_marks(raw: mne.io.BaseRaw, markers: list[tuple[str, ...]]) -> None:
    """MNE takes a bad interval of one channel for one of all."""
    channels: dict[tuple[str, int], set[int]] = {}
    for kind, text, place, _, channel in markers:
        key = f"{kind}/{text}".replace(r"\1", ","), int(place) - 1
        channels.setdefault(key, set()).add(int(channel or 0))
    annotations = raw.annotations
    for i, (text, onset) in enumerate(zip(annotations.description, annotations.onset, strict=True)):
        own = sorted(channels.get((text, round(onset * raw.info["sfreq"])), {0}))
        if own[0] > 0 and own[-1] <= len(raw.ch_names) and is_mark(text):
            annotations.ch_names[i] = tuple(raw.ch_names[number - 1] for number in own)


def _mark_segments(raw: mne.io.BaseRaw, fields: dict[str, str]) -> None:
    """The header tells of segments of one length also where no marker does."""
    size = int(fields.get("SegmentDataPoints", 0))
    if size > 0 and fields.get("SegmentationType") in ("MARKERBASED", "FIXTIME"):
        marked = {start for start, _ in stretches(raw)}
        mark_cuts(raw, [at for at in range(size, raw.n_times, size) if at not in marked])


def read_brainvision(path: Path) -> Recording:
    """A BrainVision header with its data and markers."""
    parts = brainvision_parts(path)
    if "DataFile" not in parts:
        raise Unreadable("it names no DataFile, so it is not a BrainVision header")
    (data_name, data), (marker_name, markers) = (
        parts["DataFile"],
        parts.get("MarkerFile", ("", None)),
    )
    if data is None:
        raise Unreadable(f"its data file {data_name} is missing; put it in the same folder")
    if marker_name and markers is None:
        warn(
            f"{marker_name} is missing: pauses and bad intervals in {path.name} are unknown",
            "missing-marker-file",
        )
    header = delimited.decode(path)
    fields = dict(re.findall(r"(?m)^(\w+) *= *(\S+)", header))
    if (kind := fields.get("DataType", "")).upper().startswith(("FREQ", "TIMEFREQ", "TIMEDOMAIN_")):
        raise Unreadable(f"it holds {kind} data, and no waveform; export the signals in time")
    stored = None
    if suffix(path) == ".vhdr" and fields.get("DataFormat") == "BINARY":
        stored = samples.from_binary(data, fields)
    elif suffix(path) == ".vhdr" and fields.get("DataFormat") == "ASCII":
        stored = samples.from_text(data, fields, re.findall(r"(?m)^Ch\d+=([^,\n]*)", header))
    raw = loaded(_open(path, markers, data)) if stored is None else _around(stored, path, markers)
    listed = _MARKER.findall(delimited.decode(markers) if markers else "")
    if (last := max((int(marker[2]) for marker in listed), default=0)) > raw.n_times + 1:
        warn(
            f"{data.name} may be truncated: it has {raw.n_times} samples, and a marker at {last}",
            "truncated-file",
        )
    _narrow_marks(raw, listed)
    _mark_segments(raw, fields)
    return raw
