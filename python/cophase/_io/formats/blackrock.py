"""Blackrock's NSx. Each pause begins a new packet, whose clock may have started again."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from cophase._eeg import Recording, mark, mark_cuts
from cophase._io import signatures
from cophase._io.formats.by_mne import read_with, with_samples
from cophase._io.guards import Unreadable, check_memory
from cophase._io.matrix import warn_of_gaps

# The version, the bytes of all headers, the ticks in a sample and in a second, and the channels.
_HEADER = struct.Struct("<8xBxI272x2I16xI")
_TICKS = 30_000  # in a second


def _packets(path: Path, at: int, head: struct.Struct, frame: int) -> Iterator[tuple[int, ...]]:
    """The tick, the number of samples and the first byte of each that has samples."""
    size = path.stat().st_size
    with path.open("rb") as file:
        while at < size:
            file.seek(at)
            flag, tick, count = head.unpack(file.read(head.size))
            if flag == 1 and count:
                yield tick, count, at + head.size
            if (at := at + head.size + count * frame) > size:
                raise Unreadable(f"its samples should end at byte {at}; the file is truncated")


def read_blackrock(path: Path) -> Recording:
    start = signatures.head(path, _HEADER.size)
    if not start.startswith((b"NEURALCD", b"BRSMPGRP")):
        return read_with("nsx", path)  # which says what it is not
    version, length, period, ticks, n_channels = _HEADER.unpack(start)
    if ticks > 10 * _TICKS:
        raise NotImplementedError("a time in nanoseconds for each sample")
    head = struct.Struct("<BQI" if version >= 3 else "<BII")
    packets = list(_packets(path, length, head, 2 * n_channels))
    if len(packets) < 2:
        return read_with("nsx", path)
    # MNE lays packets over one another where the clock goes back, and fails on those that touch.
    first, counts, offsets = np.transpose(packets)
    late = np.diff(first // period) - counts[:-1]
    stops = np.cumsum(counts + np.r_[0, late.clip(0)])
    starts = stops - counts
    check_memory(10 * n_channels * int(stops[-1]))
    stored = np.zeros((stops[-1], n_channels), "<i2")
    for at, stop, offset in zip(starts, stops, offsets, strict=True):
        own = np.fromfile(path, "<i2", (stop - at) * n_channels, offset=offset)
        stored[at:stop] = own.reshape(-1, n_channels)
    with TemporaryDirectory() as folder:
        one_sample = signatures.head(path, length) + head.pack(1, 0, 1) + bytes(2 * n_channels)
        (short := Path(folder, path.name)).write_bytes(one_sample)
        raw = with_samples(read_with("nsx", short), stored.T)
    mark(raw, np.c_[stops[:-1], starts[1:]][late > 0].tolist(), "BAD_ACQ_SKIP")
    warn_of_gaps(cuts := starts[1:][late < 0].tolist())
    mark_cuts(raw, cuts)
    return raw
