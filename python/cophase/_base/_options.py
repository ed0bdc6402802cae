"""Checks of the plain options that go to the core."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import permutations
from typing import Any, Literal

from cophase import _core
from cophase._base._memory import require_memory
from cophase._base._warnings import warn

Precision = Literal["single", "double"]
Report = Callable[[float], None] | None

FEWEST_DRAWS = 19  # permutations or surrogates: with fewer, p cannot reach 0.05
MOST_PERMUTATIONS = 10**6  # they are drawn at once, and no correction needs a smaller p
MOST_WORKERS = 1024  # threads or processes: a larger number is a slip that would stall the machine

# How a bare array lies: a matrix by the side of its channels, and epochs by the order of the axes.
CHANNELS_IN = ("rows", "columns", *map(",".join, permutations(("epoch", "channel", "time"))))

NotEnoughData = _core.NotEnoughData
"""The options are sound, but these data are too short or too few for them."""


def number(name: str, value: Any) -> float:
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be a number, got {value!r}")
    return float(value)


def whole(name: str, value: Any, least: int = 0, most: int = 2**62) -> int:
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, got {value!r}")
    if value > most:
        raise ValueError(f"{name} can be {most} at most, got {value}")
    return value


def positive(name: str, value: object, *, off: bool = True) -> float | None:
    """A positive number; with ``off``, None for a step that is turned off."""
    if off and (value is False or value is None):
        return None
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) < math.inf
    ):
        wanted = "a positive number or False" if off else "a positive number"
        raise ValueError(f"{name} must be {wanted}, got {value!r}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if getattr(value, "shape", ()) != () or value not in (True, False):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: Any, allowed: tuple[str | None, ...]) -> None:
    if not isinstance(value, str | None) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")


def require_permutations(count: Any, n_subjects: int) -> None:
    each = 8 * n_subjects  # bytes: an order of the subjects, and a copy while they are drawn
    n_bytes = each * whole("n_permutations", count, FEWEST_DRAWS, MOST_PERMUTATIONS)
    require_memory(n_bytes, f"n_permutations={count}", "use fewer")


def seed_of(seed: Any) -> int:
    return whole("seed", seed, most=2**64 - 1)


def order_of(order: Any) -> int | None:
    return None if order is None else whole("order", order, 2, _core.MAX_ORDER)


def precision_of(precision: Any) -> _core.Precision:
    choice("precision", precision, ("single", "double"))
    return _core.Precision.single if precision == "single" else _core.Precision.double


@functools.cache
def _check_build() -> None:
    info = _core.info()
    if info.isas != info.processor_isas:
        warn(
            f"cophase was built without its {info.processor_isas[-1]} kernels, which this "
            "processor runs, so it is several times slower; build it with GCC 11 or Clang 14, or "
            "later, and leave COPHASE_WIDE_KERNELS on",
            "no-wide-kernels",
        )
    if info.fft == "eigen":
        warn(
            "cophase was built without FFTW, so filtering is slower; install FFTW "
            "(libfftw3-dev and pkg-config) and then cophase again",
            "no-fftw",
        )


def control(n_threads: int | None, report: Report = None) -> _core.Control:
    _check_build()
    return _core.Control(
        0 if n_threads is None else whole("n_threads", n_threads, 1, MOST_WORKERS), report
    )


@contextmanager
def progress_bar(shown: bool, label: str) -> Iterator[Report]:
    """Yield a function that takes the share of the work that is done, or None if not shown."""
    if not flag("progress", shown):
        yield None
        return
    from tqdm.auto import tqdm

    with tqdm(total=1000, desc=label, bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as bar:
        yield lambda share: bar.update(max(round(1000 * share) - bar.n, 0))
        bar.update(1000 - bar.n)
