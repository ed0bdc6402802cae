"""BIDS file names, and the sidecars that apply to a recording."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import mne
import numpy as np

from cophase._base import listing, warn
from cophase._eeg import (
    Recording,
    canonical,
    is_mark,
    mark_cuts,
    stated_type,
    stretches,
    unmarked_cuts,
)
from cophase._io.electrodes import place_electrodes
from cophase._io.folders import stem
from cophase._io.guards import Unreadable
from cophase._io.text import cells as delimited

_NAME = re.compile(r"sub-[^_]+(_[a-z]+-[^_]+)*_(eeg|meg|ieeg)")
_MEG = ("mag", "grad", "ref_meg")


def _pairs(name: str) -> dict[str, str]:
    return dict(part.partition("-")[::2] for part in name.split("_")[:-1])


def entities(path: Path) -> dict[str, str]:
    """``{"sub": "01", "task": "rest"}`` for a BIDS recording, and nothing for any other file."""
    return _pairs(stem(path)) if _NAME.fullmatch(stem(path)) else {}


def _applies(file: Path, own: dict[str, str]) -> bool:
    return all(own.get(key) == value for key, value in _pairs(file.name).items() if key != "space")


def _inherited(path: Path, ending: str) -> list[Path]:
    """The files with this ending whose entities the recording has too, the most specific last."""
    own, folders = entities(path), [path.absolute().parent]
    while re.fullmatch(r"eeg|meg|ieeg|(ses|sub)-.+", folders[0].name):
        folders.insert(0, folders[0].parent)
    found: list[Path] = []
    for folder in folders:
        files = [file for file in folder.glob(f"*{ending}") if file.name.split("_")[-1] == ending]
        files = [file for file in files if _applies(file, own)]
        found += sorted(files, key=lambda file: (len(_pairs(file.name)), file.name))
    return found


def sidecars(path: Path) -> list[Path]:
    """Every JSON file that applies, as they add up, and the nearest table of each kind."""
    if not entities(path):
        return []
    # Of positions in several spaces, those on the subject's own head are the best.
    electrodes = sorted(_inherited(path, "electrodes.tsv"), key=lambda f: "CapTrak" in f.name)[-1:]
    spaces = [_pairs(file.name).get("space") for file in electrodes]
    systems = _inherited(path, "coordsystem.json") if electrodes else []
    return [
        *_inherited(path, stem(path).rpartition("_")[2] + ".json"),
        *_inherited(path, "channels.tsv")[-1:],
        *_inherited(path, "events.tsv")[-1:],
        *_inherited(path, "events.json"),
        *electrodes,
        *[file for file in systems if _pairs(file.name).get("space") in spaces][-1:],
    ]


def _rows(file: Path) -> list[dict[str, str]]:
    lines = [line for line in delimited.decode(file).split("\n") if line.strip()]
    header, *rows = [[c.strip() for c in delimited.split(line, "\t")] for line in lines] or [[]]
    return [dict(zip(map(str.lower, header), row, strict=False)) for row in rows]


def _fields(files: list[Path], of_events: bool = False) -> dict[str, Any]:
    """Of the recording's JSON sidecars, or its events'; a nearer file overrides a farther one."""
    merged = {}
    for file in files:
        if file.suffix == ".json" and file.name.endswith("events.json") == of_events:
            try:
                merged.update(json.loads(delimited.decode(file)))
            except (ValueError, TypeError) as error:
                raise Unreadable(f"its sidecar {file.name} is not valid JSON ({error})") from None
    return merged


def _numbers(fields: dict[str, Any]) -> dict[str, float]:
    numbers = {
        k: delimited.to_number(str(v), "") for k, v in fields.items() if delimited.is_number(str(v))
    }
    return {key: value for key, value in numbers.items() if value > 0}


def settings(files: list[Path]) -> dict[str, float]:
    """The numbers in the JSON sidecars."""
    return _numbers(_fields(files))


def _speller(rec: Recording) -> Callable[[str], str]:
    """Gives a name as the recording spells it."""
    names = set(rec.ch_names)
    spellings = cache(lambda: {canonical(own).casefold(): own for own in rec.ch_names})
    return lambda name: name if name in names else spellings().get(canonical(name).casefold(), name)


def _apply_channels(rec: Recording, file: Path) -> None:
    rows = _rows(file)
    if any("name" not in row for row in rows):
        raise Unreadable(f"its sidecar {file.name} has no tab-separated column 'name'")
    old = dict(zip(rec.ch_names, rec.get_channel_types(), strict=True))
    own_name = _speller(rec)
    types, bads, unknown = {}, list(rec.info["bads"]), []
    for row in rows:
        name, status = own_name(row["name"]), row.get("status", "").lower()
        if name not in old:
            if status == "bad":
                unknown.append(name)
            continue
        if status in ("good", "bad"):
            bads = [own for own in bads if own != name]
        if status == "bad":
            bads.append(name)
        kind = stated_type(row.get("type", "")) or old[name]
        if kind != old[name] and old[name] not in _MEG and kind not in _MEG:
            types[name] = kind
    if unknown:
        warn(
            f"{file.name} marks {listing(unknown)} as bad, which the recording does not have",
            "sidecar-unknown-channels",
        )
    rec.info["bads"] = bads
    if types:
        rec.set_channel_types(types, on_unit_change="ignore", verbose="error")


def electrodes(rec: Recording, files: list[Path]) -> list[str]:
    """The channels that the sidecars call EEG."""
    rows = [row for file in files if file.name.endswith("channels.tsv") for row in _rows(file)]
    own_name = _speller(rec)
    return [own_name(row["name"]) for row in rows if stated_type(row.get("type", "")) == "eeg"]


def _event_channels(
    raw: mne.io.BaseRaw, cells: set[str], files: list[Path]
) -> dict[str, list[str]]:
    """The names in each cell of the column ``channel``; none if it is about all channels."""
    cells = {cell for cell in cells if not delimited.is_missing(cell) and cell.lower() != "all"}
    column = _fields(files, of_events=True).get("channel") if cells else None
    stated = column.get("Delimiter") if isinstance(column, dict) else None
    own_name, found = _speller(raw), {}
    for cell in cells:
        # BIDS asks for a stated delimiter, and many tables do without.
        ways = [cell.split(stated)] if stated else [[cell], re.split("[,;|]", cell), cell.split()]
        named = [[own_name(name.strip()) for name in way if name.strip()] for way in ways]
        found[cell] = next((way for way in named if set(way) <= set(raw.ch_names)), named[0])
    return found


def _apply_events(raw: mne.io.BaseRaw, file: Path, files: list[Path]) -> None:
    annotations, rows, step = raw.annotations, _rows(file), 1 / raw.info["sfreq"]
    channels = _event_channels(raw, {row.get("channel", "") for row in rows}, files)
    of_all = np.array([not len(own) for own in annotations.ch_names], bool)
    new, narrowed, unknown = [], np.zeros(len(annotations), bool), set()
    for row in rows:
        texts = [row.get(key, "") for key in ("trial_type", "value")]
        texts = [text for text in texts if not delimited.is_missing(text)]
        if not (texts and delimited.is_number(row.get("onset", ""))):
            continue
        text = next(filter(is_mark, texts), texts[0])
        onset = raw.first_time + delimited.to_number(row["onset"], "")
        duration = max(0, delimited.to_number(row.get("duration", ""), ""))
        names = channels.get(row.get("channel", ""), [])
        if absent := set(names) - set(raw.ch_names):
            unknown |= absent if is_mark(text) else set()
            names = []
        # The recording may hold the same event, and most formats cannot name its channels.
        same = (abs(annotations.onset - onset) < step) & (annotations.description == text)
        if names:
            narrowed |= same & of_all & (abs(annotations.duration - duration) < step)
        if names or not (same & (annotations.duration >= duration) & of_all & ~narrowed).any():
            new.append((onset, duration, text, tuple(names)))
    if unknown:
        warn(
            f"{file.name} has marks on {listing(sorted(unknown))}, which the recording does not "
            "have; they count for all channels",
            "sidecar-unknown-channels",
        )
    annotations.delete(np.flatnonzero(narrowed))
    if new:
        annotations.append(*map(list, zip(*new, strict=True)))


def _apply_recording_type(raw: mne.io.BaseRaw, fields: dict[str, Any]) -> None:
    """Mark the joins of epochs that are stored end to end, or say that the breaks are unknown."""
    kind = str(fields.get("RecordingType")).strip().lower()
    if kind not in ("epoched", "discontinuous"):
        return
    runs = stretches(raw, more=[(at, at) for at in unmarked_cuts(raw)])
    seconds = _numbers(fields).get("EpochLength", 0) if kind == "epoched" else 0
    n_times, size = int(raw.n_times), round(seconds * raw.info["sfreq"])
    if not 1 < size <= n_times:
        if len(runs) == 1:
            why = "gives no EpochLength that fits" if kind == "epoched" else "no break is marked"
            warn(
                f"its sidecar calls the recording {kind}, but {why}, "
                "so filters and epochs may cross its breaks; list them in events.tsv as 'boundary'",
                "unmarked-breaks",
            )
        return
    # The length may run from the first sample to the last, and so be one sample short.
    if all(stop - start <= size + 1 for start, stop in runs):
        return
    size = next((own for own in (size, size + 1) if n_times % own == 0), size)
    if n_times % size:
        warn(
            f"its {n_times} samples are no whole number of epochs of {seconds:g} s (EpochLength); "
            "counting them from the first sample",
            "epoch-length-mismatch",
        )
    marked = {start for start, _ in runs}
    mark_cuts(raw, [at for at in range(size, n_times, size) if at not in marked])


def _apply_electrodes(rec: Recording, file: Path, fields: dict[str, Any]) -> None:
    own_name, places = _speller(rec), {}
    for row in _rows(file):
        cells = [row.get(axis, "") for axis in "xyz"]
        if all(map(delimited.is_number, cells)):
            places[own_name(row.get("name", ""))] = [delimited.to_number(c, "") for c in cells]
    place_electrodes(rec, places, fields, file.name)


def apply_tables(rec: Recording, files: list[Path]) -> None:
    """Take types, bad channels, positions, bad stretches and boundaries from the sidecars."""
    for file in files:
        if file.name.endswith("channels.tsv"):
            _apply_channels(rec, file)
        elif file.name.endswith("electrodes.tsv"):
            _apply_electrodes(rec, file, _fields(files))
        elif file.name.endswith("events.tsv") and isinstance(rec, mne.io.BaseRaw):
            _apply_events(rec, file, files)
    if isinstance(rec, mne.io.BaseRaw):
        _apply_recording_type(rec, _fields(files))
