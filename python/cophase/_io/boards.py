"""Names for the columns of a recorder that saves no headings, from the layouts in devices.toml."""

from __future__ import annotations

import re

import numpy as np

from cophase import _eeg

_COUNT = re.compile(r"number of (?:eeg )?channels[\s:=,;]+(\d+)", re.IGNORECASE)


def _behaves(data: np.ndarray, layout: _eeg.Layout) -> bool:
    if layout.titled or _eeg.counts(data[layout.counter]) != _eeg.COUNTER:
        return False
    clock = layout.clock is None or _eeg.counts(data[layout.clock]) == _eeg.CLOCK
    return clock and all(_eeg.why_inactive(data[i]) for i in layout.idle)


def names_of_device(data: np.ndarray, title: str = "") -> list[str] | None:
    """A name for each row of ``(row, time)``, if a layout fits."""
    width, stated = len(data), _COUNT.search(title)
    devices = _eeg.devices()
    titled = [device for device in devices if device.name.lower() in title.lower()]
    for device in titled + devices:
        for layout in device.layouts:
            if device in titled and stated:
                fits = layout.count == int(stated[1]) <= width - layout.first
            else:
                fits = width in layout.widths and (device in titled or _behaves(data, layout))
            if fits:
                names = [f"Aux {i + 1}" for i in range(width)]
                names[layout.counter] = "Counter"
                for n in range(layout.count):
                    names[layout.first + n] = layout.name.format(from_0=n, from_1=n + 1)
                return names
    return None
