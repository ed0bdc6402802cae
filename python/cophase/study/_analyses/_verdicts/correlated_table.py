"""correlations.csv: the rows that describe a score, and those that lead."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cophase import stats
from cophase.study._analyses._verdicts import withheld
from cophase.study._analyses._verdicts.checks import Verdict
from cophase.study._analyses._verdicts.correlated import (
    by_feature,
    carriers,
    concluded,
    tested,
    under,
)
from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.too_few import if_enough_data
from cophase.study._cohort.trend import Trend, covariates_of

_KEYS = ["measure", "band", "group"]
_ADJUSTED = "_adjusted"
_TESTED = ["n", "effect", "p", "p_fdr", "effect_low", "effect_high"]
_OF_LEADING = ["p_fdr_all", "p_groups_differ"]


def trends_of(cohort: Cohort, score: str) -> dict[str, Trend]:
    """One for each condition, by what the column ``group`` calls its rows."""
    design, entries, found = cohort.design, cohort.entries, {}
    for condition in design.conditions or [""]:
        label = " / ".join(filter(None, ["within groups" if design.levels else "", condition]))
        found[label or "all"] = Trend(design, entries[entries["condition"] == condition], score)
    return found


def _described(cohort: Cohort, score: str) -> pd.DataFrame:
    """Of all subjects together, and of each group."""
    values = cohort.means, cohort.participants[score]
    table = cohort.pooled_and_by_group(stats.correlate, *values)
    if not cohort.design.settings.covariates:
        return table
    adjusted = pd.DataFrame(np.nan, table.index, _TESTED)
    with if_enough_data(f"correlation with {score} that allows for the covariates"):
        given = covariates_of(cohort.design, cohort.entries, score)
        adjusted = cohort.pooled_and_by_group(stats.correlate, *values, given)
    return table.join(adjusted[_TESTED].add_suffix(_ADJUSTED))


def _leading(cohort: Cohort, trends: Mapping[str, Trend]) -> tuple[pd.DataFrame, list[str]]:
    """With what the first screen says of measures that are withheld."""
    values, cautions = by_feature(cohort.means), []
    rows = plain = tested(trends, values)
    if has_covariates := bool(cohort.design.settings.covariates):
        plain = tested({label: trend.unadjusted() for label, trend in trends.items()}, values)
    marks = rows[_KEYS].copy()
    for trend in trends.values():
        cautions += withheld.mark_measures(under(cohort, trend), [marks])
    allowed = ~withheld.withheld(marks) & ~rows["band"].isin(withheld.lost_bands(cohort))
    table = plain.assign(test="Spearman")
    if has_covariates:
        table = table.join(rows[[*_TESTED, *_OF_LEADING]].add_suffix(_ADJUSTED))
    conclusions = concluded(cohort, trends, rows[allowed], plain)
    findings = conclusions.index[conclusions["verdict"] != Verdict.COVARIATES]
    return table.join(
        [conclusions, carriers(cohort, trends, findings), marks.drop(columns=_KEYS)]
    ), cautions


def correlations(
    cohort: Cohort, trends: Mapping[str, Mapping[str, Trend]]
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and its cautions. Rows within groups come last; without groups none is added."""
    described, added, cautions = [], [], []
    for score, own in trends.items():
        table = _described(cohort, score)
        leading, said = _leading(cohort, own)
        cautions += said
        if cohort.design.levels:
            added.append(leading.assign(score=score))
        else:
            new = leading.drop(columns=table.columns.difference(_KEYS), errors="ignore")
            table = table.merge(new.drop(columns=new.filter(like="p_groups_differ")), "left", _KEYS)
        table.insert(0, "score", score)
        described.append(table)
    whole = pd.concat([*described, *added], ignore_index=True)
    for column in whole.columns.intersection(list(withheld.UNEQUAL)):
        marked = whole[column].eq(True)
        whole[column] = marked.groupby([whole["score"], whole["measure"]]).transform("any")
    return whole, cautions


def as_decided(table: pd.DataFrame) -> pd.DataFrame:
    """With the tests that allow for covariates, if there are any, under the plain names."""
    adjusted = table.filter(regex=f"{_ADJUSTED}$")
    return table.assign(**{name.removesuffix(_ADJUSTED): adjusted[name] for name in adjusted})
