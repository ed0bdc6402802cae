"""What the report says of one finding's rows of robustness.csv."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cophase._base import joined, listing
from cophase.study._analyses import _words as words
from cophase.study._analyses._varying.deciding import Decision, decisions
from cophase.study._analyses._verdicts.checks import Verdict
from cophase.study._settings.variants import choice_in_words, setting_in_words

if TYPE_CHECKING:
    import pandas as pd

    from cophase.study._cohort.cohort import Cohort

UNCONFIRMED, OPPOSITE = "unconfirmed", "opposite"
"""The verdicts of a variant in which the finding does not hold."""
_MOST_NAMED = 6  # values of settings
_MOST_IN_BRIEF = 2  # settings, or variants


def varied(table: pd.DataFrame) -> list[str]:
    """The settings that have several values in it."""
    names = list(table.columns)
    between = names[names.index("variant") + 1 : names.index("n")]
    return [name for name in between if table[name].nunique() > 1]


def _either(choices: list[str]) -> str:
    *most, last = choices
    if len(choices) > _MOST_NAMED:
        return listing(choices, _MOST_NAMED)
    return f"{', '.join(most)} or {last}" if most else last


def _decided(rows: pd.DataFrame, passes: pd.Series) -> list[Decision]:
    return decisions(rows, passes, varied(rows))


def _exceptions(found: list[Decision]) -> str:
    """As in "only with the average reference", or "not with CSD or epochs of 2 s"."""
    first, *others = found
    if not others and len(first.passing) == 1 and len(first.failing) > 1:
        return f"only with {choice_in_words(first.setting, first.passing[0])}"
    failing = [choice_in_words(own.setting, value) for own in found for value in own.failing]
    return f"not with {_either(failing)}"


def _share(passes: pd.Series) -> str:
    return f"all {len(passes)}" if passes.all() else f"{passes.sum()} of {len(passes)}"


def _unless(rows: pd.DataFrame, passes: pd.Series) -> str:
    """The choices that decide, or else the one or two variants that do not pass, if any."""
    if found := _decided(rows, passes):
        return _exceptions(found)
    if not 0 < (~passes).sum() <= _MOST_IN_BRIEF:
        return ""
    main, names = rows.iloc[0], varied(rows)
    each = (
        joined(choice_in_words(name, own[name]) for name in names if own[name] != main[name])
        for own in rows[~passes].to_dict("records")
    )
    return f"not with {', nor with '.join(own or 'the main settings' for own in each)}"


def sentence(cohort: Cohort, rows: pd.DataFrame) -> str:
    feature, holds = words.feature(cohort, rows.iloc[0]), rows["holds"]
    if len(rows) == 1:
        return f"The difference in {feature} could not be tested in any variant."
    low, high = map(words.effect, rows["effect"].agg(["min", "max"]))
    effects = f"effect sizes from {low} to {high}" if low != high else f"effect size {low} in each"
    if n := (rows["verdict"] == OPPOSITE).sum():
        effects += f"; significant the other way in {n}"
    said = f"The difference in {feature} holds in {_share(holds)} analyses ({effects})"
    if exceptions := _unless(rows, holds):
        said += f", {exceptions}"
    if found := _decided(rows, holds):
        said += f", so it depends on {joined(setting_in_words(own.setting) for own in found)}"
    elif not holds.all():
        said += ", and no single choice decides"
    coupled = (rows["verdict"] == Verdict.COUPLING)[holds]
    if coupled.any():
        exceptions = _unless(rows[holds], coupled)
        said += f"; it is coupling in {_share(coupled)}" + (exceptions and f" ({exceptions})")
    return f"{said}."


def clause(cohort: Cohort, finding: Any, only_doubts: bool) -> str:
    """For the first screen; empty if no variant has tested it."""
    if (table := cohort.tables.get("robustness")) is None:
        return ""
    rows = table[(table["measure"] == finding["measure"]) & (table["band"] == finding["band"])]
    holds, n_coupled = rows["holds"], (rows["verdict"] == Verdict.COUPLING).sum()
    loses_verdict = finding["verdict"] == Verdict.COUPLING and n_coupled < holds.sum()
    if len(rows) < 2 or (only_doubts and holds.all() and not loses_verdict):
        return ""
    said = f"holds in {_share(holds)} analyses"
    if 0 < len(found := _decided(rows, holds)) <= _MOST_IN_BRIEF:
        said += f", {_exceptions(found)}"
    return f"{said}, and is coupling in {n_coupled}" if loses_verdict else said
