"""Neuralynx: a folder with an .ncs file for each channel, whose records each have their time."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from cophase._base import listing, warn
from cophase._eeg import Recording, mark_cuts, unlocked
from cophase._io import signatures
from cophase._io.clock import SAME_RATE
from cophase._io.guards import Unreadable, check_memory
from cophase._io.matrix import warn_of_gaps
from cophase._io.stamps import pauses

_HEADER, _ROOM = 2**14, 512  # bytes of text, and samples in a record
_RECORD = np.dtype(
    [("us", "<u8"), ("channel", "<u4"), ("rate", "<u4"), ("valid", "<u4"), ("x", "<i2", _ROOM)]
)
_OPENED = re.compile(r"(?:-TimeCreated|Opened.*?\):) +(\d+/\d+/\d+) .*?(\d+:\d+:[\d.]+)")


@dataclass(frozen=True)
class _Channel:
    file: Path
    header: str

    def field(self, key: str) -> str:
        found = re.search(rf"(?im)^\s*-{key}[ \t]+(\S.*)", self.header)
        return found[1].strip(' \t\r"') if found else ""

    def number(self, key: str) -> float:
        if not (text := self.field(key)):
            raise Unreadable(f"the header of {self.file.name} gives no {key}")
        return float(text.split()[0])

    def cutoff(self, side: str, otherwise: float) -> float:
        on = self.field(f"Dsp{side}CutFilterEnabled").lower() in ("true", "1")
        return float(self.field(f"Dsp{side}CutFrequency") or otherwise) if on else otherwise

    @property
    def name(self) -> str:
        return self.field("AcqEntName") or self.file.stem

    @property
    def rate(self) -> float:
        return self.number("SamplingFrequency")

    @property
    def volts(self) -> float:
        inverted = self.field("InputInverted").lower() == "true"
        return self.number("ADBitVolts") * (-1 if inverted else 1)

    def records(self) -> np.ndarray:
        if (self.file.stat().st_size - _HEADER) % _RECORD.itemsize:
            raise Unreadable(f"{self.file.name} ends inside a record; the file is truncated")
        records = np.fromfile(self.file, _RECORD, offset=_HEADER)
        if records["valid"].max() > _ROOM:
            raise Unreadable(f"a record of {self.file.name} overflows; the file is damaged")
        return records[records["valid"] > 0]


def _channels(folder: Path, sfreq: float | None) -> list[_Channel]:
    """Those of one rate. An input that was not recorded leaves a file with only a header."""
    found = [
        _Channel(file, signatures.head(file, _HEADER).decode("latin-1").rstrip("\0"))
        for file in sorted(folder.glob("[!.]*.[nN][cC][sS]"), key=lambda file: file.name)
        if file.stat().st_size > _HEADER
    ]
    if not found:
        raise Unreadable("none of its .ncs files holds samples")
    rates = {rate: [c.name for c in found if c.rate == rate] for rate in {c.rate for c in found}}
    if len(rates) == 1:
        return found
    wanted = next((r for r in rates if math.isclose(r, sfreq or 0, rel_tol=SAME_RATE)), None)
    if wanted is None:
        each = " and ".join(f"{rate:g} Hz ({listing(rates[rate], 4)})" for rate in sorted(rates))
        raise Unreadable(f"it has channels at {each}; choose a rate with sfreq (--sfreq)")
    warn(
        f"left out {listing(c.name for c in found if c.rate != wanted)}: not at {wanted:g} Hz",
        "mixed-rates",
    )
    return [channel for channel in found if channel.rate == wanted]


def _info(channels: list[_Channel]) -> mne.Info:
    rate = channels[0].rate
    info = mne.create_info([channel.name for channel in channels], rate, "seeg", verbose="error")
    with unlocked(info):
        info["highpass"] = max(channel.cutoff("Low", 0.0) for channel in channels)
        info["lowpass"] = min(channel.cutoff("High", rate / 2) for channel in channels)
    if opened := _OPENED.search(channels[0].header):
        with suppress(ValueError):
            when = pd.Timestamp(" ".join(opened.groups())).to_pydatetime()
            info.set_meas_date(when.astimezone(UTC))
    return info


def read_neuralynx(folder: Path, sfreq: float | None) -> Recording:
    channels = _channels(folder, sfreq)
    check_memory(4 * sum(channel.file.stat().st_size for channel in channels))
    first = channels[0].records()
    rate, sizes, seconds = channels[0].rate, first["valid"].astype(int), 1e-6 * first["us"]
    filled = np.arange(_ROOM) < sizes[:, None]
    data = np.empty((len(channels), sizes.sum()))
    for row, channel in zip(data, channels, strict=True):
        own = channel.records()
        alike = np.array_equal(own["valid"], sizes)
        if not alike or (np.abs(1e-6 * own["us"] - seconds) > 0.5 / rate).any():
            raise Unreadable(
                f"{channels[0].file.name} and {channel.file.name} cover different times; "
                "keep in one folder only the channels that were recorded together"
            )
        row[:] = own["x"][filled] * channel.volts
    raw = mne.io.RawArray(data, _info(channels), verbose="error")
    warn_of_gaps(cuts := pauses(np.cumsum(sizes) - sizes, seconds, rate))
    mark_cuts(raw, cuts)
    return raw
