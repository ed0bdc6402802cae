"""How well a threshold on one edge tells each group from the reference."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cophase.study._analyses import _words as words
from cophase.study._analyses._analysis import Analysis
from cophase.study._analyses._section import Finding, Section, Table

if TYPE_CHECKING:
    import pandas as pd

    from cophase.study._cohort.cohort import Cohort


class Classification(Analysis):
    name = "classification"
    title = "Classification by one edge"
    writes = ("roc.csv",)

    def test(self, cohort: Cohort) -> None:
        if (table := cohort.tests.classify(cohort.connectivity)) is not None:
            cohort.tables["roc"] = table

    def section(self, cohort: Cohort) -> Section:
        if (table := cohort.tables.get("roc")) is None:
            return Section()
        columns = words.headings("measure", "band", "group", "reference")
        columns |= {"node_from": "best edge from", "node_to": "to", "auc": "AUC"}
        columns |= {"accuracy": "its accuracy"} | words.headings("nested_accuracy", "majority")
        return Section(
            _finding(cohort, table),
            [Table(table, columns, folded="By one edge: report the nested accuracy (roc.csv)")],
            "Classification by one edge was scored by nested cross-validation, leaving out one "
            "subject at a time.",
        )


def _finding(cohort: Cohort, table: pd.DataFrame) -> Finding | None:
    if table["nested_accuracy"].isna().all():
        return None
    best = table.loc[table["nested_accuracy"].idxmax()]
    return Finding(
        f"A threshold on one edge of {words.feature(cohort, best)} tells {best['group']} from "
        f"{best['reference']} in {best['nested_accuracy']:.0%} of left-out subjects; always naming "
        f"the larger group gives {best['majority']:.0%}. This is the best of {len(table)} tries, "
        f"whose median is {table['nested_accuracy'].median():.0%}, so it flatters."
    )


ANALYSIS = Classification
