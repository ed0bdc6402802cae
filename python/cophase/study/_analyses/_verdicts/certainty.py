"""How firm a finding is: what a replication would need, and whether one person carries it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import cophase as cp
from cophase.study._analyses import _words as words
from cophase.study._analyses._verdicts import unreliable
from cophase.study._analyses._verdicts.checks import Verdict

if TYPE_CHECKING:
    import pandas as pd

    from cophase.study._cohort.cohort import Cohort

_COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("n_replication", "n_replication_cautious", "n_decisive"), float),
    "carried_by": str,
}
MOST_CARRIERS = 2  # if the finding falls with each of more people, only outliers are named
_FAR = 3  # interquartile ranges beyond the quartiles: Tukey's outer fence


def _replication(cohort: Cohort, row: Any) -> dict[str, Any]:
    """The columns for a finding that has its ``lower`` and ``higher`` level."""
    tests, alpha = cohort.tests, cohort.design.settings.alpha
    if "reference" in row:
        ends = sorted(math.copysign(1, row["effect"]) * row[end] for end in words.INTERVAL)
        effect, cautious = abs(row["effect"]), ends[0]
    else:
        values = cohort.means[[row["measure"]]].sel(band=[row["band"]])
        pair = tests.of_pair([row["lower"], row["higher"]]).estimate(values).iloc[0]
        effect, cautious = pair["effect"], pair["effect_low"]
    paired = tests.people is not None
    return {
        "n_replication": cp.stats._subjects_needed(effect, alpha, paired=paired),
        "n_replication_cautious": cp.stats._subjects_needed(cautious, alpha, paired=paired),
    }


def replication_in_words(cohort: Cohort, row: Any) -> str:
    unit = (
        "subjects in each group" if cohort.tests.people is None else "subjects in both conditions"
    )
    what = "" if "reference" in row else f" of {row['higher']} against {row['lower']}"
    return needed_in_words(row, unit, what)


def needed_in_words(row: Any, unit: str, what: str = "") -> str:
    if math.isnan(n := row["n_replication"]):
        return ""
    said = f"A replication{what} with 80% power needs {n:.0f} {unit} at this effect"
    if math.isnan(cautious := row["n_replication_cautious"]):
        return f"{said}. No number is safe, since the interval of that effect includes 0."
    return f"{said}, and {cautious:.0f} at the cautious end of its interval."


def _without_each(cohort: Cohort) -> pd.DataFrame:
    """The rows of global.csv that decide, as they are ``without`` each person in turn."""
    import pandas as pd
    import xarray as xr

    people = cohort.entries["subject"].loc[cohort.means["subject"].values].to_numpy()
    without = xr.DataArray(pd.unique(people), dims="without")
    kept = xr.DataArray(people, dims="subject") != without.assign_coords(without=without)
    values = cohort.means.where(kept)
    table = cohort.tests.compare(values)
    # Several changes are corrected together.
    rivals = [
        tests.compare(values)
        for tests in cohort.comparisons
        if tests.of_changes and cohort.tests.of_changes and tests is not cohort.tests
    ]
    together = pd.concat([table, *rivals], ignore_index=True)
    corrected = together["p"].groupby(together["without"]).transform(cp.stats.fdr)
    return cohort.deciding(table.assign(p_fdr_all=corrected[: len(table)]))


def _far_out(cohort: Cohort, row: Any) -> set[str]:
    """The people whose value, or change, lies far from the others of their level."""
    tests = cohort.tests
    values = cohort.means[row["measure"]].sel(band=row["band"]).to_pandas()
    if tests.people is None:
        samples = tests.by_level(values)
    else:
        pair = tests.of_pair([row["lower"], row["higher"]])
        lower, higher = (own.rename(tests.people) for own in pair.by_level(values))
        samples = [(higher - lower).dropna()]
    found: set[str] = set()
    for own in samples:
        q1, q3 = own.quantile([0.25, 0.75])
        found.update(own.index[~own.between(q1 - _FAR * (q3 - q1), q3 + _FAR * (q3 - q1))])
    return found


def _carriers(cohort: Cohort, row: Any, left_out: pd.DataFrame) -> dict[str, Any]:
    """The columns of a finding, and its reason with what they say. See `_without_each`.

    To a rank test, all who lie beyond the other side count alike. So a finding that needs one of
    them usually needs each, and then only one whose value stands out is named.
    """
    own = words.rows_of(left_out, row["measure"], row["band"])
    lost = own[~(own["p_deciding"] < cohort.design.settings.alpha)].sort_values("without")
    too_many, far_out = len(lost) > MOST_CARRIERS, _far_out(cohort, row)
    named = lost[lost["without"].isin(far_out)] if too_many else lost
    each = " or ".join(
        f"{own.without} (effect size {words.effect(own.effect)}, {words.p_is(own.p_deciding)})"
        for own in named.itertuples()
    )
    if lost.empty:
        said = "It holds whichever subject is left out."
    elif too_many:
        said = (
            f"It is borderline, and no longer significant without any one of {len(lost)} subjects."
        )
        if each:
            said += f" One of them has a value far from the others: {each}."
    elif len(lost) == 1:
        said = f"One subject carries it: it is lost without {each}, but holds without any other."
    else:
        said = f"It is borderline: it is lost without {each}, but holds without any other."
    if len(lost) == 1 or lost["without"].isin(far_out).any():
        said += " Look at that recording, and use --exclude only if it is faulty."
    return {
        "n_decisive": len(lost),
        "carried_by": ", ".join(named["without"]),
        "reason": f"{row['reason']} {said}",
    }


def assessed(cohort: Cohort, findings: pd.DataFrame) -> pd.DataFrame:
    """The findings with these columns too. One that the covariates removed has nothing in them."""
    import pandas as pd

    rows = [row | {"carried_by": ""} for row in findings.to_dict("records")]
    if held := [row for row in rows if row["verdict"] != Verdict.COVARIATES]:
        left_out = _without_each(cohort)
        for row in held:
            row |= _replication(cohort, row) | _carriers(cohort, row, left_out)
            row["reason"] += unreliable.after_reason(cohort, row)
    columns = findings.dtypes.to_dict() | _COLUMNS
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def mark(row: Any) -> str:
    """For the first screen; empty if the finding holds whichever person is left out."""
    named = row["carried_by"].replace(", ", " or ") if isinstance(row["carried_by"], str) else ""
    if row["n_decisive"] > MOST_CARRIERS:
        said = f"borderline: lost without any one of {row['n_decisive']:.0f} subjects"
        return f"{said}, such as the outlier {named}" if named else said
    kind = "one subject carries it" if row["n_decisive"] == 1 else "borderline"
    return f"{kind}: lost without {named}" if named else ""


def methods(cohort: Cohort) -> str:
    settings = cohort.design.settings
    said = (
        f"Effect sizes have 95% percentile intervals from {cp.stats._N_RESAMPLES} bootstrap "
        f"resamples of the subjects (within any groups; seed {settings.seed}), with "
        "pseudo-observations of no effect to keep the coverage in small samples."
    )
    if settings.covariates:
        said += " Covariates were fitted again in each resample."
    if max(len(tests.levels) for tests in cohort.comparisons) > 2:
        said += " Resampled effects of three or more levels were corrected for their upward bias."
    return (
        f"{said} Each finding was tested again without each subject in turn. Sample sizes for a "
        f"replication are for 80% power in one two-sided rank test, at a level of "
        f"{settings.alpha:g}."
    )
