"""One variant's rows of robustness.csv: each finding's test again, and its verdict."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from cophase import stats
from cophase.study._analyses import _words as words
from cophase.study._analyses._varying.told import OPPOSITE, UNCONFIRMED
from cophase.study._analyses._verdicts import withheld
from cophase.study._analyses._verdicts.checks import Verdict, in_short, judged
from cophase.study._cohort.cohort import Cohort

TESTED = ("effect", *words.INTERVAL, "p")
_LABELS = ["measure", "band"]


@dataclass(frozen=True)
class MainFinding:
    """A row of findings.csv."""

    comparison: int
    """Its place among those of the design."""
    measure: str
    band: str
    lower: str
    higher: str
    was_matched: bool


def main_findings(views: list[Cohort]) -> list[MainFinding]:
    """Without those that the covariates have removed."""
    return [
        MainFinding(
            place,
            row["measure"],
            row["band"],
            row["lower"],
            row["higher"],
            pd.notna(row["p_matched"]),
        )
        for place, view in enumerate(views)
        for row in view.tables["findings"].to_dict("records")
        if row["verdict"] != Verdict.COVARIATES
    ]


def _row(table: pd.DataFrame, finding: MainFinding) -> Any:
    same = (table["measure"] == finding.measure) & (table["band"] == finding.band)
    return next(iter(table[same & table["p"].notna()].to_dict("records")), None)


def _described(view: Cohort, row: Any, holds: bool, verdict: str, reason: str) -> dict[str, Any]:
    sizes = [int(row[f"n_{level}"]) for level in view.tests.levels]
    n = sum(sizes) if view.tests.people is None else max(sizes)
    tested = {name: float(row[name]) for name in TESTED}
    return {"n": n} | tested | {"holds": holds, "verdict": str(verdict), "reason": reason}


def of_main(view: Cohort, finding: MainFinding) -> dict[str, Any]:
    told = _row(view.tables["findings"], finding)
    row = _row(view.tables["global"], finding)
    return _described(view, row, True, told["verdict"], told["reason"])


def corrected_as_in(main: Cohort, excess: pd.DataFrame) -> pd.DataFrame:
    """The main analysis's tests of the excess stand in for those that the variant has spared."""
    own = excess.set_index(_LABELS)
    every = own["p"]
    if "excess" in main.tables:
        every = every.combine_first(main.tables["excess"].set_index(_LABELS)["p"])
    return own.assign(p_fdr_all=pd.Series(stats.fdr(every.to_numpy()), every.index)).reset_index()


def of_variant(view: Cohort, finding: MainFinding) -> dict[str, Any] | None:
    """None if the variant cannot test it."""
    if (row := _row(withheld.within(view).tables["global"], finding)) is None:
        return None
    if row["p"] >= view.design.settings.alpha:
        why = f"This difference is not significant here ({words.p_is(row['p'])})."
        return _described(view, row, False, UNCONFIRMED, why)
    pair = view.tests.of_pair([finding.lower, finding.higher])
    values = view.means[[finding.measure]].sel(band=[finding.band])
    if pair.compare(values)["effect"].item() <= 0:
        why = f"This difference points the other way here: {finding.lower} is the higher."
        return _described(view, row, False, OPPOSITE, why)
    judgement = judged(view, row, pair)
    why = f"This difference {in_short(view, judgement.verdict)}: {judgement.why}."
    return _described(view, row, True, judgement.verdict, why)
