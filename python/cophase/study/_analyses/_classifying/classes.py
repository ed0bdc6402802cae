"""Who is to be told from whom."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from cophase.study._cohort.comparisons import Comparison

FEWEST = 8  # people in a class: a fold then tests one or two of them, and trains on six or more


@dataclass(frozen=True)
class Classes:
    """One level against the reference, as keys of the comparison's `shown` values."""

    reference: str
    group: str
    negative: list[str]
    positive: list[str]
    paired: bool
    """The two lists are the same people, in the same order."""

    @property
    def keys(self) -> list[str]:
        """A person's rows follow each other."""
        if self.paired:
            return [key for pair in zip(self.negative, self.positive, strict=True) for key in pair]
        return self.negative + self.positive

    @property
    def enough(self) -> bool:
        return min(len(self.negative), len(self.positive)) >= FEWEST

    @property
    def sizes(self) -> str:
        if self.paired:
            return f"{len(self.positive)} with both {self.reference} and {self.group}"
        return f"{len(self.negative)} in {self.reference} and {len(self.positive)} in {self.group}"


def _once(people: Collection[str], doubles: Collection[Collection[str]]) -> list[str]:
    """Of subjects who are one person, the first."""
    later = {who for same in doubles for who in [own for own in people if own in same][1:]}
    return [who for who in people if who not in later]


def classes_of(
    tests: Comparison, entries: pd.DataFrame, doubles: Collection[Collection[str]] = ()
) -> list[Classes]:
    """For each level after the first."""
    (reference, *others), found = tests.levels, []
    first, *keys = (list(own.index) for own in tests.by_level(pd.Series(0.0, entries.index)))
    for level, second in zip(others, keys, strict=True):
        if tests.people is None:
            sides = [_once(own, doubles) for own in (first, second)]
        else:
            each = [dict(zip(tests.people[own], own, strict=True)) for own in (first, second)]
            both = _once([who for who in each[0] if who in each[1]], doubles)
            sides = [[own[who] for who in both] for own in each]
        found.append(Classes(reference, level, sides[0], sides[1], tests.people is not None))
    return found
