"""Persyst. MNE ignores its times, the order of its channel map and the length of a header."""

from __future__ import annotations

import re
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

import numpy as np

from cophase._eeg import Recording, mark_cuts
from cophase._io.folders import beside
from cophase._io.formats.by_mne import link, read_with, with_samples
from cophase._io.guards import Unreadable
from cophase._io.matrix import warn_of_gaps
from cophase._io.stamps import pauses
from cophase._io.text.cells import decode

_DAY = 86_400  # seconds
_DIGIT = 1e-3  # seconds
_WHEN = re.compile(r"(\d\d?[/-]\d\d?[/-]\d{4}|\d{4}\.\d\d?\.\d\d?) \d+:\d+:\d+")  # as MNE knows it


def _lines(layout: str, name: str) -> list[str]:
    found = re.search(rf"(?ims)^[ \t]*\[{name}\](.*?)(?=^[ \t]*\[[^\n]*\][ \t]*$|\Z)", layout)
    return found[1].split("\n") if found else []


def _section(layout: str, name: str) -> dict[str, str]:
    pairs = (line.split("=", 1) for line in _lines(layout, name) if "=" in line)
    return {key.strip(): value.strip() for key, value in pairs}


def _cuts(times: dict[str, str], sfreq: float) -> list[int]:
    """Each entry is a sample and its time of day, in seconds."""
    rows = sorted((int(at), float(time.replace(",", "."))) for at, time in times.items() if time)
    samples, seconds = np.reshape(rows, (-1, 2)).T
    due = samples / sfreq
    seconds = due + np.unwrap(seconds - due, period=_DAY)
    return pauses(samples.astype(int), seconds, sfreq, _DIGIT)


def _names(numbers: dict[str, str], n_channels: int) -> list[str]:
    """In the order of the data file."""
    if not numbers:
        return [f"ch{i + 1}" for i in range(n_channels)]
    if len(numbers) != n_channels:
        raise Unreadable(f"its ChannelMap has {len(numbers)} names for {n_channels} channels")
    return sorted(numbers, key=lambda name: int(numbers[name]))


def _plain_layout(layout: str, fields: dict[str, str]) -> str:
    """What MNE needs of it. MNE fails on a patient without a date of birth, so that is a dummy."""
    patient = {key.lower(): value for key, value in _section(layout, "Patient").items()}
    if not _WHEN.fullmatch(f"{patient.get('testdate')} {patient.get('testtime')}"):
        patient["testdate"] = ""
    patient = {"sex": "", "hand": ""} | patient | {"birthdate": "01/01/70"}
    names = _names(_section(layout, "ChannelMap"), int(fields["waveformcount"]))
    sections = {
        "FileInfo": [f"{key}={value}" for key, value in (fields | {"file": "a.dat"}).items()],
        "Patient": [f"{key}={value}" for key, value in patient.items()],
        "ChannelMap": [f"{name}={number}" for number, name in enumerate(names, 1)],
        "Comments": [line for line in _lines(layout, "Comments") if line.count(",") >= 4],
    }
    return "\n".join(line for name, own in sections.items() for line in (f"[{name}]", *own))


def read_persyst(path: Path) -> Recording:
    layout = decode(path)
    fields = {key.lower(): value for key, value in _section(layout, "FileInfo").items()}
    if not (name := PureWindowsPath(fields.get("file", "")).name):
        raise Unreadable("it names no File, so it is not a Persyst layout")
    kind = fields.get("filetype") or "Interleaved"
    if not re.search("(?<!non)interleaved", kind, re.IGNORECASE):
        raise Unreadable(f"it only describes a recording of type {kind}; open {name}")
    # Renaming the two files leaves the old name in the layout.
    if (data := beside(path, name) or beside(path, f"{path.stem}.dat")) is None:
        raise Unreadable(f"its data file {name} is missing; put it in the same folder")
    with TemporaryDirectory() as folder:
        link(data, Path(folder, "a.dat"))
        (plain := Path(folder, "a.lay")).write_text(_plain_layout(layout, fields), errors="replace")
        raw = read_with("persyst", plain)
    raw.filenames = [data]
    del raw.info["subject_info"]["birthday"]
    if skipped := int(fields.get("headerlength") or 0):
        counts = np.fromfile(data, "<i4" if fields["datatype"] == "7" else "<i2", offset=skipped)
        n = len(raw.ch_names)
        raw = with_samples(raw, counts[: len(counts) // n * n].reshape(-1, n).T)
    # A clip keeps the times of the whole recording.
    jumps = _cuts(_section(layout, "SampleTimes"), raw.info["sfreq"])
    warn_of_gaps(cuts := [at for at in jumps if 0 < at < raw.n_times])
    mark_cuts(raw, cuts)
    return raw
