"""A score's leading correlations, and of each significant one its verdict and what it rests on."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from cophase import stats
from cophase._base import joined
from cophase.study._analyses import _words as words
from cophase.study._analyses._verdicts import unreliable
from cophase.study._analyses._verdicts.certainty import MOST_CARRIERS
from cophase.study._analyses._verdicts.checks import Judgement, Terms, Verdict, in_short, judged
from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.trend import Trend

if TYPE_CHECKING:
    from cophase.study._cohort.comparisons import Comparison

_LABELS = ["measure", "band"]
CONCLUSIONS: dict[str, Any] = {
    **dict.fromkeys(("verdict", "reason"), object),
    **dict.fromkeys(("p_matched", "n_replication", "n_replication_cautious"), float),
}


def under(cohort: Cohort, trend: Trend) -> Cohort:
    """The cohort for the checks, which ask no more of its tests than a `Trend` answers."""
    return cohort.under(cast("Comparison", trend))


def by_feature(values: xr.Dataset) -> pd.DataFrame:
    """A row for each entry, and a column for each measure and band."""
    return pd.concat({name: w.to_pandas() for name, w in values.items()}, axis=1, names=_LABELS)


def tested(trends: Mapping[str, Trend], values: pd.DataFrame) -> pd.DataFrame:
    """The correlations of each trend, whose label goes into ``group``, corrected over them all."""
    each = {label: trend.correlate(values) for label, trend in trends.items()}
    table = pd.concat(each, names=["group"]).reset_index()
    within = table.groupby(["group", "measure"], sort=False)["p"].transform(stats.fdr)
    return table.assign(p_fdr=within, p_fdr_all=stats.fdr(table["p"]))


def _views(cohort: Cohort, trends: Mapping[str, Trend]) -> dict[str, Cohort]:
    """The cohort under each trend, with the table of the excess that the checks read."""
    views = {label: under(cohort, trend) for label, trend in trends.items()}
    for view in views.values():
        view.tables.pop("excess", None)
    if cohort.excess is None:
        return views
    excess = by_feature(cohort.excess)
    floors = by_feature(cohort.means)[excess.columns] - excess
    table = tested(trends, excess).set_index(_LABELS)
    for label, trend in trends.items():
        own = trend.unadjusted().correlate(floors)[["effect", "p"]].add_prefix("floor_")
        for start, values in (("median", excess), ("floor_median", floors)):
            for side, medians in trend.medians(values).items():
                own[f"{start}_{side}"] = medians
        views[label].tables["excess"] = table[table["group"] == label].join(own).reset_index()
    return views


def _said(cohort: Cohort, judgement: Judgement) -> dict[str, Any]:
    return {
        "verdict": judgement.verdict.value,
        "reason": f"This correlation {in_short(cohort, judgement.verdict)}: {judgement.why}.",
        "p_matched": judgement.match.after["p"].max() if judgement.match else np.nan,
    }


def _held(view: Cohort, trend: Trend, row: Any) -> dict[str, Any]:
    pair, alpha = trend.toward(row["effect"]), view.design.settings.alpha
    # As a row of two groups, whose effect has a sign.
    signed = row | dict(zip(("reference", "group"), trend.levels, strict=True))
    found = _said(view, judged(view, signed, pair, Terms("correlation", f"go with {trend.name}")))
    if row["effect"] * row["effect_plain"] < 0:
        found["reason"] += f" Allowing for {joined(trend.covariates)} reverses it."
    found["reason"] += unreliable.after_reason(view, row | found)
    cautious = row["effect_low"] if row["effect"] > 0 else -row["effect_high"]
    return found | {
        "n_replication": trend.subjects_to_replicate(abs(row["effect"]), alpha),
        "n_replication_cautious": trend.subjects_to_replicate(cautious, alpha),
    }


def _removed(cohort: Cohort, row: Any) -> dict[str, Any]:
    why = (
        f"rho goes from {row['effect_plain']:.2f} to {row['effect']:.2f}, and the deciding p from "
        f"{words.p_value(row['p_plain'])} to {words.p_value(row['p_deciding'])}"
    )
    if np.isnan(row["p"]):
        why = "they leave nothing of the score, or too few subjects"
    return _said(cohort, Judgement(Verdict.COVARIATES, why))


def deciding(cohort: Cohort, table: pd.DataFrame) -> pd.Series:
    """The p on which a finding rests. One measure in one band is one question, as for groups."""
    n_tests = len(cohort.design.settings.measures) * cohort.means.sizes["band"] * len(cohort.pooled)
    alone = (table["measure"] != "relative_power") & (n_tests == 1)
    return table["p"].where(alone, table["p_fdr_all"])


def concluded(
    cohort: Cohort, trends: Mapping[str, Trend], rows: pd.DataFrame, plain: pd.DataFrame
) -> pd.DataFrame:
    """The `CONCLUSIONS` of those rows of `tested` that are findings, or are so in ``plain``.

    That is the same table without covariates.
    """
    alpha, found = cohort.design.settings.alpha, {}
    rows = rows.assign(p_deciding=deciding(cohort, rows))
    own = plain.loc[rows.index]
    rows = rows.assign(effect_plain=own["effect"], p_plain=deciding(cohort, own))
    views = _views(cohort, trends) if (rows["p_deciding"] < alpha).any() else {}
    for index, row in rows.to_dict("index").items():
        if row["p_deciding"] < alpha:
            found[index] = _held(views[row["group"]], trends[row["group"]], row)
        elif row["p_plain"] < alpha:
            found[index] = _removed(cohort, row)
    return pd.DataFrame(list(found.values()), list(found), list(CONCLUSIONS)).astype(CONCLUSIONS)


def carriers(cohort: Cohort, trends: Mapping[str, Trend], findings: pd.Index) -> pd.DataFrame:
    """Of these rows of `tested`: without how many people, one at a time, each would not pass."""
    values, people = by_feature(cohort.means), cohort.entries["subject"]
    decisive: dict[int, list[str]] = {index: [] for index in findings}
    for person in people.unique() if decisive else ():
        rest = tested(trends, values.drop(people.index[people == person]))
        passes = deciding(cohort, rest) < cohort.design.settings.alpha
        for index in findings[~passes[findings].to_numpy()]:
            decisive[index].append(str(person))
    named = [", ".join(own) if 0 < len(own) <= MOST_CARRIERS else None for own in decisive.values()]
    return pd.DataFrame(
        {
            "n_decisive": pd.Series(map(len, decisive.values()), findings, float),
            "carried_by": pd.Series(named, findings, object),
        }
    )
