"""The least p-value that so few subjects can give, whatever their values are."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from cophase._base import joined, warn

_LEVEL = 0.05


def least_of_groups(sizes: Sequence[int], *, by_ranks: bool = False) -> float:
    """One over the ways to share the subjects among groups of these sizes."""
    ways = math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))
    if by_ranks and len(sizes) == 2:  # Mann-Whitney doubles its smaller tail
        return 2 / ways
    return math.prod(map(math.factorial, Counter(sizes).values())) / ways


def least_of_conditions(n_subjects: int, n_conditions: int) -> float:
    return 1 / math.factorial(n_conditions) ** (n_subjects - 1)


def _warn_if_too_few(who: str, least: float) -> None:
    if least > _LEVEL:
        warn(
            f"{who} are too few for this test: no values could give a p below {least:.2g}, so "
            "finding no difference means nothing",
            "too-few-subjects",
        )


def check_groups(sizes: Sequence[int], *, by_ranks: bool = False) -> None:
    least = least_of_groups(sizes, by_ranks=by_ranks)
    _warn_if_too_few(f"groups of {joined(sizes)} subjects", least)


def check_conditions(n_subjects: int, n_conditions: int) -> None:
    least = least_of_conditions(n_subjects, n_conditions)
    _warn_if_too_few(f"{n_subjects} subjects in {n_conditions} conditions", least)
