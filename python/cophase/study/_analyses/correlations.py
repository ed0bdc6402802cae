"""Each subject's means against scores, such as that of a cognitive test."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cophase as cp
from cophase._base import joined
from cophase.study._analyses import _words as words
from cophase.study._analyses._analysis import Analysis
from cophase.study._analyses._section import Brief, Finding, Section, Table

if TYPE_CHECKING:
    from cophase.study._cohort.cohort import Cohort


class Correlations(Analysis):
    name = "correlations"
    title = "Correlations"
    writes = ("correlations.csv",)

    def is_on(self) -> bool:
        return bool(self.settings.correlate)

    def tabulate(self, cohort: Cohort) -> None:
        from cophase.study._cohort.tables import concatenated

        each = {
            score: cohort.pooled_and_by_group(
                cp.stats.correlate, cohort.means, cohort.participants[score]
            )
            for score in self.settings.correlate or ()
        }
        cohort.tables["correlations"] = concatenated("score", each)

    def describe(self, cohort: Cohort) -> Section:
        if (table := cohort.tables.get("correlations")) is None:
            return Section()
        passes, scores = table["p_fdr"] < self.settings.alpha, joined(table["score"].unique())
        details = [
            f"{words.feature(cohort, row)} {'rises' if row['effect'] > 0 else 'falls'} "
            f"with {row['score']} in {'all subjects' if row['group'] == 'all' else row['group']} "
            f"(rho = {row['effect']:.2f}; corrected {words.p_is(row['p_fdr'])})."
            for _, row in table[passes].sort_values("p", kind="stable").iterrows()
        ]
        summary = (
            f"{len(details) or 'None'} of {table['p'].count()} correlations with {scores} pass the "
            "correction over a measure's bands."
        )
        if cohort.design.levels:
            summary += (
                " One that appears only in all groups together may just restate their difference."
            )
        columns = words.headings("score", "measure", "band", "group", "n") | words.TESTED
        lead = Brief(asides=[summary], points=details[:4]) if not cohort.comparisons else None
        return Section(
            Finding(summary, words.first(details, "correlations"), lead),
            [
                Table(
                    table,
                    columns | {"effect": "rho"},
                    passes,
                    "All correlations (correlations.csv)",
                )
            ],
            f"Means were related to {scores} by Spearman's rho.",
        )


ANALYSIS = Correlations
