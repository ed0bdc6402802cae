"""What a difference in a whole-head mean is, by each subject's noise floor, in words."""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING, Any

from cophase import _engine

if TYPE_CHECKING:
    from cophase.study._cohort import Cohort


class Verdict(IntEnum):
    """From the most to the least worth telling."""

    COUPLING = 0
    UNCHECKED = 1
    MIXED = 2  # above the shuffled floor, in a measure that counts volume conduction
    UNDECIDED = 3
    FLOOR = 4
    POWER = 5


def _same_side(row: Any, effect: float) -> bool:
    return "reference" not in row or row["effect"] * effect > 0


def excess_of(cohort: Cohort, row: Any) -> Any:
    """The row of excess.csv for one of global.csv; None if it has no test."""
    if (table := cohort.tables.get("excess")) is None:
        return None
    same = (table["measure"] == row["measure"]) & (table["band"] == row["band"])
    return next((own for _, own in table[same & table["p"].notna()].iterrows()), None)


def verdict(cohort: Cohort, row: Any) -> Verdict:
    settings = cohort.plan.settings
    if row["measure"] not in settings.measures:
        return Verdict.POWER
    if (excess := excess_of(cohort, row)) is None:
        return Verdict.UNCHECKED
    agrees = _same_side(row, excess["effect"])
    if agrees and excess["p_fdr_all"] < settings.alpha:
        leaks = _engine.leaks(settings.measures[row["measure"]])
        return Verdict.MIXED if leaks and settings["null"] == "shuffle" else Verdict.COUPLING
    floor_differs = excess["floor_p"] < settings.alpha and _same_side(row, excess["floor_effect"])
    trend = agrees and excess["p"] < settings.alpha
    return Verdict.FLOOR if floor_differs and not trend else Verdict.UNDECIDED


def cause(cohort: Cohort) -> str:
    """What the floor stands for."""
    return "the spectrum" + " or volume conduction" * (cohort.plan.settings["null"] == "zero_lag")


def in_short(cohort: Cohort, found: Verdict) -> str:
    return {
        Verdict.COUPLING: "coupling",
        Verdict.MIXED: "coupling or volume conduction",
        Verdict.UNDECIDED: "not shown to be coupling",
        Verdict.FLOOR: f"explained by {cause(cohort)}",
    }.get(found, "")


def reason(found: Verdict) -> str:
    remains = "it remains above each subject's own noise floor"
    return {
        Verdict.COUPLING: remains,
        Verdict.MIXED: f"{remains}, but this measure counts both, and --null zero_lag parts them",
        Verdict.UNDECIDED: "what lies above the noise floor does not clearly differ in that way",
        Verdict.FLOOR: "the noise floor differs in the same way, and what lies above it does not",
    }.get(found, "")


def spills_from(cohort: Cohort, row: Any, findings: list[Any]) -> str | None:
    """A neighbouring band with a larger difference, which a short segment blurs into this one."""
    measure, edges = cohort.plan.settings.measures.get(row["measure"]), cohort.aligned.bands
    if measure is None or _engine.traits(measure).family != "welch":
        return None

    def gap(own: Any) -> float:
        medians = [own[f"median_{level}"] for level in cohort.tests.levels]
        return float(max(medians) - min(medians))

    for other in findings:
        beside = other["band"] != row["band"] and set(edges[other["band"]]) & set(
            edges[row["band"]]
        )
        alike = other["measure"] == row["measure"] and _same_side(row, other["effect"])
        if beside and alike and gap(other) > 2 * gap(row):
            return str(other["band"])
    return None
