"""Marking a finding that rests on a value which two halves of a recording do not agree on."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from cophase.study._analyses._verdicts.checks import Verdict

if TYPE_CHECKING:
    from cophase.study._cohort.cohort import Cohort

LIMIT = 0.5  # under it, Koo and Li (2016) call reliability poor
_NAMES = {"edge": "A typical edge", "small_world": "The small-world index"}


def _icc_of(cohort: Cohort, measure: str, band: str, level: str) -> float:
    """That row's ``icc`` in reliability.csv; NaN if it has none."""
    if (table := cohort.tables.get("reliability")) is None:
        return math.nan
    own = (table["measure"] == measure) & (table["band"] == band) & (table["level"] == level)
    return float(table.loc[own, "icc"].item()) if own.any() else math.nan


def shown(icc: float) -> str:
    """Rounding must not lift a poor value to the limit."""
    return f"{min(icc, LIMIT - 0.01) if icc < LIMIT else icc:z.2f}"


def _clause(cohort: Cohort, measure: str, band: str, level: str) -> str:
    """``unreliable (split-half ICC 0.31, under 0.5)``; empty if it is not, or that is unknown."""
    icc = _icc_of(cohort, measure, band, level)
    return f"unreliable (split-half ICC {shown(icc)}, under {LIMIT})" if icc < LIMIT else ""


def sentence(cohort: Cohort, measure: str, band: str, level: str) -> str:
    """The clause as a sentence to follow a finding, with a space before it."""
    said = _clause(cohort, measure, band, level)
    return f" {_NAMES.get(level, 'The ' + level.replace('_', ' '))} is {said}." if said else ""


def of_finding(cohort: Cohort, row: Any) -> str:
    """A clause for a whole-head finding. A verdict of coupling rests on the excess too."""
    levels = ("mean", "excess") if row["verdict"] == Verdict.COUPLING else ("mean",)
    for level in levels:
        if said := _clause(cohort, row["measure"], row["band"], level):
            return f"its {'value' if level == 'mean' else level} is {said}"
    return ""


def after_reason(cohort: Cohort, row: Any) -> str:
    """The same as a sentence, with a space before it."""
    said = of_finding(cohort, row)
    return f" I{said[1:]}." if said else ""
