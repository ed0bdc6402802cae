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
OF_PAIR = ("pair", *(f"pair_{name}" for name in TESTED))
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


def _of_pair(view: Cohort, finding: MainFinding) -> dict[str, Any]:
    """Among three or more levels, the test of the two that the finding is about."""
    if len(view.tests.levels) == 2:
        return {}
    levels = [level for level in view.tests.levels if level in (finding.lower, finding.higher)]
    values = view.means[[finding.measure]].sel(band=[finding.band])
    row = view.tests.of_pair(levels).estimate(values).iloc[0]
    found = [" against ".join(levels[::-1]), *(float(row[name]) for name in TESTED)]
    return dict(zip(OF_PAIR, found, strict=True))


def _numbers(view: Cohort, row: Any, finding: MainFinding) -> dict[str, Any]:
    sizes = [int(row[f"n_{level}"]) for level in view.tests.levels]
    n = sum(sizes) if view.tests.people is None else max(sizes)
    return {"n": n} | {name: float(row[name]) for name in TESTED} | _of_pair(view, finding)


def _concluded(verdict: str, reason: str) -> dict[str, Any]:
    return {
        "holds": verdict not in (UNCONFIRMED, OPPOSITE),
        "verdict": str(verdict),
        "reason": reason,
    }


def of_main(view: Cohort, finding: MainFinding) -> dict[str, Any]:
    told, row = (
        words.tested_row(view.tables[name], finding.measure, finding.band)
        for name in ("findings", "global")
    )
    return _numbers(view, row, finding) | _concluded(told["verdict"], told["reason"])


def corrected_as_in(main: Cohort, excess: pd.DataFrame) -> pd.DataFrame:
    """The main analysis's tests of the excess stand in for those that the variant has spared."""
    own = excess.set_index(_LABELS)
    every = own["p"]
    if "excess" in main.tables:
        every = every.combine_first(main.tables["excess"].set_index(_LABELS)["p"])
    return own.assign(p_fdr_all=pd.Series(stats.fdr(every.to_numpy()), every.index)).reset_index()


def of_variant(view: Cohort, finding: MainFinding) -> dict[str, Any] | None:
    """None if the variant cannot test it."""
    table = withheld.within(view).tables["global"]
    if (row := words.tested_row(table, finding.measure, finding.band)) is None:
        return None
    found, alpha = _numbers(view, row, finding), view.design.settings.alpha
    if (p := max(row["p"], found.get("pair_p", 0))) >= alpha:
        between = f" for {found['pair']}" if p > row["p"] else ""
        why = f"This difference is not significant here{between} ({words.p_is(p)})."
        return found | _concluded(UNCONFIRMED, why)
    levels, ends = view.tests.levels, [finding.lower, finding.higher]
    rises = levels.index(finding.higher) > levels.index(finding.lower)
    if (found.get("pair_effect", row["effect"]) > 0) != rises:
        why = f"This difference points the other way here: {finding.lower} is the higher."
        return found | _concluded(OPPOSITE, why)
    judgement = judged(view, row, view.tests.of_pair(ends))
    why = f"This difference {in_short(view, judgement.verdict)}: {judgement.why}."
    return found | _concluded(judgement.verdict, why)
