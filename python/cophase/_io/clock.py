"""What a row of times or a sample counter says: the rate, and where samples are missing.

A sample clock steps evenly. A computer's clock tells when samples arrived: in bursts, and late
after a stall. It catches up with a delay, and never with a gap.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cophase._base import warn
from cophase._eeg import WALL_CLOCK
from cophase._io.guards import NoRate, Unreadable

SAME_RATE = 1e-3  # relative: rates that agree this well are one rate, written with fewer digits
_UNITS = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|millis(ec(ond)?s?)?": 1e-3,
    r"[uµμ]s(ecs?)?|micros(ec(ond)?s?)?": 1e-6,
    r"ns|nsecs?|nanos(ec(ond)?s?)?": 1e-9,
}
_LONG_UNITS = {r"min(ute)?s?": 60.0, r"h|hrs?|hours?": 3600.0}  # only where a heading has them
_DAY = 86400.0  # the unit of MATLAB's and Excel's dates
_SINCE_1970 = (5e8, 5e9)  # seconds, to the years of digital recorders
_LONGEST_STEP = 60  # seconds between the rows of any recorder, also of one that saves band powers
_ABOUT_A_SECOND = 1.5  # dates that lie further apart are rarer than a clock from power-on
_TICKS = (6e17, 7e17)  # .NET counts 100 ns from the year 1, which looks like nanoseconds to 1990
_OVERFLOW = 2**32  # a microcontroller's microseconds begin anew here, after 72 minutes
# A thousandfold range, so that a step is plausible in one unit only.
_SLOWEST, _FASTEST = 20, 20_000
_USUAL_RATES = [160, 220, *(base * 2**k for base in (100, 125, 128, 150) for k in range(6))]
# How far a rate by a computer's clock may lie from a usual one, and from one that is known.
_CRYSTALS, _ARRIVALS = 0.01, 0.05
_EXACT = 1e-5  # relative error of a clock that was worked out from the rate
_USUAL_STEPS = 98  # percent of a clock's steps: the others may be jumps
_LOST_SAMPLE = 0.5  # steps: halfway between the usual step and that over one missing sample
_BEYOND_JITTER = 1.25  # times the largest usual error of a step
_EVEN = 1.5  # steps by which rounding lets an even clock wander
_LONGER_THAN_BURSTS = 1024  # samples
_CATCHING_UP, _SOONEST = 3, 256  # a delay is gone after this many times its length, or samples
_WRAPS = 3  # a counter that makes the same odd step this often does so by design


@dataclass(frozen=True)
class _Timing:
    step: float
    error: float
    """Relative: what rounding and jitter leave unknown of the step."""
    cuts: list[int]
    even: bool
    steady: bool
    """The first and the last part of the recording have about the same step."""


def _rough_step(times: np.ndarray, steps: np.ndarray) -> float:
    low, middle, high = np.percentile(steps, (25, 50, 75))
    if low > high / 2:
        return float(steps[np.abs(steps - middle) < _LOST_SAMPLE * middle].mean() or middle)
    span = int(np.clip(len(times) // 8, 1, _LONGER_THAN_BURSTS))
    slopes = (times[span:] - times[:-span]) / span
    return float(np.percentile(slopes[slopes > 0], 25)) if (slopes > 0).any() else 0.0


def _gaps(times: np.ndarray, steps: np.ndarray, step: float) -> list[int]:
    errors = steps - step
    jitter = np.percentile(np.abs(errors), _USUAL_STEPS, method="lower")
    least = max(_LOST_SAMPLE * step, _BEYOND_JITTER * jitter)
    late = times - step * np.arange(len(times))
    cuts: list[int] = []
    for at in (np.flatnonzero(np.abs(errors) > least) + 1).tolist():
        error = errors[at - 1]
        reach = int(min(max(_CATCHING_UP * abs(error) / step, _SOONEST), len(times)))
        after = late[at : at + reach]
        if error > 0:
            # A later jump back, as at the start of a trial, is no catching up.
            back = np.flatnonzero(errors[at : at + len(after) - 1] < -2 * max(error, step))
            lasting = after[: back[0] + 1 if back.size else None].min() - late[at - 1]
        else:
            start = max(at - reach, cuts[-1] if cuts else 0)
            lasting = late[start:at].min() - after[:_SOONEST].min() if steps[at - 1] < 0 else 0
        if lasting > max(least, abs(error) / 2):
            cuts.append(at)
    return cuts


def _fitted(runs: list[np.ndarray]) -> tuple[float, float]:
    """The step that fits all runs, and how far they wander from it."""
    each = [(np.arange(len(run)) - (len(run) - 1) / 2, run - run[0]) for run in runs if len(run)]
    weight = sum(np.sum(ticks * ticks) for ticks, _ in each)
    step = float(sum(np.sum(ticks * run) for ticks, run in each) / weight) if weight else 0.0
    return step, max((float(np.ptp(run - step * ticks)) for ticks, run in each), default=0.0)


def _timing(times: np.ndarray) -> _Timing | None:
    if len(times) < 2 or not np.isfinite(times).all():
        return None
    times = times - times[0]
    steps = np.diff(times)
    if not (step := _rough_step(times, steps)) > 0:
        return None
    cuts = _gaps(times, steps, step)
    step, wander = _fitted(np.split(times, cuts))
    if not step > 0:
        return None
    if (again := _gaps(times, steps, step)) != cuts:
        cuts, (step, wander) = again, _fitted(np.split(times, again))
    runs = np.split(times, cuts)
    halves = [_fitted([np.array_split(run, 2)[k] for run in runs])[0] for k in (0, 1)]
    coarse = np.percentile(steps, _USUAL_STEPS, method="lower")
    even = wander <= _EVEN * coarse
    error = 1e-9 + (len(cuts) + 1) * wander / (step * len(steps) or 1)
    steady = even or abs(halves[0] - halves[1]) < _ARRIVALS * step
    return _Timing(step, error, cuts, bool(even), steady) if step > 0 else None


def _since_1970(size: float, step: float) -> float | None:
    """The unit in which such times would be dates."""
    dated = (unit for unit in _UNITS.values() if _SINCE_1970[0] < size * unit < _SINCE_1970[1])
    return next((unit for unit in dated if step * unit <= _LONGEST_STEP), None)


def _stated(units: dict[str, float], name: str) -> float | None:
    """The one of these units that a heading names."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"time(stamp(s\b)?)?", " ", name.lower()))
    return next((s for unit, s in units.items() if any(re.fullmatch(unit, w) for w in words)), None)


def _units(times: np.ndarray, step: float, name: str) -> tuple[list[float], bool]:
    """The seconds in one unit of the times that are possible, and whether that is certain.

    A clock that counts from power-on can be as large as one that counts from 1970 in a longer
    unit. Its step tells them apart.
    """
    size, units = np.median(times[:99]), list(_UNITS.values())
    if _TICKS[0] < size < _TICKS[1]:
        return [1e-7], True
    if (dated := _since_1970(size, step)) and step * dated < _ABOUT_A_SECOND:
        return [dated], True
    stated = _stated(_UNITS, name)
    if stated and not (name.lower() == "times" and step >= 1):
        return [stated], True
    if (long := _stated(_LONG_UNITS, name)) and re.search("(?i)minute|hour", name):
        return [long], True
    if long and _SLOWEST <= 1 / (step * long) < _FASTEST:  # "min" may also be a minimum
        units.insert(0, long)
    return [unit for unit in units if size * unit < _SINCE_1970[1]] or units, False


def _plausible(times: np.ndarray, step: float, units: list[float]) -> list[float]:
    """The rates that times in an unstated unit may give."""
    rates = {unit: 1 / (step * unit) for unit in units}
    if _since_1970(times[0], step):
        return []
    # So large a step may also count the ticks of some crystal.
    return [
        rate
        for unit, rate in rates.items()
        if _SLOWEST <= rate < _FASTEST
        and (unit >= 1e-3 or np.isclose(rate, _USUAL_RATES, _CRYSTALS).any())
    ]


def _refuse_another_usual_rate(rates: list[float], sfreq: float, slack: float) -> None:
    """Times that give a usual rate do so by no accident, unless they count tenths of the unit."""
    for rate in rates:
        tenfold = np.isclose(rate / sfreq, 10.0 ** round(np.log10(rate / sfreq)), slack)
        if not tenfold and np.isclose(rate, _USUAL_RATES, SAME_RATE).any():
            raise Unreadable(
                f"its times state no unit, but it seems sampled at {rate:.5g} Hz, not at "
                f"sfreq={sfreq:g}; correct sfreq (--sfreq), or remove the times if they are wrong"
            )


def _nominal(rate: float, timing: _Timing, arrivals: bool, known: Sequence[float]) -> float:
    whole = round(rate)
    rounded = float(whole) if abs(rate - whole) <= timing.error * whole else rate
    if arrivals and not (timing.even and timing.error < _EXACT and rounded == whole):
        for rates, within in ((known, _ARRIVALS), (_USUAL_RATES, _CRYSTALS)):
            nearest = min(rates, key=lambda own: abs(own - rate), default=0)
            if abs(nearest - rate) <= within * nearest:
                return float(nearest)
    return rounded


def clock(
    times: np.ndarray,
    name: str,
    sfreq: float | None,
    *,
    stated: bool = False,
    known: Sequence[float] = (),
) -> tuple[float, list[int]]:
    """The rate that a row of times gives, and the samples before which it jumps.

    ``sfreq`` wins if the file has ``stated`` it, or if the times give only a weak guess.
    ``known`` are the rates that the device has.
    """
    times = np.asarray(times, dtype=float)
    with np.errstate(all="ignore"):
        if times.size and times.max() < _OVERFLOW:
            times = times + _OVERFLOW * np.cumsum(np.diff(times, prepend=0) < -0.99 * _OVERFLOW)
        timing = _timing(times)
    if timing is None or not timing.steady:
        holes = np.flatnonzero(~np.isfinite(times))
        fault = f"missing at sample {holes[0] + 1}" if holes.size else "not evenly spaced"
        if sfreq is None:
            raise NoRate(f"its times are {fault}; pass sfreq (--sfreq) to ignore them")
        warn(f"the times are {fault}; taking {sfreq:g} Hz", "uneven-times")
        return sfreq, timing.cuts if timing else []
    units, certain = _units(times, timing.step, name)
    rates = [1 / (timing.step * unit) for unit in units]
    arrivals = not timing.even or times[0] > WALL_CLOCK
    may_count_samples = not certain and timing.step == 1
    if sfreq is not None:
        slack = timing.error + (_ARRIVALS if arrivals else SAME_RATE)
        others = [] if certain else [*_LONG_UNITS.values(), _DAY]
        possible = [*rates, *(1 / (timing.step * unit) for unit in others)]
        if may_count_samples or np.isclose(possible, sfreq, slack).any():
            return sfreq, timing.cuts
        if not (stated or certain) and timing.even:
            _refuse_another_usual_rate(_plausible(times, timing.step, units), sfreq, slack)
        if stated or not timing.even or not certain:
            nearest = min(rates, key=lambda rate: abs(np.log(rate / sfreq)))
            give = "give" if certain else "state no unit, and seem to give"
            warn(
                f"the times {give} {nearest:.4g} Hz; taking the stated {sfreq:g} Hz",
                "rate-conflict",
            )
            return sfreq, timing.cuts
    if not certain:
        rates = _plausible(times, timing.step, units)
    if may_count_samples or not rates:
        raise NoRate(
            f"its times step by {timing.step:g} in an unknown unit; "
            "pass sfreq (--sfreq), or head the column 'time (s)', 'time (ms)' or 'time (us)'"
        )
    if (long := _stated(_LONG_UNITS, name)) and not certain and long not in units:
        warn(
            f"in the unit of its heading, {name!r} gives {1 / (timing.step * long):.4g} Hz; "
            f"taking it for another unit, and {rates[0]:.5g} Hz. Pass sfreq (--sfreq) to decide",
            "time-unit-guessed",
        )
    return _nominal(rates[0], timing, arrivals, known), timing.cuts


def skips(counter: np.ndarray) -> list[int]:
    """The samples before which a counter leaves some out."""
    steps = np.diff(counter)
    if not steps.size or not np.isfinite(steps).all() or (step := np.median(steps)) <= 0:
        return []
    if 100 * np.mean((steps == step) | (steps < 0)) < _USUAL_STEPS:
        return []
    odd = np.flatnonzero((steps != step) & (steps != 0))
    pairs = np.column_stack([counter[odd], counter[odd + 1]])
    _, which, uses = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    wraps = (pairs == (counter.max(), counter.min())).all(axis=1) | (uses[which.ravel()] >= _WRAPS)
    return (odd[~wraps] + 1).tolist()
