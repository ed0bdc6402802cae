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
    return f"{passes.sum()} of {len(passes)}"


def as_shown(table: pd.DataFrame) -> pd.DataFrame:
    """Among three or more levels, with the test of each finding's pair under the plain names."""
    of_pair = table.filter(regex="^pair_")
    return table.assign(**{name.removeprefix("pair_"): of_pair[name] for name in of_pair})


def title(cohort: Cohort, rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    return words.feature(cohort, first) + (f", {first['pair']}" if "pair" in first else "")


def _unless(rows: pd.DataFrame, passes: pd.Series) -> str:
    """The choices that decide, or else the one or two variants that do not pass, if any."""
    found = _decided(rows, passes)
    return _exceptions(found) if found else _few_failures(rows, passes)


def _few_failures(rows: pd.DataFrame, passes: pd.Series) -> str:
    if not 0 < (~passes).sum() <= _MOST_IN_BRIEF:
        return ""
    main, names = rows.iloc[0], varied(rows)
    each = (
        joined(choice_in_words(name, own[name]) for name in names if own[name] != main[name])
        for own in rows[~passes].to_dict("records")
    )
    return f"not with {', nor with '.join(own or 'the main settings' for own in each)}"


def _in_common(failing: pd.DataFrame, rows: pd.DataFrame) -> str:
    """The choices that all failures share, though none of them is enough."""
    names = [name for name in varied(rows) if failing[name].nunique() == 1]
    shared = joined(choice_in_words(name, failing[name].tolist()[0]) for name in names)
    return shared and f", though it fails only with {shared}"


def _verdicts(rows: pd.DataFrame) -> str:
    """Of the analyses in which it holds. One that could not check it says nothing of coupling."""
    main_is_checked = rows["verdict"].iloc[0] != Verdict.UNCHECKED
    checked = rows[rows["verdict"] != Verdict.UNCHECKED] if main_is_checked else rows
    counts, said = checked["verdict"].value_counts(), []
    if Verdict.COUPLING in counts:
        coupled = checked["verdict"] == Verdict.COUPLING
        exceptions = _unless(checked, coupled)
        said.append(f"it is coupling in {_share(coupled)}" + (exceptions and f" ({exceptions})"))
    elif len(counts) > 1:
        each = joined(f"'{verdict}' in {n}" for verdict, n in counts.items())
        said.append(f"its verdict is {each}")
    if n := len(rows) - len(checked):
        exceptions = _unless(rows, rows["verdict"] != Verdict.UNCHECKED)
        where = exceptions.removeprefix("not ") if exceptions.startswith("not ") else ""
        said.append(f"it could not be checked for coupling in {n}" + (where and f" ({where})"))
    return "".join(f"; {own}" for own in said)


def sentence(cohort: Cohort, rows: pd.DataFrame) -> str:
    """``rows`` are `as_shown`."""
    said, holds = f"The difference in {title(cohort, rows)}", rows["holds"]
    said += "," if "pair" in rows else ""
    if len(rows) == 1:
        return f"{said} could not be tested in any variant."
    low, high = map(words.effect, rows["effect"].agg(["min", "max"]))
    effects = f"effect sizes from {low} to {high}" if low != high else f"effect size {low} in each"
    if n := (rows["verdict"] == OPPOSITE).sum():
        effects += f"; significant the other way in {n}"
    said += f" holds in {_share(holds)} analyses ({effects})"
    if found := _decided(rows, holds):
        settings = joined(setting_in_words(own.setting) for own in found)
        said += f", {_exceptions(found)}, so it depends on {settings}"
    elif few := _few_failures(rows, holds):
        said += f", {few}, and no single choice decides"
    elif not holds.all():
        said += f", and no single choice decides{_in_common(rows[~holds], rows)}"
    return f"{said}{_verdicts(rows[holds])}."


def clause(cohort: Cohort, finding: Any, only_doubts: bool) -> str:
    """For the first screen; empty if no variant has tested it."""
    if (table := cohort.tables.get("robustness")) is None:
        return ""
    rows = words.rows_of(table, finding["measure"], finding["band"])
    holds, verdicts = rows["holds"], rows["verdict"]
    coupled = verdicts[holds & (verdicts != Verdict.UNCHECKED)] == Verdict.COUPLING
    loses_verdict = finding["verdict"] == Verdict.COUPLING and not coupled.all()
    if len(rows) < 2 or (only_doubts and holds.all() and not loses_verdict):
        return ""
    pair = f"{rows['pair'].iloc[0]} " if "pair" in rows else ""
    said = f"{pair}holds in {_share(holds)} analyses"
    if 0 < len(found := _decided(rows, holds)) <= _MOST_IN_BRIEF:
        said += f", {_exceptions(found)}"
    if n := (verdicts == OPPOSITE).sum():
        said += f", and is significant the other way in {n}"
    return f"{said}, and is coupling in {_share(coupled)}" if loses_verdict else said
