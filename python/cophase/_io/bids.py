"""BIDS file names, and the sidecars that apply to a recording."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import mne

from cophase._base import listing, warn
from cophase._eeg import Recording, canonical, is_mark, stated_type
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
        *electrodes,
        *[file for file in systems if _pairs(file.name).get("space") in spaces][-1:],
    ]


def _rows(file: Path) -> list[dict[str, str]]:
    lines = [line for line in delimited.decode(file).split("\n") if line.strip()]
    header, *rows = [[c.strip() for c in delimited.split(line, "\t")] for line in lines] or [[]]
    return [dict(zip(map(str.lower, header), row, strict=False)) for row in rows]


def _fields(files: list[Path]) -> dict[str, Any]:
    """Of the JSON sidecars; a nearer file overrides a farther one."""
    merged = {}
    for file in files:
        if file.suffix == ".json":
            try:
                merged.update(json.loads(delimited.decode(file)))
            except (ValueError, TypeError) as error:
                raise Unreadable(f"its sidecar {file.name} is not valid JSON ({error})") from None
    return merged


def settings(files: list[Path]) -> dict[str, float]:
    """The numbers in the JSON sidecars."""
    numbers = {
        k: delimited.to_number(str(v), "")
        for k, v in _fields(files).items()
        if delimited.is_number(str(v))
    }
    return {key: value for key, value in numbers.items() if value > 0}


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
            unknown += [name] * (status == "bad")
            continue
        if status in ("good", "bad"):
            bads = [own for own in bads if own != name] + [name] * (status == "bad")
        kind = stated_type(row.get("type", "")) or old[name]
        if kind != old[name] and old[name] not in _MEG and kind not in _MEG:
            types[name] = kind
    if unknown:
        warn(f"{file.name} marks {listing(unknown)} as bad, which the recording does not have")
    rec.info["bads"] = bads
    if types:
        rec.set_channel_types(types, on_unit_change="ignore", verbose="error")


def _apply_events(raw: mne.io.BaseRaw, file: Path) -> None:
    notes, new = raw.annotations, []
    for row in _rows(file):
        texts = [row.get(key, "") for key in ("trial_type", "value")]
        texts = [text for text in texts if not delimited.is_missing(text)]
        if texts and delimited.is_number(row.get("onset", "")):
            text = next(filter(is_mark, texts), texts[0])
            onset = raw.first_time + delimited.to_number(row["onset"], "")
            duration = max(0, delimited.to_number(row.get("duration", ""), ""))
            near = abs(notes.onset - onset) < 1 / raw.info["sfreq"]
            if not (near & (notes.description == text) & (notes.duration >= duration)).any():
                new.append((onset, duration, text))
    if new:
        notes.append(*map(list, zip(*new, strict=True)))


def _apply_electrodes(rec: Recording, file: Path, fields: dict[str, Any]) -> None:
    own_name, places = _speller(rec), {}
    for row in _rows(file):
        cells = [row.get(axis, "") for axis in "xyz"]
        if all(map(delimited.is_number, cells)):
            places[own_name(row.get("name", ""))] = [delimited.to_number(c, "") for c in cells]
    place_electrodes(rec, places, fields, file.name)


def apply_tables(rec: Recording, files: list[Path]) -> None:
    """Take types, bad channels, positions, bad stretches and boundaries from the sidecar tables."""
    for file in files:
        if file.name.endswith("channels.tsv"):
            _apply_channels(rec, file)
        elif file.name.endswith("electrodes.tsv"):
            _apply_electrodes(rec, file, _fields(files))
        elif file.name.endswith("events.tsv") and isinstance(rec, mne.io.BaseRaw):
            _apply_events(rec, file)
