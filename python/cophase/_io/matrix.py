"""From a bare matrix to a recording: which way it lies, its clock, and its channels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import mne
import numpy as np
from numpy.typing import NDArray

from cophase._base import warn
from cophase._eeg import (
    CLOCK,
    COUNTER,
    Recording,
    clean_names,
    counts,
    device_of,
    is_site,
    lay_end_to_end,
    mark_cuts,
    settle,
)
from cophase._io.axes import unstacked
from cophase._io.clock import clock, skips
from cophase._io.guards import NoRate, Unreadable, check_memory
from cophase._io.units import volts

Floats = NDArray[np.float64]

_TIME = re.compile(
    r"(elapsed|relative|unix)?[\W_]*(time[ _]?stamps?|times?|zeit|tiempo|temps|tempo|latency)"
    r"([\W_]+[^\W\d_]+)*\W*|t([\W_]+[muµμn]?s(ec)?\W*)?|time(stamp)?[muµμn]?s(ec)?"
    r"|(milli|micro|nano)?sec(ond)?s?|millis|micros|nanos|ms",
    re.IGNORECASE,
)
_INDEX = re.compile(
    r"(sample|row|frame|point)s?[\W_]*(index|idx|number|num|no|nr|id|count(er)?)?\W*"
    r"|index|idx|#|unnamed: ?0|epoch|trial|label|class|condition|group|run|session"
    r"|(subject|participant|patient)([ _]?id)?|id|sfreq|srate|sampl(e|ing)[ _]?rate",
    re.IGNORECASE,
)
_COUNTS_SAMPLES = re.compile(r"sample|counter|sequence|index", re.IGNORECASE)
_VOLTS = re.compile(r"[\s_]*[(\[\s_]([uµμmn]?V|(?:micro|milli|nano)?volts?)[)\]]?$", re.IGNORECASE)
_MEG_NAMES = {r"MEG ?\d{3}1|M[LRZ][CFOPT]\d\d(-\d+)?": "mag", r"MEG ?\d{3}[23]": "grad"}
_ONE_GAP = 0.1  # seconds
_FEWEST_RISES, _COARSEST = 7, 50  # a clock rises too often for chance, and every 50 samples or more


@dataclass
class Matrix:
    """Samples ``(channel, time)`` or ``(epoch, channel, time)``, and what is known of them."""

    data: Floats
    names: list[str] | None = None
    sfreq: float | None = None
    types: Sequence[str | None] | None = None
    """As the file states them; None for a channel of which it says nothing."""
    cuts: list[int] = field(default_factory=list)
    dropped: dict[str, str] = field(default_factory=dict)
    """The columns that did not become channels, and why."""


def _only_rises(row: Floats) -> bool:
    steps = np.diff(row)
    return bool(
        (steps >= 0).all() and np.count_nonzero(steps) >= max(_FEWEST_RISES, len(row) / _COARSEST)
    )


def without_clock(
    data: Floats, names: list[str] | None, sfreq: float | None, stated: float | None = None
) -> Matrix:
    """Take the time and index rows out of ``(row, time)``, and the rate and the gaps from them.

    A rate that the file has ``stated`` wins over its times.
    """
    labels = names or [""] * len(data)
    channels, clocks, cuts, dropped = [], [], set(), {}
    for i, (label, row) in enumerate(zip(labels, data, strict=True)):
        why, behaviour = None, None if is_site(label) else counts(row)
        if _TIME.fullmatch(label):
            why = CLOCK
        elif _INDEX.fullmatch(label):
            why = "an index or a label"
        elif (i < 2 or i == len(data) - 1) and not is_site(label) and _only_rises(row):
            why = COUNTER if np.median(np.diff(row)) == 1 and behaviour != CLOCK else CLOCK
        if CLOCK in (why, behaviour):
            clocks.append(i)
        elif behaviour and (_COUNTS_SAMPLES.search(label) or (i == 0 and not label)):
            cuts.update(skips(row))
        if why:
            dropped[label or f"column {i + 1}"] = why
        else:
            channels.append(i)
    if not channels:
        raise Unreadable("it holds times or indices, but no channel")
    together = channels[-1] - channels[0] + 1 == len(channels)
    found = Matrix(data[channels[0] : channels[-1] + 1] if together else data[channels])
    found.names, found.sfreq, found.dropped = (
        names and [names[i] for i in channels],
        stated,
        dropped,
    )
    if running := [i for i in clocks if np.ptp(data[i]) != 0]:
        device, first = device_of(labels), running[0]
        found.sfreq, jumps = clock(
            data[first],
            labels[first],
            stated or sfreq,
            stated=bool(stated),
            known=device.rates if device else (),
        )
        # Where both tell of one gap, arrival times can be a burst off.
        near = found.sfreq * _ONE_GAP
        counted = np.array([-np.inf, *sorted(cuts), np.inf])
        after = np.searchsorted(counted, jumps)
        apart = np.minimum(counted[after] - jumps, jumps - counted[after - 1]) > near
        cuts.update(np.compress(apart, jumps).tolist())
    found.cuts = sorted(cuts)
    warn_of_gaps(found.cuts)
    return found


def split_by_names(matrix: Matrix, n_names: int | None, channels_in: str | None) -> Matrix:
    """A single channel for which the caller has several names holds them all."""
    if len(matrix.data) > 1 or not n_names or n_names == 1:
        return matrix
    data = unstacked(matrix.data[0], n_names, channels_in)
    cuts = sorted({cut % data.shape[1] for cut in matrix.cuts} - {0})
    return replace(matrix, data=data, names=None, cuts=cuts)


def warn_of_gaps(cuts: Sequence[int]) -> None:
    if cuts:
        warn(f"the times jump at {len(cuts)} place(s), which are marked as boundaries", "time-gaps")


def _type_by_name(name: str) -> str:
    return next((kind for like, kind in _MEG_NAMES.items() if re.fullmatch(like, name)), "eeg")


def to_recording(matrix: Matrix, sfreq: float | None) -> Recording:
    """Wrap the samples for MNE. They are scaled to volts only where a name states the unit."""
    if matrix.data.dtype.kind not in "fiu":
        raise Unreadable(f"it holds values of type {matrix.data.dtype}, not real numbers")
    if not (rate := matrix.sfreq or sfreq):
        raise NoRate("it does not give its sampling rate; pass sfreq (--sfreq), in Hz")
    check_memory(8 * matrix.data.size)
    data = np.require(matrix.data, np.float64, ["C", "W", "E"])
    if not 0 < rate < np.inf:
        raise Unreadable(f"it gives {rate:g} Hz as its sampling rate")
    n_channels = data.shape[-2]
    names = list(matrix.names or [""] * n_channels)
    if len(names) != n_channels:
        raise Unreadable(f"it has {len(names)} channel names for {n_channels} channels")
    for i, name in enumerate(names):
        if unit := _VOLTS.search(name):
            data[..., i, :] *= volts(unit[1]) or 1
        names[i] = _VOLTS.sub("", name) or f"ch{i + 1}"
    names = clean_names(names)
    stated = list(zip(names, matrix.types or [None] * n_channels, strict=True))
    types = [kind or _type_by_name(name) for name, kind in stated]
    info = mne.create_info(names, rate, types)
    info["temp"] = matrix.dropped  # for `read`, which takes it out again
    settle(info, {name: "eeg" for name, kind in stated if kind == "eeg"})
    if data.ndim == 3:
        epochs = mne.EpochsArray(data, info, verbose="error")
        lay_end_to_end(epochs)
        return epochs
    raw = mne.io.RawArray(data, info, verbose="error")
    mark_cuts(raw, matrix.cuts)
    return raw
