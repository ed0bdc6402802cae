"""What gives no finding: a band that filters took away, and a measure with unequal epochs."""

from __future__ import annotations

import copy
import json
from collections.abc import Iterable

import pandas as pd

from cophase._base import joined, warn
from cophase._engine import share_outside, traits
from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.power import MOSTLY

_PASSBAND, _EPOCHS = "outside_passband", "unequal_epochs"
_SOME = 0.2  # of a group: fewer recordings, or wrong headers, hardly move a rank test
_UNEQUAL = 1.1  # the ratio of mean numbers of epochs that counts even if it is not significant


def is_outside(cohort: Cohort, fmin: float, fmax: float) -> bool:
    filters = zip(*(cohort.connectivity[s].values for s in ("highpass", "lowpass")), strict=True)
    lost = pd.Series(
        [share_outside(fmin, fmax, *own) > MOSTLY for own in filters], cohort.groups.index
    )
    return bool(lost.groupby(cohort.groups).mean().max() > _SOME)


def lost_bands(cohort: Cohort) -> list[str]:
    edges = cohort.aligned.bands if cohort.design.settings.bands else {}
    return [band for band, (low, high) in edges.items() if is_outside(cohort, low, high)]


def mark_bands(cohort: Cohort, tables: Iterable[pd.DataFrame]) -> None:
    """Give the tables a column that says so, if any row is concerned."""
    bands = lost_bands(cohort)
    cohort.connectivity.attrs[_PASSBAND] = json.dumps(bands)
    for table in tables:
        if "freq" in table:
            half = cohort.design.settings["hfrn"]["width"] / 2
            lost = [f for f in table["freq"].unique() if is_outside(cohort, f - half, f + half)]
            rows = table["freq"].isin(lost)
            if "cluster" in table:
                share = rows.groupby([table["measure"], table["cluster"]]).transform("mean")
                rows |= (share > MOSTLY) & (table["p_fwe"] < 1)
        elif "band" in table:
            rows = table["band"].isin(bands)
        else:
            continue
        if rows.any():
            table[_PASSBAND] = rows
    if bands:
        warn(
            f"no finding is drawn from {joined(bands)}: the recordings' filters leave under half "
            "of it. The tables still have its numbers, in case their headers are wrong",
            "withheld-band",
        )


def _epochs(view: Cohort) -> tuple[pd.Series, pd.Series]:
    """Each entry's number of epochs, and the mean of each side of the comparison."""
    epochs = view.connectivity["n_epochs"].to_pandas().astype(float)
    return epochs, pd.Series({side: own.mean() for side, own in view.tests.sides(epochs).items()})


def lost_measures(view: Cohort) -> list[str]:
    """Those that change with the number of epochs, if that differs."""
    settings = view.design.settings
    names = [
        name for name, measure in settings.measures.items() if traits(measure).depends_on_epochs
    ]
    if not names:
        return []
    epochs, means = _epochs(view)
    p = view.tests.unadjusted().compare(epochs.to_frame("epochs").to_xarray())["p"].item()
    return names if p < settings.alpha or means.max() > _UNEQUAL * means.min() else []


def mark_measures(view: Cohort, tables: Iterable[pd.DataFrame]) -> list[str]:
    """As `mark_bands`. Returns what the report's first screen says of it."""
    if not (names := lost_measures(view)):
        return []
    settings, tests, (epochs, means) = view.design.settings, view.tests, _epochs(view)
    for table in tables:
        if "measure" in table and (rows := table["measure"].isin(names)).any():
            table[_EPOCHS] = rows
    each = joined(f"{n:.3g} in {side}" for side, n in means.items())
    said = (
        f"no finding is drawn from {joined(map(settings.label, names))}, whose values change "
        f"with the number of epochs. That differs {tests.between} (on average {each}). With "
        f"--max-epochs {epochs.min():.0f}, all have the same number"
    )
    warn(said, "withheld-measure")
    return [f"N{said[1:]}."]


def withheld(table: pd.DataFrame) -> pd.Series:
    """Those from which no finding is drawn."""
    return table.filter([_PASSBAND, _EPOCHS]).any(axis=1)


def within(cohort: Cohort) -> Cohort:
    """The cohort with only those rows of its tables from which a finding may be drawn."""
    marked = {k: t[~own] for k, t in cohort.tables.items() if (own := withheld(t)).any()}
    if not marked:
        return cohort
    view = copy.copy(cohort)
    view.tables = cohort.tables | marked
    return view
