"""Whether the groups differ in anything but their connectivity."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cophase._base import joined, listing
from cophase.study._analyses import _words as words
from cophase.study._analyses._analysis import Analysis
from cophase.study._analyses._section import Brief, Finding, Part, Section, Table

if TYPE_CHECKING:
    from cophase.study._cohort.cohort import Cohort

_EPOCHS = "epochs analysed"


def _summary(row: Any, level: str) -> str:
    import pandas as pd

    if pd.notna(row["category"]):
        return f"{row[f'count_{level}']:.0f} ({row[f'percent_{level}']:.0f}%)"
    q1, median, q3 = (row[f"{part}_{level}"] for part in ("q1", "median", "q3"))
    return "" if pd.isna(median) else f"{median:.4g} ({q1:.4g} to {q3:.4g})"


class Balance(Analysis):
    name = "groups"
    title = "Other differences"
    writes = ("demographics.csv",)

    def test(self, cohort: Cohort) -> None:
        epochs = {_EPOCHS: cohort.connectivity["n_epochs"].values}
        if (table := cohort.tests.demographics(cohort.participants.assign(**epochs))) is not None:
            cohort.tables["demographics"] = table

    def section(self, cohort: Cohort) -> Section:
        if (table := cohort.tables.get("demographics")) is None:
            return Section()
        rows, columns = table.to_dict("records"), words.headings("variable", "category")
        table = table.assign(p=table["p"].mask(table["variable"].duplicated()))
        for index, level in enumerate(cohort.tests.levels):
            table[f"level {index}"] = [_summary(row, level) for row in rows]
            columns[f"level {index}"] = level
        unlike = table["p"] < self.settings.alpha
        named = [f"{r['variable']} ({words.p_is(r['p'])})" for _, r in table[unlike].iterrows()]
        others = [name for name in table["variable"][unlike] if name != _EPOCHS]
        finding = Finding(
            f"The groups also differ in {joined(named)}, uncorrected. Unless that is part of "
            "what defines them, it may account for the other differences.",
            brief=Brief(
                cautions=[f"The groups also differ in {listing(others, 5)}."] if others else []
            ),
        )
        parts: list[Part] = [
            "The groups, as medians with quartiles, or as counts; p is uncorrected.",
            Table(table, columns | {"p": "p"}, unlike),
        ]
        return Section(finding if named else None, parts)


ANALYSIS = Balance
