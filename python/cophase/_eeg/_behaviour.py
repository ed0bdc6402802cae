"""Columns that no electrode could have produced: counters, clocks, flags and constants."""

from __future__ import annotations

import numpy as np

_EXAMINED = 20_000  # samples from the start; a verdict that rests on stillness then checks them all
_FEWEST_RISES = 7  # in a row they hardly come by chance
_FALLS = 0.05  # of its rises: a counter wraps, and a computer's clock is set back, less often
_SAME_STEP = 0.7  # of the steps: even a counter that wraps at 4 takes its own step more often
_RUNNING = 0.1  # of the samples that change: in a signal, far more follow two other changes
_HELD = 0.3  # of the steps: a sensor that is read at every tenth sample, and reset, changes less
_EMPTY = 0.5
WALL_CLOCK = 1e8  # a count since 1970 is larger, in any unit

COUNTER, CLOCK = "a counter", "a clock"


def counts(row: np.ndarray) -> str | None:
    """`COUNTER` or `CLOCK`, if it is one."""
    steps = np.diff(row[:_EXAMINED])
    rises = steps[steps > 0]
    if len(rises) < _FEWEST_RISES:
        return None
    mostly_rises = len(rises) / len(steps) >= _SAME_STEP  # which spares a signal the median
    steady = mostly_rises and np.isclose(steps, np.median(rises), 1e-6, 0).mean() >= _SAME_STEP
    if np.nanmin(row[:_EXAMINED]) > WALL_CLOCK and (steps < 0).sum() < len(rises) / 2:
        return CLOCK
    return COUNTER if steady or (steps < 0).sum() <= _FALLS * len(rises) else None


def _why_inactive(row: np.ndarray) -> str | None:
    if (given := np.isfinite(row)).mean() < _EMPTY:
        return "mostly empty"
    changes = np.diff(row[given]) != 0
    if not changes.any():
        return "constant"
    running = changes[2:] & changes[1:-1] & changes[:-2]
    if changes.mean() < _HELD and running.sum() < _RUNNING * changes.sum():
        return "a flag or a slow sensor"
    return None


def why_inactive(row: np.ndarray) -> str | None:
    """In what way, if it does. An electrode that drops out for a while does not."""
    return _why_inactive(row[:_EXAMINED]) and _why_inactive(row)
