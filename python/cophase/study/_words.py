"""Names and numbers, as the report writes them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from cophase.plot._canvas import measure_name


def number(value: Any) -> str:
    if math.isnan(value):
        return "n/a"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}" if value else "0"


def p_value(p: float) -> str:
    return "n/a" if math.isnan(p) else "< 0.0001" if p < 1e-4 else f"{p:#.2g}"


def p_is(p: float) -> str:
    return f"p {p_value(p)}" if p < 1e-4 else f"p = {p_value(p)}"


def joined(items: Iterable[object]) -> str:
    *first, last = list(map(str, items)) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def counted(n: int, noun: str) -> str:
    return f"{n} {noun}{'' if n == 1 else 's'}"


def feature(row: Any) -> str:
    """``alpha PLI``, for a row of a table."""
    return f"{row['band']} {measure_name(row['measure'])}"
