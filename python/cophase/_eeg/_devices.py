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

if TYPE_CHECKING:
    from cophase._eeg._segments import Recording

_NO_CONTACT = 0.1  # of the best contact in the recording: a file's rounding moves 0 by less


@dataclass(frozen=True)
class Layout:
    name: str
    first: int
    count: int
    widths: Sequence[int]
    counter: int
    clock: int | None = None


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

    def made(self, names: Sequence[str]) -> bool:
        if self.electrodes:
            return set(filter(is_site, names)) == set(self.electrodes)
        known = all(any(_like(like, name) for name in names) for like in self.known_by)
        return known and not all(map(self.disowns, names))

    def disowns(self, name: str) -> bool:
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


def device_of(names: Sequence[str]) -> Device | None:
    cleaned = clean_names(names)
    return next((device for device in devices() if device.made(cleaned)), None)


def without_contact(rec: Recording) -> list[str]:
    """The electrodes that, by the device's own measurement, mostly did not touch the scalp."""
    if (device := device_of(rec.ch_names)) is None or device.contact is None:
        return []
    electrodes, contact = {canonical(name): name for name in rec.ch_names if is_site(name)}, {}
    for i, name in enumerate(rec.ch_names):
        found = re.fullmatch(f"{device.contact}(.+)", name, re.IGNORECASE)
        if found and (electrode := electrodes.get(canonical(found[1]))):
            values = rec._data[..., i, :]
            if (given := values[np.isfinite(values)]).size:
                contact[electrode] = np.median(given)
    return [name for name, own in contact.items() if own < _NO_CONTACT * max(contact.values())]
