"""Correcting a recording's channels: the caller's names, the usual spelling, and true types."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cophase import _eeg
from cophase._base import listing, warn
from cophase._eeg import Recording
from cophase._io.folders import suffix
from cophase._io.guards import Unreadable

Names = list[str] | dict[str, str]
# Formats that only their maker's recorders write.
_MAKERS = {".eeg": "Nihon Kohden", ".data": "Nicolet", ".nxe": "Nexstim", ".mff": "EGI"}
_FULL_SET = 16  # electrodes: those of the 10-20 system off the midline


def checked_names(names: Any) -> Names:
    """A list of names, or a mapping from old names to new ones."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise ValueError(f"names must be a list, or map old names to new ones, got {names!r}")
    given = names if isinstance(names, Mapping) else dict(enumerate(names))
    new = [str(name).strip() for name in given.values()]
    if not new or not all(new) or len(set(new)) < len(new):
        raise ValueError(f"names must be distinct and not empty, got {listing(new) or 'none'}")
    return dict(zip(map(str, given), new, strict=True)) if given is names else new


def _places(rec: Recording, names: Names, roles: list[_eeg.Role]) -> dict[int, str]:
    """The new name of each channel that gets one."""
    if isinstance(names, dict):
        known = {name.casefold(): i for i, name in enumerate(_eeg.clean_names(rec.ch_names))}
        known |= {name.casefold(): i for i, name in enumerate(rec.ch_names)}
        if unknown := [old for old in names if old.casefold() not in known]:
            raise Unreadable(
                f"names has {listing(unknown)}, but it has {listing(rec.ch_names, 24)}"
            )
        return {known[old.casefold()]: new for old, new in names.items()}
    brain = [i for i, role in enumerate(roles) if not role.reason]
    with_strays = [i for i, role in enumerate(roles) if role.reason in ("", _eeg.STRAY)]
    for rows in (range(len(rec.ch_names)), brain, with_strays):
        if len(rows) == len(names):
            return dict(zip(rows, names, strict=True))
    raise Unreadable(
        f"names has {len(names)} entries, but it has {len(brain)} brain channels "
        f"and {len(rec.ch_names)} in all"
    )


def set_maker(rec: Recording, file: Path) -> None:
    if not rec.info["device_info"] and (maker := _MAKERS.get(suffix(file))):
        rec.info["device_info"] = {"type": maker}


def _rows_of(wanted: Iterable[str], *spellings: list[str]) -> set[int]:
    known = {name.casefold() for name in wanted}
    return {i for names in spellings for i, name in enumerate(names) if name.casefold() in known}


def _warn_of_numbered_channels(names: list[str]) -> None:
    """Those that are too many for strays may be of a dense cap, or spare all the same."""
    inputs, n_sites = list(filter(_eeg.is_input, names)), sum(map(_eeg.is_site, names))
    if inputs and n_sites >= _FULL_SET:
        warn(
            f"{len(inputs)} channels are only numbered ({listing(inputs, 4)}), and count as "
            f"electrodes like the {n_sites} with 10-20 names; if they are spare inputs, choose the "
            "electrodes with picks (--picks)",
            "numbered-channels",
        )


def correct_names_and_types(
    rec: Recording, names: Names | None, electrodes: list[str]
) -> dict[str, str]:
    """In place. Returns the channels that are left out, each with the reason.

    ``electrodes`` are the channels that the file, a sidecar or a montage gives as such.
    """
    own, types = list(rec.ch_names), rec.get_channel_types()
    samples = _eeg.examined(rec)
    roles = _eeg.roles(own, types, samples)
    spelled = _eeg.clean_names(own)
    stated = _rows_of(electrodes, own, spelled)
    if names is not None:
        given = _places(rec, names, _eeg.without_strays(roles, spelled, rec.info, stated))
        spelled = _eeg.clean_names(given.get(i, name) for i, name in enumerate(spelled))
        # A new name decides anew, and an electrode's also against the file's type.
        for i in given:
            roles[i] = _eeg.Role(
                "eeg" if types[i] == "misc" and _eeg.is_site(spelled[i]) else types[i]
            )
        anew = _eeg.roles(spelled, [role.kind for role in roles], samples)
        roles = [old if old.reason else new for old, new in zip(roles, anew, strict=True)]
        stated |= _rows_of(electrodes, spelled)
        stated |= {i for i in given if not _eeg.is_input(spelled[i])}
    by_names = _eeg.without_strays(roles, spelled, rec.info, ())
    each = zip(spelled, types, by_names, strict=True)
    _eeg.settle(
        rec.info, {name: kind for name, kind, r in each if r.kind != kind or r.reason == _eeg.STRAY}
    )
    roles = [roles[i] if i in stated else role for i, role in enumerate(by_names)]
    unplaced = np.isnan(_eeg.own_positions(rec.info, range(len(own)))[:, 0])
    _warn_of_numbered_channels(
        [
            name
            for i, name in enumerate(spelled)
            if roles[i].kind == "eeg" and (_eeg.is_site(name) or (unplaced[i] and i not in stated))
        ]
    )
    _eeg.set_types(rec, [role.kind for role in roles])
    if spelled != own:
        rec.rename_channels(dict(zip(own, spelled, strict=True)), verbose="error")
    return {name: role.reason for name, role in zip(spelled, roles, strict=True) if role.reason}
