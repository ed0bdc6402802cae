"""Which choice decides whether a finding holds, from variants that differ in that choice alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Decision:
    setting: str
    passing: list[Any]
    failing: list[Any]
    """The values that mostly undo what holds with the best value, all else being equal."""


def _decision(
    table: pd.DataFrame, passes: pd.Series, name: str, others: list[str]
) -> tuple[float, Decision] | None:
    """With the share of its changes that undo the finding."""
    alike: dict[tuple[Any, ...], list[tuple[Any, bool]]] = {}
    for row, ok in zip(table.to_dict("records"), passes, strict=True):
        alike.setdefault(tuple(row[other] for other in others), []).append((row[name], ok))
    tried, undone = Counter[tuple[Any, Any]](), Counter[tuple[Any, Any]]()
    for (start, held), (value, holds) in (
        p for own in alike.values() for p in permutations(own, 2)
    ):
        if held:
            tried[start, value] += 1
            undone[start, value] += not holds
    values = list(dict.fromkeys(table[name].tolist()))
    best = max(values, key=lambda start: sum(undone[start, value] for value in values))
    if not (failing := [v for v in values if 2 * undone[best, v] > tried[best, v]]):
        return None
    share = sum(undone[best, v] for v in values) / sum(tried[best, v] for v in values)
    return share, Decision(name, [v for v in values if v not in failing], failing)


def decisions(table: pd.DataFrame, passes: pd.Series, varied: Sequence[str]) -> list[Decision]:
    """Of one finding's rows. The setting that matters most comes first."""
    each = (_decision(table, passes, name, [n for n in varied if n != name]) for name in varied)
    return [own for _, own in sorted(filter(None, each), key=lambda found: -found[0])]
