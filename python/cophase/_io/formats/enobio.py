"""Neuroelectrics' .easy: EEG, perhaps an accelerometer, a marker and the time; and its .info."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from cophase._base import warn
from cophase._eeg import Recording, mark
from cophase._io.folders import beside
from cophase._io.guards import Unreadable
from cophase._io.matrix import to_recording, without_clock
from cophase._io.text.cells import decode
from cophase._io.text.dialect import delimiter_of
from cophase._io.text.lines import Lines
from cophase._io.text.table import table_of
from cophase._io.units import volts

_SIZES = (32, 20, 8)  # electrodes of the devices
# The columns between the EEG and the marker, by their number.
_BETWEEN = {0: [], 1: ["EXT"], 3: ["AccX", "AccY", "AccZ"], 4: ["AccX", "AccY", "AccZ", "EXT"]}
_LOST = 255  # the marker of samples that stand in for a lost packet


def read_easy(path: Path, sfreq: float | None) -> Recording:
    lines = Lines.of(path)
    data = table_of(lines, delimiter_of(lines)).values
    info = decode(file) if (file := beside(path, f"{path.stem}.info")) else ""
    names = re.findall(r"(?im)Channel \d+: *(\S+)", info)
    if not names:
        warn(
            f"{path.stem}.info is missing or names no channels: they are numbered",
            "unnamed-channels",
        )
        size = next((n for n in _SIZES if len(data) - 2 - n in _BETWEEN), 0)
        names = [f"Ch{i + 1}" for i in range(size)]
    if not names or (between := _BETWEEN.get(len(data) - 2 - len(names))) is None:
        raise Unreadable(
            f"its {len(data)} columns do not fit {len(names) or 'any number of'} electrodes"
        )
    rate = re.search(r"(?m)^\s*EEG sampling rate: *(\d+(\.\d+)?)", info)
    unit = re.search(r"EEG units: *(\S+)", info)
    data[: len(names)] *= (unit and volts(unit[1])) or 1e-9
    labels = [*names, *(f"Aux {name}" for name in between), "Marker", "time (ms)"]
    matrix = without_clock(data, labels, sfreq, float(rate[1]) if rate else None)
    raw = to_recording(matrix, sfreq)
    edges = np.flatnonzero(np.diff(data[-2] == _LOST, prepend=False, append=False))
    mark(raw, list(zip(edges[::2], edges[1::2], strict=True)), "BAD_lost")
    return raw
