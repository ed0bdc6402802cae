"""The table of devices in devices.toml, and which of them made a recording."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cophase._eeg._names import canonical, clean_names, is_site
from cophase._eeg._nets import is_numbered_past_32, net_of

if TYPE_CHECKING:
    import mne

    from cophase._eeg._segments import Recording

INTRACRANIAL = ("ecog", "seeg", "dbs")
MEG = ("mag", "grad")
_NO_CONTACT = 0.1  # of the best contact in the recording: a file's rounding moves 0 by less


@dataclass(frozen=True)
class Layout:
    name: str
    first: int
    count: int
    widths: Sequence[int]
    counter: int
    clock: int | None = None
    idle: Sequence[int] = ()
    titled: bool = False


@dataclass(frozen=True)
class Device:
    """The head of devices.toml explains each field."""

    name: str
    known_by: Sequence[str] = ()
    electrodes: Sequence[str] = ()
    brain: str | None = None
    others: str | None = None
    contact: str | None = None
    rates: Sequence[float] = ()
    layouts: Sequence[Layout] = ()

    def matches(self, names: Sequence[str]) -> bool:
        if self.electrodes:
            return set(filter(is_site, names)) == set(self.electrodes)
        known = all(any(_like(like, name) for name in names) for like in self.known_by)
        return bool(self.known_by) and known and not all(map(self.is_auxiliary, names))

    def is_auxiliary(self, name: str) -> bool:
        """Whether this channel of the device is no electrode on the scalp."""
        if self.brain is None:
            return _like(self.others, name)
        return not (is_site(name) or _like(self.brain, name))


def _like(pattern: str | None, name: str) -> bool:
    return bool(pattern and re.fullmatch(pattern, name, re.IGNORECASE))


@cache
def devices() -> list[Device]:
    table = tomllib.loads(Path(__file__).with_name("devices.toml").read_text(encoding="utf-8"))
    return [
        Device(name, **row | {"layouts": [Layout(**own) for own in row.get("layouts", ())]})
        for name, row in table.items()
    ]


def _of_a_cap(types: Sequence[str]) -> bool:
    """Whether channels of these types can have come from a headset or a cap alone."""
    return set(types).isdisjoint(MEG) and ("eeg" in types or set(types).isdisjoint(INTRACRANIAL))


def device_of(names: Sequence[str], types: Sequence[str] = ()) -> Device | None:
    cleaned = clean_names(names)
    if not _of_a_cap(types) or is_numbered_past_32(cleaned):
        return None
    return next((device for device in devices() if device.matches(cleaned)), None)


def _may_be(name: str, info: mne.Info) -> bool:
    """Whether the recording names this maker, or none."""
    stated = " ".join((info["device_info"] or {}).get(key) or "" for key in ("type", "model"))
    return not stated.strip() or name.lower() in stated.lower()


def recorded_by(info: mne.Info) -> Device | None:
    """The device that the names tell of, unless the recording says otherwise."""
    device = device_of(info["ch_names"], info.get_channel_types())
    return device if device and _may_be(device.name, info) else None


def net_names(info: mne.Info) -> list[str]:
    """The names to look for a net in: empty where the recording says that a channel is of none."""
    types = info.get_channel_types()
    each = zip(info["ch_names"], types, strict=True)
    names = ["" if kind in INTRACRANIAL else name for name, kind in each]
    net = net_of(names) if _of_a_cap(types) else None
    # EGI's nets fit other makers' amplifiers.
    if net is None or (net[0].startswith("biosemi") and not _may_be("BioSemi", info)):
        return [""] * len(names)
    return names


def without_contact(rec: Recording) -> list[str]:
    """The electrodes that, by the device's own measurement, mostly did not touch the scalp."""
    if (device := device_of(rec.ch_names)) is None or device.contact is None:
        return []
    from cophase._eeg._deferred import examined  # which loads MNE

    samples = examined(rec)
    electrodes, contact = {canonical(name): name for name in rec.ch_names if is_site(name)}, {}
    for i, name in enumerate(rec.ch_names):
        found = re.fullmatch(f"{device.contact}(.+)", name, re.IGNORECASE)
        if found and (electrode := electrodes.get(canonical(found[1]))):
            values = samples[..., i, :]
            if (given := values[np.isfinite(values)]).size:
                contact[electrode] = np.median(given)
    return [name for name, own in contact.items() if own < _NO_CONTACT * max(contact.values())]
