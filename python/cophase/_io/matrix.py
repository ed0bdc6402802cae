"""From a bare matrix to a recording: which way it lies, its clock, and its channels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import mne
import numpy as np
from numpy.typing import NDArray

from cophase._base import warn
from cophase._eeg import Recording, clean_names, mark_cuts
from cophase._io.guards import Unreadable, check_memory
from cophase._io.units import volts

Floats = NDArray[np.float64]

_TIME = re.compile(
    r"(elapsed|relative|unix)?[\W_]*(time[ _]?stamps?|times?|zeit|tiempo|temps|tempo|latency)"
    r"([\W_]+[^\W\d_]+)*\W*|t([\W_]+m?s(ec)?\W*)?|time(ms|s|sec)|(milli)?sec(ond)?s?|ms",
    re.IGNORECASE,
)
_INDEX = re.compile(
    r"(sample|row|frame|point)s?[\W_]*(index|idx|number|num|no|nr|id|count(er)?)?\W*"
    r"|index|idx|#|unnamed: ?0|epoch|trial|label|class|condition|group|run|session"
    r"|(subject|participant|patient)([ _]?id)?|id|sfreq|srate|sampl(e|ing)[ _]?rate",
    re.IGNORECASE,
)
_TIME_UNITS = {r"ms|msecs?|millis(econds?)?": 1e-3, r"[uµμ]s": 1e-6, r"s|secs?|seconds?": 1.0}
_VOLTS = re.compile(r"[\s_]*[(\[\s_]([uµμmn]?V)[)\]]?$", re.IGNORECASE)
_MEG_NAMES = {r"MEG ?\d{3}1|M[LRZ][CFOPT]\d\d(-\d+)?": "mag", r"MEG ?\d{3}[23]": "grad"}
# A thousandfold range, so that a step in seconds is never also a plausible one in milliseconds.
_SLOWEST, _FASTEST = 20, 20_000
SAME_RATE = 1e-3  # relative: rates that agree this well are one rate, written with fewer digits
_LONGER = 4  # times the other side: no recording has that many more channels than samples
_USUAL_STEPS = 98  # percent of a clock's steps: the others may be jumps
_LOST_SAMPLE = 1.5  # steps: halfway between the usual step and that over one missing sample
_BEYOND_ROUNDING = 1.25  # times the longest usual step
_FEWEST_RISES, _COARSEST = 7, 50  # a clock rises too often for chance, and every 50 samples or more


@dataclass
class Matrix:
    """Samples ``(channel, time)`` or ``(epoch, channel, time)``, and what is known of them."""

    data: Floats
    names: list[str] | None = None
    sfreq: float | None = None
    types: list[str] | None = None
    cuts: list[int] = field(default_factory=list)


def channels_are_rows(shape: Sequence[int], channels_in: str | None) -> bool:
    """Which way a matrix lies: as the caller says, or with time along its far longer side."""
    if channels_in is not None:
        return channels_in == "rows"
    if max(shape) < _LONGER * min(shape):
        raise Unreadable(
            f"with {shape[0]} rows and {shape[1]} columns, either could be the channels; "
            "pass channels_in='rows' or 'columns' (--channels-in)"
        )
    return shape[0] < shape[1]


def _spacing(times: Floats) -> tuple[float, float, list[int]] | None:
    """The step of a clock, its relative uncertainty and its jumps; None if it is uneven."""
    steps = np.diff(times)
    if not steps.size or not np.isfinite(steps).all():
        return None
    # Rounded times tick unevenly: 256 Hz to the millisecond steps by 3 or 4.
    coarse = np.percentile(steps, _USUAL_STEPS, method="lower")
    jumps = (steps < 0) | (steps > max(_LOST_SAMPLE * np.median(steps), _BEYOND_ROUNDING * coarse))
    cuts = [int(i) + 1 for i in np.flatnonzero(jumps)]
    if coarse <= 0:
        return None
    runs = [
        (np.arange(len(run)) - (len(run) - 1) / 2, run - run[0]) for run in np.split(times, cuts)
    ]
    step = float(sum(ticks @ run for ticks, run in runs) / sum(ticks @ ticks for ticks, _ in runs))
    wander = max(np.ptp(run - step * ticks) for ticks, run in runs)
    if wander > _LOST_SAMPLE * coarse:
        return None
    return step, 1e-9 + (len(cuts) + 1) * wander / steps[~jumps].sum(), cuts


def clock(times: Floats, name: str, sfreq: float | None) -> tuple[float, list[int]]:
    """The rate that a row of times gives, and the samples before which it jumps."""
    if (spacing := _spacing(np.asarray(times, dtype=float))) is None:
        holes = np.flatnonzero(~np.isfinite(times))
        fault = f"missing at sample {holes[0] + 1}" if holes.size else "not evenly spaced"
        if sfreq is None:
            raise Unreadable(f"its times are {fault}; pass sfreq (--sfreq) to ignore them")
        warn(f"the times are {fault}; taking {sfreq:g} Hz")
        return sfreq, []
    step, error, cuts = spacing
    words = re.findall(r"[^\W\d_]+", name.lower().replace("time", " ").replace("stamps", ""))
    stated = [s for unit, s in _TIME_UNITS.items() if any(re.fullmatch(unit, w) for w in words)]
    rates = [1 / (step * unit) for unit in stated[:1] or _TIME_UNITS.values()]
    may_count_samples = not stated and step == 1
    if sfreq is not None and (
        may_count_samples or np.isclose(rates, sfreq, SAME_RATE + error).any()
    ):
        return sfreq, cuts
    if not stated:
        rates = [rate for rate in rates[::2] if _SLOWEST <= rate < _FASTEST]
    if may_count_samples or not rates:
        raise Unreadable(
            f"its times step by {step:g} in an unknown unit; "
            "pass sfreq (--sfreq), or head the column 'time (s)' or 'time (ms)'"
        )
    whole = round(rates[0])
    return (float(whole) if abs(rates[0] - whole) <= error * whole else rates[0]), cuts


def _only_rises(row: Floats) -> bool:
    steps = np.diff(row)
    return bool(
        (steps >= 0).all() and np.count_nonzero(steps) >= max(_FEWEST_RISES, len(row) / _COARSEST)
    )


def without_clock(data: Floats, names: list[str] | None, sfreq: float | None) -> Matrix:
    """Take the time and index rows out of ``(row, time)``, and the rate from the former."""
    labels = names or [""] * len(data)
    channels, clocks = [], []
    for i, (label, row) in enumerate(zip(labels, data, strict=True)):
        if _TIME.fullmatch(label):
            clocks.append(i)
        elif _INDEX.fullmatch(label):
            continue
        elif (i < 2 or i == len(data) - 1) and _only_rises(row):
            if np.median(np.diff(row)) != 1:
                clocks.append(i)
        else:
            channels.append(i)
    if not channels:
        raise Unreadable("it holds times or indices, but no channel")
    found = Matrix(data if len(channels) == len(data) else data[channels])
    found.names = names and [names[i] for i in channels]
    if clocks:
        found.sfreq, found.cuts = clock(data[clocks[0]], labels[clocks[0]], sfreq)
    if found.cuts:
        warn(f"the times jump at {len(found.cuts)} place(s), which are marked as boundaries")
    return found


def _type_by_name(name: str) -> str:
    return next((kind for like, kind in _MEG_NAMES.items() if re.fullmatch(like, name)), "eeg")


def to_recording(matrix: Matrix, sfreq: float | None) -> Recording:
    """Wrap the samples for MNE. They are scaled to volts only where a name states the unit."""
    if matrix.data.dtype.kind not in "fiu":
        raise Unreadable(f"it holds values of type {matrix.data.dtype}, not real numbers")
    if not (rate := matrix.sfreq or sfreq):
        raise Unreadable("it does not give its sampling rate; pass sfreq (--sfreq), in Hz")
    check_memory(8 * matrix.data.size)
    data = np.require(matrix.data, np.float64, ["C", "W", "E"])
    n_channels = data.shape[-2]
    names = list(matrix.names or [""] * n_channels)
    if len(names) != n_channels:
        raise Unreadable(f"it has {len(names)} channel names for {n_channels} channels")
    for i, name in enumerate(names):
        if unit := _VOLTS.search(name):
            data[..., i, :] *= volts(unit[1]) or 1
        names[i] = _VOLTS.sub("", name) or f"ch{i + 1}"
    names = clean_names(names)
    info = mne.create_info(names, rate, matrix.types or list(map(_type_by_name, names)))
    if data.ndim == 3:
        return mne.EpochsArray(data, info, verbose="error")
    raw = mne.io.RawArray(data, info, verbose="error")
    mark_cuts(raw, matrix.cuts)
    return raw
