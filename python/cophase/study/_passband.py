"""No finding is drawn from a band that the recordings' filters have mostly taken away."""

from __future__ import annotations

import copy
import json
from collections.abc import Iterable

import pandas as pd

from cophase._base import joined, warn
from cophase._engine import share_outside
from cophase.study._cohort import Cohort

COLUMN = "outside_passband"
_MOSTLY = 0.5  # of a band, and of a cluster's frequencies
_SOME = 0.2  # of a group: fewer recordings, or wrong headers, hardly move a rank test


def _is_outside(cohort: Cohort, fmin: float, fmax: float) -> bool:
    filters = zip(*(cohort.connectivity[s].values for s in ("highpass", "lowpass")), strict=True)
    lost = pd.Series(
        [share_outside(fmin, fmax, *own) > _MOSTLY for own in filters], cohort.groups.index
    )
    return bool(lost.groupby(cohort.groups).mean().max() > _SOME)


def mark(cohort: Cohort, tables: Iterable[pd.DataFrame]) -> list[str]:
    """Give the tables a column that says so, if any row is concerned; return the bands."""
    edges = cohort.aligned.bands if cohort.plan.settings.bands else {}
    bands = [band for band, (low, high) in edges.items() if _is_outside(cohort, low, high)]
    cohort.connectivity.attrs[COLUMN] = json.dumps(bands)
    for table in tables:
        if "freq" in table:
            half = cohort.plan.settings["hfrn"]["width"] / 2
            lost = [f for f in table["freq"].unique() if _is_outside(cohort, f - half, f + half)]
            rows = table["freq"].isin(lost)
            if "cluster" in table:
                share = rows.groupby([table["measure"], table["cluster"]]).transform("mean")
                rows |= (share > _MOSTLY) & (table["p_fwe"] < 1)
        elif "band" in table:
            rows = table["band"].isin(bands)
        else:
            continue
        if rows.any():
            table[COLUMN] = rows
    if bands:
        warn(
            f"no finding is drawn from {joined(bands)}: the recordings' filters leave under half "
            "of it. The tables still have its numbers, in case their headers are wrong"
        )
    return bands


def within(cohort: Cohort) -> Cohort:
    """The cohort with only those rows of its tables from which a finding may be drawn."""
    view = copy.copy(cohort)
    view.tables = {k: t[~t[COLUMN]] if COLUMN in t else t for k, t in cohort.tables.items()}
    return view
