"""A recording's channels put right: the caller's names, the usual spelling, and true types."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from cophase import _eeg
from cophase._base import listing
from cophase._eeg import Recording
from cophase._io.guards import Unreadable

Names = list[str] | dict[str, str]


def checked_names(names: Any) -> Names:
    """A list of names, or a mapping from old names to new ones."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise ValueError(f"names must be a list, or map old names to new ones, got {names!r}")
    given = names if isinstance(names, Mapping) else dict(enumerate(names))
    new = [str(name).strip() for name in given.values()]
    if not new or not all(new) or len(set(new)) < len(new):
        raise ValueError(f"names must be distinct and not empty, got {listing(new) or 'none'}")
    return dict(zip(map(str, given), new, strict=True)) if given is names else new


def _places(rec: Recording, names: Names, brain: list[int]) -> dict[int, str]:
    """The new name of each channel that gets one."""
    if isinstance(names, dict):
        known = {name.casefold(): i for i, name in enumerate(_eeg.clean_names(rec.ch_names))}
        known |= {name.casefold(): i for i, name in enumerate(rec.ch_names)}
        if unknown := [old for old in names if old.casefold() not in known]:
            raise Unreadable(
                f"names has {listing(unknown)}, but it has {listing(rec.ch_names, 24)}"
            )
        return {known[old.casefold()]: new for old, new in names.items()}
    for rows in (range(len(rec.ch_names)), brain):
        if len(rows) == len(names):
            return dict(zip(rows, names, strict=True))
    raise Unreadable(
        f"names has {len(names)} entries, but it has {len(brain)} brain channels "
        f"and {len(rec.ch_names)} in all"
    )


def put_right(rec: Recording, names: Names | None) -> dict[str, str]:
    """In place. Returns the channels that are no brain signals, each with the reason."""
    own, types = list(rec.ch_names), rec.get_channel_types()
    roles = _eeg.roles(own, types, rec._data)
    spelled = _eeg.clean_names(own)
    if names is not None:
        given = _places(rec, names, [i for i, role in enumerate(roles) if not role.reason])
        spelled = _eeg.clean_names(given.get(i, name) for i, name in enumerate(spelled))
        # A new name decides anew, and an electrode's also against the file's type.
        for i in given:
            roles[i] = _eeg.Role(
                "eeg" if types[i] == "misc" and _eeg.is_site(spelled[i]) else types[i]
            )
        anew = _eeg.roles(spelled, [role.kind for role in roles], rec._data)
        roles = [old if old.reason else new for old, new in zip(roles, anew, strict=True)]
    _eeg.set_types(rec, [role.kind for role in roles])
    if spelled != own:
        rec.rename_channels(dict(zip(own, spelled, strict=True)), verbose="error")
    return {name: role.reason for name, role in zip(spelled, roles, strict=True) if role.reason}
