"""Among three or more levels, each pair that differs has a verdict of its own."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cophase.study._analyses import _words as words
from cophase.study._analyses._verdicts.checks import Verdict, in_short, judged

if TYPE_CHECKING:
    import pandas as pd

    from cophase.study._cohort.cohort import Cohort


def _all_of(cohort: Cohort, row: Any) -> pd.DataFrame:
    return words.rows_of(cohort.tables["global_pairs"], row["measure"], row["band"])


def _of_finding(cohort: Cohort, row: Any) -> pd.DataFrame:
    pairs = _all_of(cohort, row)
    return pairs[pairs["p_fdr"] < cohort.design.settings.alpha]


def _is_furthest(pair: Any, row: Any) -> bool:
    return {pair["reference"], pair["group"]} == {row["lower"], row["higher"]}


def furthest_pair(cohort: Cohort, row: Any) -> Any:
    """The row of global_pairs.csv on which a finding's verdict rests."""
    return next(pair for pair in _all_of(cohort, row).to_dict("records") if _is_furthest(pair, row))


def differing_pairs(cohort: Cohort, row: Any) -> list[Any]:
    """The significant rows of global_pairs.csv for a finding, or none among two levels."""
    return _of_finding(cohort, row).to_dict("records") if "global_pairs" in cohort.tables else []


def judged_otherwise(cohort: Cohort, row: Any) -> list[Any]:
    """Those whose verdict is not the finding's, which is that of the two furthest apart."""
    return [pair for pair in differing_pairs(cohort, row) if pair["verdict"] != row["verdict"]]


def _verdict(cohort: Cohort, finding: Any, pair: Any) -> str:
    if finding["verdict"] == Verdict.COVARIATES or _is_furthest(pair, finding):
        return str(finding["verdict"])
    ends = [pair["reference"], pair["group"]]
    rising = cohort.tests.of_pair(ends if pair["effect"] > 0 else ends[::-1])
    return judged(cohort, finding, rising).verdict.value


def add_verdicts(cohort: Cohort) -> None:
    """Give them to global_pairs.csv, and to the findings' reasons where they are others."""
    import pandas as pd

    if (pairs := cohort.tables.get("global_pairs")) is None:
        return
    findings = cohort.tables["findings"]
    verdicts = {
        index: _verdict(cohort, finding, pair)
        for finding in findings.to_dict("records")
        for index, pair in _of_finding(cohort, finding).to_dict("index").items()
    }
    pairs["verdict"] = pd.Series(verdicts, dtype=str)
    for index, finding in findings.to_dict("index").items():
        for pair in judged_otherwise(cohort, finding):
            between = f"Between {pair['reference']} and {pair['group']}"
            findings.loc[index, "reason"] += f" {between} it {in_short(cohort, pair['verdict'])}."
