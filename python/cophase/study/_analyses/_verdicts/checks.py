"""What a finding in a whole-head mean is: the checks in their order, and the words for each."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from cophase import _engine
from cophase._base import joined
from cophase.study._analyses import _words as words

if TYPE_CHECKING:
    from cophase.study._analyses._verdicts.rhythm import Levels, Match, Rhythm, Sides
    from cophase.study._cohort.cohort import Cohort

_LEAST_SHARE = 0.1  # of a difference: interpolation alone can leave less, which a test may find
_MEDIANS = ("floor_median", "median")


class Verdict(StrEnum):
    """In the order in which they are told."""

    COUPLING = "coupling"
    UNCHECKED = "unchecked"
    MIXING = "mixing"
    STRENGTH = "strength"
    BACKGROUND = "background"
    FAINT = "faint"
    UNCLEAR = "unclear"
    SPECTRUM = "spectrum"
    COVARIATES = "covariates"
    POWER = "power"


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    why: str
    match: Match | None = None


@dataclass(frozen=True)
class Terms:
    """The words that depend on the kind of finding."""

    noun: str = "difference"
    verb: str = "differ"

    @property
    def left_open(self) -> str:
        return f"Coupling may {self.verb} or not"


_OF_DIFFERENCES = Terms()


def cause(cohort: Cohort) -> str:
    """What the floor stands for."""
    if cohort.design.settings["null"] == "zero_lag":
        return "the spectrum or zero-lag mixing"
    return "the spectrum"


def in_short(cohort: Cohort, verdict: str) -> str:
    """It follows "This difference" or "This correlation"."""
    covariates = joined(cohort.design.settings.covariates or [])
    return {
        Verdict.COUPLING: "is coupling",
        Verdict.UNCHECKED: "is not checked for coupling",
        Verdict.MIXING: "is coupling or volume conduction",
        Verdict.STRENGTH: "cannot be told from the rhythm's strength",
        Verdict.BACKGROUND: "cannot be told from unlike backgrounds",
        Verdict.FAINT: "has too little rhythm to be judged",
        Verdict.UNCLEAR: "is not shown to be coupling",
        Verdict.SPECTRUM: f"is explained by {cause(cohort)}",
        Verdict.COVARIATES: f"does not hold when allowing for {covariates}",
        Verdict.POWER: "is one of the spectrum",
    }[Verdict(verdict)]


def _decibels(levels: Levels) -> str:
    return joined(f"{round(db, 1) + 0:.1f} dB in {side}" for side, db in levels.medians.items())


def _row_of(cohort: Cohort, name: str, row: Any) -> Any:
    if (table := cohort.tables.get(name)) is None:
        return None
    return words.tested_row(table, row["measure"], row["band"])


def same_side(row: Any, effect: float) -> bool:
    return "reference" not in row or row["effect"] * effect > 0


def _by_floor(cohort: Cohort, row: Any, pair: Sides, terms: Terms) -> Judgement | None:
    alpha = cohort.design.settings.alpha
    if (excess := _row_of(cohort, "excess", row)) is None:
        why = "no noise floor was taken off, so the spectrum alone may be the cause"
        return Judgement(Verdict.UNCHECKED, why)
    agrees = same_side(row, excess["effect"])
    if agrees and excess["p_fdr_all"] < alpha:
        return None
    test = f"(corrected {words.p_is(excess['p_fdr_all'])})"
    floor_differs = excess["floor_p"] < alpha and same_side(row, excess["floor_effect"])
    lower, higher = pair.levels
    in_floor, above = (excess[f"{m}_{higher}"] - excess[f"{m}_{lower}"] for m in _MEDIANS)
    if floor_differs and in_floor > above and not (agrees and excess["p"] < alpha):
        why = (
            "most of it is in the noise floor, and what lies above that does not clearly "
            f"{terms.verb} {test}"
        )
        return Judgement(Verdict.SPECTRUM, why)
    why = f"what lies above the noise floor does not clearly {terms.verb} in that way {test}"
    return Judgement(Verdict.UNCLEAR, why)


def _by_rhythm(rhythm: Rhythm, terms: Terms) -> Judgement | None:
    if not rhythm.measurable:
        why = (
            "the band lies beyond {:g}-{:g} Hz, where the background is fitted, so no rhythm can "
            "be told from noise or muscles in it. {}"
        )
        return Judgement(Verdict.FAINT, why.format(*_engine.FIT_RANGE, terms.left_open))
    strengths = f"(strength: {_decibels(rhythm.strength)})"
    if rhythm.faint.all() or (rhythm.faint.any() and not rhythm.strength.significant):
        why = (
            f"hardly any rhythm stands above the background in this band {strengths}, and noise "
            f"alone can make such a {terms.noun}. {terms.left_open}"
        )
        return Judgement(Verdict.FAINT, why)
    if rhythm.faint.any():
        why = (
            f"the rhythm hardly stands out in {joined(rhythm.faint.index[rhythm.faint])} "
            f"{strengths}, and a weaker rhythm shows less connectivity at the same coupling. "
            f"{terms.left_open}"
        )
        return Judgement(Verdict.STRENGTH, why)
    return None


def _by_match(found: Match, rhythm: Rhythm, alpha: float, terms: Terms) -> Judgement | None:
    """The pair is ordered so that a difference in the finding's direction is positive."""
    before, after = found.before, found.after
    if len(failed := before[(before["effect"] <= 0) | (before["p"] >= alpha)]):
        null, p = failed.index[0], failed["p"].iloc[0]
        risk = {"shuffle": "bursts of a rhythm", "zero_lag": "sensor noise"}[null]
        why = f"it does not clearly remain above the {null} floor ({words.p_is(p)})"
        if len(before) > 1:
            why += f", so {risk} may be the cause"
        return Judgement(Verdict.UNCLEAR, why)
    if found.added > _engine.DIMMING[-1]:
        then = "these are too far apart to be matched"
    elif (after["effect"] <= 0).any():
        then = f"the {terms.noun} is gone once they are matched"
    elif (p := after["p"].max()) >= alpha:
        then = f"the {terms.noun} is no longer clear once they are matched ({words.p_is(p)})"
    elif (after["shift"].abs() < _LEAST_SHARE * before["shift"].abs()).any():
        then = f"under a tenth of the {terms.noun} is left once they are matched"
    else:
        return None
    why = (
        "a weaker rhythm shows less connectivity at the same coupling. The strengths are "
        f"{_decibels(rhythm.strength)}, and {then}. {terms.left_open}"
    )
    return Judgement(Verdict.STRENGTH, why, found)


def _unmatched(cohort: Cohort) -> Judgement:
    settings = cohort.design.settings
    because = "too few recordings have an aperiodic fit"
    if not settings["matching"] or not settings.bands:
        because = "matching is off" if settings.bands else "there are no bands"
    why = (
        "it remains above each subject's noise floor, but the rhythms were not matched for "
        f"strength, since {because}. A weaker rhythm alone may be the cause"
    )
    return Judgement(Verdict.UNCHECKED, why)


def judged(cohort: Cohort, row: Any, pair: Sides, terms: Terms = _OF_DIFFERENCES) -> Judgement:
    """``row`` is one of global.csv, and ``pair`` has its lower level and then its higher one."""
    from cophase.study._analyses._verdicts.rhythm import match, rhythm_of

    settings, name, band = cohort.design.settings, row["measure"], row["band"]
    if name not in settings.measures:
        return Judgement(Verdict.POWER, "relative power is no measure of connectivity")
    if verdict := _by_floor(cohort, row, pair, terms):
        return verdict
    if (rhythm := rhythm_of(cohort, pair, band)) is None:
        return _unmatched(cohort)
    if verdict := _by_rhythm(rhythm, terms):
        return verdict
    if (found := match(cohort, pair, name, band)) is None:
        return _unmatched(cohort)
    if verdict := _by_match(found, rhythm, settings.alpha, terms):
        return verdict
    if rhythm.background.unlike:
        why = (
            f"the background in this band is {rhythm.background.gap:.1f} dB apart "
            f"{pair.between}, and matching is not reliable then. {terms.left_open}"
        )
        return Judgement(Verdict.BACKGROUND, why, found)
    why = (
        "it remains above each subject's noise floor, and with the rhythms matched for strength "
        f"({words.p_is(found.after['p'].max())})"
    )
    if (
        _engine.traits(settings.measures[name]).counts_mixing
        and "zero_lag" not in found.after.index
    ):
        why += ", but this measure counts both, and --null zero_lag parts them"
        return Judgement(Verdict.MIXING, why, found)
    return Judgement(Verdict.COUPLING, why, found)
