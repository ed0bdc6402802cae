"""What the report says of correlations. The tables here are `as_decided`."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from cophase import stats
from cophase._base import counted, joined, listing
from cophase.study._analyses import _words as words
from cophase.study._analyses._verdicts import certainty, unreliable
from cophase.study._analyses._verdicts.checks import Verdict, in_short
from cophase.study._analyses._verdicts.correlated import deciding
from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.trend import Trend

_MOST = 2  # findings of one score that the first screen gives in numbers


def condition_of(cohort: Cohort, row: Any) -> str:
    """As in " in rest", or nothing."""
    if not cohort.design.conditions:
        return ""
    return f" in {row['group'].removeprefix('within groups / ')}"


def rho(row: Any) -> str:
    said = f"rho = {words.effect(row['effect'])}"
    return said if math.isnan(row["effect_low"]) else f"{said}, 95% interval {words.interval(row)}"


def _named(cohort: Cohort, row: Any) -> str:
    return words.feature(cohort, row) + condition_of(cohort, row)


def _goes(cohort: Cohort, row: Any) -> str:
    return f"{_named(cohort, row)} {'rises' if row['effect'] > 0 else 'falls'} with {row['score']}"


def _in_order(rows: pd.DataFrame) -> list[Any]:
    """The findings, with the strongest verdicts first, and within each the smallest p."""
    found = rows.dropna(subset="verdict").sort_values("p", kind="stable").to_dict("records")
    return sorted(found, key=lambda row: list(Verdict).index(row["verdict"]))


def findings(rows: pd.DataFrame) -> list[Any]:
    return [row for row in _in_order(rows) if row["verdict"] != Verdict.COVARIATES]


def unlike(cohort: Cohort, rows: pd.DataFrame) -> list[Any]:
    """The rows of one score whose groups have different correlations, after a correction."""
    if "p_groups_differ" not in rows:
        return []
    differ = stats.fdr(rows["p_groups_differ"]) < cohort.design.settings.alpha
    return rows[differ].to_dict("records")


def _of_each_group(cohort: Cohort, table: pd.DataFrame, row: Any, trend: Trend) -> str:
    keys = ["score", "measure", "band"]
    same = table[(table[keys] == [row[key] for key in keys]).all(axis=1)].set_index("group")
    cells = [cohort.groups[own[0]] for own in trend.members]
    return joined(f"{r:.2f} in {cell}" for cell, r in same.loc[cells, "effect"].dropna().items())


def _as_sentences(*clauses: str) -> str:
    return "".join(f" {words.capitalised(own)}." for own in clauses if own)


def details(
    cohort: Cohort, table: pd.DataFrame, rows: pd.DataFrame, trends: dict[str, Trend]
) -> list[str]:
    """Of one score's leading rows."""
    said, alpha = [], cohort.design.settings.alpha
    rows = rows.assign(p_deciding=deciding(cohort, rows))
    for row in _in_order(rows):
        if row["verdict"] == Verdict.COVARIATES:
            said.append(f"{_named(cohort, row)} and {row['score']}: t{row['reason'][1:]}")
            continue
        p = f"{'corrected ' if row['p_deciding'] == row['p_fdr_all'] else ''}"
        text = f"{_goes(cohort, row)} ({rho(row)}; n = {row['n']:.0f}; "
        text += f"{p}{words.p_is(row['p_deciding'])})."
        if len((trend := trends[row["group"]]).members) > 1:
            text += f" It is {_of_each_group(cohort, table, row, trend)}"
            differ = row["p_groups_differ"] < alpha
            text += f", which differ ({words.p_is(row['p_groups_differ'])})." if differ else "."
        text += f" {row['reason']}{_as_sentences(certainty.mark(row))}"
        said.append(f"{text} {certainty.needed_in_words(row, 'subjects in all')}".strip())
    return said + [
        f"The groups differ in how {_named(cohort, row)} goes with {row['score']} (rho = "
        f"{_of_each_group(cohort, table, row, trends[row['group']])}), so read each on its own."
        for row in unlike(cohort, rows)
    ]


def headline(cohort: Cohort, rows: pd.DataFrame, trend: Trend) -> str:
    """Of one score's leading rows."""
    where = " within groups" if cohort.design.levels else ""
    given = f", allowing for {joined(trend.covariates)}" if trend.covariates else ""
    if not (total := rows["p"].count()):
        return (
            f"{trend.name} could not be correlated{where}{given}: it does not vary, or too few "
            "subjects or values are left."
        )
    n = len(findings(rows))
    return (
        f"{trend.name}{where}{given}: {n or 'none'} of {counted(total, 'correlation')} with "
        f"whole-head means {'hold' if n > 1 else 'holds'}."
    )


def points(cohort: Cohort, rows: pd.DataFrame) -> list[str]:
    """For the first screen."""
    said, found = [], findings(rows)
    for row in found[:_MOST]:
        text = f"{_goes(cohort, row)} ({rho(row)}). It {in_short(cohort, row['verdict'])}."
        said.append(text + _as_sentences(certainty.mark(row), unreliable.of_finding(cohort, row)))
    rest: dict[str, list[str]] = {}
    for row in found[_MOST:]:
        rest.setdefault(in_short(cohort, row["verdict"]), []).append(_named(cohort, row))
    if rest:
        each = "; ".join(f"{listing(own, 4)} (it {verdict})" for verdict, own in rest.items())
        said.append(f"Also with {found[0]['score']}: {each}.")
    if differing := unlike(cohort, rows):
        named = listing((_named(cohort, row) for row in differing), 4)
        said.append(f"The groups differ in how {differing[0]['score']} goes with {named}.")
    return said


def of_pooled(cohort: Cohort, table: pd.DataFrame) -> str:
    """Of one score's rows. Nothing unless there are groups, and pooling them shows something."""
    pooled = table[table["group"].isin(cohort.pooled)]
    n = (stats.fdr(pooled["p"]) < cohort.design.settings.alpha).sum()
    if not (cohort.design.levels and n):
        return ""
    return (
        f"Pooling the groups gives {n}, but what that adds only repeats their difference, and is "
        "no finding."
    )


def of_left_out(cohort: Cohort, trends: dict[str, Trend]) -> str:
    """The groups that add nothing to one score's correlations."""
    used = {cohort.groups[own[0]] for trend in trends.values() for own in trend.members}
    idle = [cell for cell in cohort.grouping["levels"] if cell not in used]
    if not (used and idle):
        return ""
    score = next(iter(trends.values())).name
    return f"Left out, since {score} does not vary there or too few have it: {joined(idle)}."
