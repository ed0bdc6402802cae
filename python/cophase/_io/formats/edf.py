"""What MNE's EDF and BDF readers let pass: a wrong size, mixed rates, units and gaps."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

from cophase._base import listing, warn
from cophase._eeg import channel_types, edf_signals, mark_cuts, set_edf_unit
from cophase._io.folders import suffix
from cophase._io.formats.by_mne import link, loaded
from cophase._io.guards import Unreadable
from cophase._io.units import volts

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")


@dataclass
class _Header:
    labels: list[str]
    units: list[str]
    samples: list[int]  # of each signal in a record
    sample_bytes: int
    n_records: int
    duration: float  # of a record
    has_gaps: bool

    @property
    def size(self) -> int:
        return 256 * (len(self.labels) + 1)

    @property
    def record_bytes(self) -> int:
        return self.sample_bytes * sum(self.samples)


def _header(path: Path) -> _Header:
    with path.open("rb") as file:
        fixed = file.read(256).replace(b"\0", b" ")
        try:
            n = int(fixed[252:256])
            signals = file.read(256 * max(n, 0)).replace(b"\0", b" ")
            header = _Header(
                labels=[signals[16 * i :][:16].strip().decode("latin-1") for i in range(n)],
                units=[signals[96 * n + 8 * i :][:8].decode("latin-1") for i in range(n)],
                samples=[int(signals[216 * n + 8 * i :][:8]) for i in range(n)],
                sample_bytes=3 if fixed[0] == 255 else 2,
                n_records=int(fixed[236:244]),
                duration=float(fixed[244:252]),
                has_gaps=fixed[195:197] == b"+D",
            )
            sound = int(fixed[184:192]) == header.size and min(header.samples) > 0
        except ValueError:
            sound = False
    if not sound:
        if not fixed.startswith((b"0   ", b"\xffBIO")):
            raise Unreadable("it does not begin as an EDF or BDF file does")
        raise Unreadable("its header is truncated or damaged")
    if set(header.labels) <= set(_ANNOTATIONS):
        raise Unreadable("it holds annotations, but no signals")
    if not 0 < header.duration < np.inf:
        raise Unreadable(f"its header gives {header.duration:g} s as the length of a record")
    held = max(path.stat().st_size - header.size, 0) // header.record_bytes
    # A recorder that is still running, or was cut off, leaves -1 there.
    if not held or header.n_records not in (held, -1):
        raise Unreadable(
            f"its header promises {header.n_records} records, but it holds {held}; "
            "the file is truncated or its header is wrong"
        )
    header.n_records = held
    return header


def _off_rate(header: _Header, path: Path) -> list[str]:
    """The signals to leave out, so that no brain channel is resampled."""
    signals = [
        s for s in zip(header.labels, header.samples, strict=True) if s[0] not in _ANNOTATIONS
    ]
    if len({n for _, n in signals}) == 1:
        return []
    types = channel_types([label for label, _ in signals], ["eeg"] * len(signals))
    brain = [signal for signal, kind in zip(signals, types, strict=True) if kind == "eeg"]
    counts = Counter(n for _, n in brain or signals)
    usual = max(counts, key=lambda n: (counts[n], n))
    off = {label: n for label, n in signals if n > usual or (n < usual and (label, n) in brain)}
    if twins := [label for label, n in signals if label in off and n == usual]:
        raise Unreadable(f"it has several signals labelled {twins[0]}, at different rates")
    if off:
        rates = listing(f"{label} ({n / header.duration:g} Hz)" for label, n in off.items())
        warn(
            f"{path.name} has mixed sampling rates: kept {usual / header.duration:g} Hz, "
            f"left out {rates}",
            "mixed-rates",
        )
    return list(off)


def _annotation_bytes(header: _Header, path: Path) -> list[bytes]:
    """What the annotation signals hold in each record."""
    ends = header.size + header.sample_bytes * np.cumsum([0, *header.samples])
    signals = [i for i, label in enumerate(header.labels) if label in _ANNOTATIONS]
    records = [b""] * header.n_records
    with path.open("rb") as file:
        for record, i in product(range(header.n_records), signals):
            file.seek(ends[i] + record * header.record_bytes)
            records[record] += file.read(ends[i + 1] - ends[i])
    return records


def _annotations(records: list[bytes], encoding: str) -> mne.Annotations:
    """MNE searches all of a file for them, so it gets one without samples."""
    with TemporaryDirectory() as folder:
        (file := Path(folder, "annotations.edf")).write_bytes(b"".join(records))
        return mne.read_annotations(file, encoding=encoding)


def _mark_gaps(raw: mne.io.BaseRaw, header: _Header, path: Path, encoding: str) -> None:
    """MNE joins the records of an EDF+D file, but leaves its annotations on the wall clock."""
    if not any(records := _annotation_bytes(header, path)):
        raise Unreadable("it is marked as discontinuous, but does not say when its records start")
    starts = np.empty(header.n_records)
    for record, content in enumerate(records):
        if not (onset := re.match(rb"[+-]\d+\.?\d*", content)):
            raise Unreadable(f"it is discontinuous, and record {record + 1} has no start time")
        starts[record] = float(onset[0])
    starts -= starts[0]
    gaps = np.flatnonzero(abs(np.diff(starts) - header.duration) > 0.5 / raw.info["sfreq"]) + 1
    if not gaps.size:
        return

    def joined(time: float) -> float:
        record = max(int(np.searchsorted(starts, time, side="right")) - 1, 0)
        return record * header.duration + min(max(time - starts[record], 0), header.duration)

    annotations = _annotations(records, encoding)
    onsets = np.array([joined(time) for time in annotations.onset])
    ends = np.array([joined(time) for time in annotations.onset + annotations.duration])
    parts = [
        text.partition("@@")[::2] for text in annotations.description
    ]  # a text, and its channel
    names = [(name,) if name in raw.ch_names else () for _, name in parts]
    moved = mne.Annotations(onsets, ends - onsets, [text for text, _ in parts], ch_names=names)
    raw.set_annotations(moved, verbose="error")
    mark_cuts(raw, (gaps * (raw.n_times // header.n_records)).tolist())


def read_edf(path: Path) -> mne.io.BaseRaw:
    """An EDF or BDF file, at the rate of its brain channels."""
    header = _header(path)
    kind = ".bdf" if header.sample_bytes == 3 else ".edf"
    if suffix(path) == ".rec":  # EDF's first extension, which MNE refuses
        with TemporaryDirectory() as folder:
            link(path, file := Path(folder, path.stem + kind))
            return read_edf(file)
    if kind != suffix(path):
        raise Unreadable(f"its content is {kind[1:].upper()}; rename it to end in {kind}")
    exclude = _off_rate(header, path)
    read = mne.io.read_raw_bdf if kind == ".bdf" else mne.io.read_raw_edf
    encoding = "utf-8"
    try:
        raw = read(path, exclude=exclude, verbose="error")
    except Exception as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        encoding = "latin-1"
        raw = read(path, exclude=exclude, encoding=encoding, verbose="error")
    if header.has_gaps:
        _mark_gaps(raw, header, path, encoding)
    # MNE knows a few spellings, and takes any other for volts.
    signals = edf_signals(raw)
    for row, channel_type in enumerate(raw.get_channel_types()):
        if (size := volts(header.units[signals[row]])) and channel_type != "stim":
            set_edf_unit(raw, row, size)
    return loaded(raw)
