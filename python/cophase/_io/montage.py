"""Positions that the caller gives: one of MNE's standard montages, or a file."""

from __future__ import annotations

import difflib
import os
import re
import warnings
from pathlib import Path

import mne
import numpy as np

from cophase import _eeg
from cophase._base import PathLike, listing, warn
from cophase._eeg import Recording
from cophase._io.electrodes import in_head_frame
from cophase._io.guards import Unreadable, reading
from cophase._io.text import cells as delimited
from cophase._io.text.dialect import delimiter_of

Places = dict[str, np.ndarray]
_FIDUCIALS = {"nasion": "NAS", "lpa": "LPA", "rpa": "RPA"}
_BY_MNE = {".fif": "read_dig_fif", ".bvct": "read_dig_captrak", ".hpts": "read_dig_hpts"}


def standard_montage(name: object) -> str | None:
    """MNE's spelling of this name, if it is one of its montages."""
    known = {own.lower(): own for own in mne.channels.get_builtin_montages()}
    wanted = name.lower().replace("standard_", "colin27_") if isinstance(name, str) else ""
    return known.get(wanted)


def _table(path: Path) -> Places:
    """The rows that have a name and three numbers."""
    lines = [line for line in delimited.decode(path).split("\n") if line.strip()]
    delimiter = delimiter_of(lines)
    rows = [[cell.strip() for cell in delimited.split(line, delimiter)] for line in lines]
    return {
        row[0]: np.array([delimited.to_number(cell, "") for cell in row[1:4]])
        for row in rows
        if len(row) >= 4 and all(map(delimited.is_number, row[1:4]))
    }


def _from_file(path: Path) -> Places:
    fields: dict[str, object] = {}
    places = _table(path) if path.suffix.lower() in delimited.SUFFIXES else {}
    if not places:
        read = getattr(mne.channels, _BY_MNE.get(path.suffix.lower(), "read_custom_montage"))
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            stated = read(path).get_positions()
        places = stated["ch_pos"]
        if all(stated[name] is not None for name in _FIDUCIALS):
            points = {short: stated[name] for name, short in _FIDUCIALS.items()}
            fields["AnatomicalLandmarkCoordinates"] = points
    places = {name: xyz for name, xyz in places.items() if np.isfinite(xyz).all() and xyz.any()}
    xyz = np.array(list(places.values())).reshape(-1, 3)
    if not len(xyz) or (centre := _eeg.centre_of(xyz)) is None:
        raise Unreadable("it needs four or more positions, as name, x, y and z, and not in a plane")
    return dict(
        zip(places, in_head_frame(list(places), xyz, np.array(centre), fields), strict=True)
    )


def montage_places(montage: str | PathLike) -> Places:
    """By name, in metres in the head frame."""
    if not isinstance(montage, str | os.PathLike):
        raise ValueError(f"montage must be a name or a path, got {montage!r}")
    if name := standard_montage(montage):
        return _eeg.on_head(name)
    path = Path(montage).expanduser()
    if not path.exists():
        known = mne.channels.get_builtin_montages()
        close = difflib.get_close_matches(path.name, known, 5, 0.5) or known
        raise ValueError(
            f"montage {str(montage)!r} is neither a file nor a standard montage, such as "
            + listing(close, 8)
        )
    with reading(path):
        return _from_file(path)


def _matched(names: list[str], places: Places) -> Places:
    spelled = {_eeg.canonical(name).casefold(): xyz for name, xyz in places.items()} | places
    by_name = {
        name: xyz
        for name in names
        if (xyz := spelled.get(name, spelled.get(_eeg.canonical(name).casefold()))) is not None
    }
    numbered = all(re.search(r"\d$", name) for name in names) and not _eeg.is_10_20(names)
    # A net's last position may be its reference, which is not stored.
    if len(by_name) < len(names) and numbered and len(places) - len(names) in (0, 1):
        return dict(zip(names, places.values(), strict=False))
    return by_name


def place(rec: Recording, places: Places) -> None:
    """Give the EEG channels these positions: by name, or in order if they are only numbered."""
    names = [n for n, t in zip(rec.ch_names, rec.get_channel_types(), strict=True) if t == "eeg"]
    found = _matched(names, places)
    if 2 * len(found) <= len(names):
        raise Unreadable(
            f"the montage has {listing(places, 4)}, but its EEG channels are {listing(names, 4)}; "
            "choose another montage, or give the channels its names (--names)"
        )
    if lacking := [name for name in names if name not in found]:
        warn(f"the montage has no position for {listing(lacking)}", "montage-lacks-channels")
    set_places(rec, found)


def set_places(rec: Recording, places: Places) -> None:
    montage = mne.channels.make_dig_montage(places, coord_frame="head")
    rec.set_montage(montage, on_missing="ignore", verbose="error")


def place_by_names(rec: Recording, stored: list[str]) -> None:
    """For a recording without positions: those of a standard net, or of names that hide them.

    ``stored`` are the file's names. Plain 10-20 names give their positions wherever one is needed.
    """
    types = rec.get_channel_types()
    if rec.info["dig"] or any(np.nan_to_num(ch["loc"][:3]).any() for ch in rec.info["chs"]):
        return
    each = zip(rec.ch_names, types, _eeg.net_positions(_eeg.net_names(rec.info)), strict=True)
    if places := {name: xyz for name, kind, xyz in each if kind == "eeg" and np.isfinite(xyz[0])}:
        set_places(rec, places)
    elif any(map(_eeg.hides_a_site, (*stored, *rec.ch_names))):
        rows = [i for i, kind in enumerate(types) if kind == "eeg"]
        for i, xyz in zip(rows, _eeg.positions(rec.info, rows), strict=True):
            rec.info["chs"][i]["loc"][:3] = xyz
