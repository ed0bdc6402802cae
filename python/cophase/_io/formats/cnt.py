"""Two formats end in .cnt, Neuroscan's and ANT's. The reader of one can crash on the other."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from cophase._base import warn
from cophase._eeg import Recording, is_10_20, mark_cuts
from cophase._io import signatures
from cophase._io.formats.by_mne import read_with
from cophase._io.guards import Unreadable

_HEADER, _EACH_CHANNEL = 900, 75  # bytes
_CHANNELS_AT, _RATE_AT, _SAMPLES_AT, _EVENTS_AT = 370, 376, 864, 886
_EVENT_BYTES = {1: 8, 2: 19, 3: 19}  # by the kind of table
_DC_RESET, _PAUSE = 0xB, 0xE  # in the upper half of an event's fourth byte
_EXAMINED = 2000  # samples
_STILLER = 10  # times: with two bytes, both halves are channels and move alike


def _sample_bytes(path: Path, start: int, stop: int, n_channels: int) -> int:
    """The header seldom says. In four bytes, the upper two hardly change from sample to sample."""
    count = min((stop - start) // (4 * n_channels), _EXAMINED) * n_channels
    halves = np.fromfile(path, "<i2", 2 * count, offset=start).reshape(-1, n_channels, 2)
    lower, upper = np.abs(np.diff(halves.astype(int), axis=0)).sum(axis=(0, 1))
    return 4 if _STILLER * upper < lower else 2


def _cuts(path: Path, start: int, stop: int, frame: int) -> list[int]:
    """The samples at which the table of events has a pause or a reset of the amplifier."""
    with path.open("rb") as file:
        file.seek(stop)
        kind, length = struct.unpack("<BI4x", file.read(9))
        table = file.read(min(length, path.stat().st_size))
    events = struct.iter_unpack(f"<3xBI{_EVENT_BYTES[kind] - 8}x", table)
    places = {place for flags, place in events if flags >> 4 in (_DC_RESET, _PAUSE)}
    return sorted(place if kind == 3 else (place - start) // frame for place in places)


def _read_neuroscan(path: Path) -> Recording:
    header, size = signatures.head(path, _HEADER), path.stat().st_size
    if len(header) < _HEADER:
        raise Unreadable("it ends inside its header; the file is truncated")
    (n_channels,) = struct.unpack_from("<H", header, _CHANNELS_AT)
    (rate,) = struct.unpack_from("<H", header, _RATE_AT)
    (n_times,) = struct.unpack_from("<i", header, _SAMPLES_AT)
    (stop,) = struct.unpack_from("<I", header, _EVENTS_AT)
    start = _HEADER + _EACH_CHANNEL * n_channels
    if not n_channels or not start < stop <= size:
        raise Unreadable(
            f"its samples should end at byte {stop}, and it has {size}; "
            "the file is truncated or its header is wrong"
        )
    stated = [n for n in (2, 4) if n * n_channels * n_times == stop - start]
    # Old recorders leave the count unset, and newer ones put other data after the samples.
    counted = bool(stated) or n_times >= max(rate, 1)
    surely = min(stop, start + 2 * n_channels * n_times) if counted else stop
    each = stated[0] if stated else _sample_bytes(path, start, surely, n_channels)
    room, odd = divmod(stop - start, each * n_channels)
    counted &= n_times <= room
    if counted and n_times < room and not odd:
        warn(
            f"{path.name} has room for {room} samples; reading the {n_times} that it states",
            "surplus-samples",
        )
    raw = read_with("cnt", path, data_format=f"int{8 * each}", recompute_n_samples=not counted)
    cuts = _cuts(path, start, stop, each * n_channels)
    mark_cuts(raw, [at for at in cuts if 0 < at < raw.n_times - 1])
    # Its positions are places on the screen, which say less than a 10-20 name.
    return raw.set_montage(None) if is_10_20(raw.ch_names) else raw


def _read_ant(path: Path) -> Recording:
    start = signatures.head(path, 12)
    skip, promised = (8, start[4:8]) if start.startswith(b"RIFF") else (12, start[4:12])
    # Its library is in C, and trusts the file.
    if (size := path.stat().st_size) < int.from_bytes(promised, "little") or size <= skip + 4:
        raise Unreadable(f"it has {size} bytes, fewer than its header says; the file is truncated")
    return read_with("ant", path, "antio")


def read_cnt(path: Path) -> Recording:
    kind = signatures.kind_of(path)
    if kind not in ("a Neuroscan file", "an ANT file"):
        raise Unreadable("it is neither Neuroscan's .cnt nor ANT's")
    return _read_ant(path) if kind == "an ANT file" else _read_neuroscan(path)
