"""What gives no finding: a band that filters took away, and a measure that the sides got unlike."""

from __future__ import annotations

import copy
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from cophase._base import joined, warn
from cophase._engine import WSMI, share_outside, traits
from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.power import MOSTLY
from cophase.study._compute.contributions import quality
from cophase.study._compute.own_bands import PEAK

_PASSBAND = "outside_passband"
UNEQUAL = _EPOCHS, _GROUPS, _STEPS, _SENSORS = tuple(
    f"unequal_{what}" for what in ("epochs", "groups", "steps", "sensors")
)
"""The columns that mark a measure."""
_SOME = 0.2  # of a group: fewer recordings, or wrong headers, hardly move a rank test
_FAR_APART = 1.1  # the ratio of two sides' means that counts even if it is not significant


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


@dataclass(frozen=True)
class _Influence:
    """Something other than the brain that some measures change with."""

    column: str
    measures: list[str]
    values: pd.DataFrame
    """A row for each entry."""
    what: str
    cure: str


def _influences(view: Cohort) -> Iterator[_Influence]:
    measures, recordings = view.design.settings.measures, view.connectivity
    epochs = recordings["n_epochs"].to_pandas()
    yield _Influence(
        _EPOCHS,
        [name for name, measure in measures.items() if traits(measure).depends_on_epochs],
        epochs.to_frame("epochs"),
        "the number of epochs",
        f"With --max-epochs {epochs.min():.0f}, all have the same number",
    )
    if view.design.settings.groups:
        _, sizes, ranks = view.aligned.groups_of_channels()
        cure = "List fewer channels in --groups, and only those that all recordings have"
        yield _Influence(_GROUPS, list(measures), sizes, "the number of a group's channels", cure)
        whole = [name for name, measure in measures.items() if traits(measure).of_whole_groups]
        yield _Influence(_GROUPS, whole, ranks, "the rank of a group of channels", cure)
    if view.design.settings.source:  # the regions are the same, but not how much they leak
        counts = {who: quality(result)["n_sensors"] for who, result in view.results.found.items()}
        sensors = pd.Series(counts).rename_axis("subject").to_frame("sensors")
        cure = "Use the sensors that all recordings have (--picks)"
        yield _Influence(_SENSORS, list(measures), sensors, "the number of sensors", cure)
    if symbolic := [name for name, measure in measures.items() if isinstance(measure, WSMI)]:
        rates = recordings["sfreq"].to_pandas().round().to_frame("sfreq")
        cure = "Resample the recordings to one rate"
        yield _Influence(_STEPS, symbolic, rates, "the sampling rate", cure)
        if PEAK in recordings.coords:  # the step of a symbol follows a band's edge, in jumps
            peaks = recordings[PEAK].to_pandas().to_frame("peak")
            what = "the alpha peak that places the bands"
            yield _Influence(_STEPS, symbolic, peaks, what, "Use fixed bands")


def _unequal(view: Cohort) -> Iterator[tuple[_Influence, pd.Series]]:
    """Those that go with the sides of the comparison, with the means that differ most."""
    lost: set[tuple[str, str]] = set()
    for influence in _influences(view):
        if not {(influence.column, name) for name in influence.measures} - lost:
            continue
        values = influence.values.astype(float)
        means = pd.DataFrame(
            [{s: own.mean() for s, own in view.tests.sides(values[c]).items()} for c in values],
            values.columns,
        )
        ratios = means.max(axis=1) / means.min(axis=1)
        named = values.set_axis([f"value {i}" for i in range(values.shape[1])], axis=1)
        p = view.tests.unadjusted().compare(named.to_xarray())["p"].min() * values.shape[1]
        if p < view.design.settings.alpha or ratios.max() > _FAR_APART:
            lost |= {(influence.column, name) for name in influence.measures}
            yield influence, means.loc[ratios.idxmax()]


def lost_measures(view: Cohort) -> list[str]:
    return list(dict.fromkeys(name for own, _ in _unequal(view) for name in own.measures))


def mark_measures(view: Cohort, tables: Iterable[pd.DataFrame]) -> list[str]:
    """As `mark_bands`. Returns what the report's first screen says of it."""
    settings, told = view.design.settings, []
    tables = [table for table in tables if "measure" in table]
    for influence, means in _unequal(view):
        for table in tables:
            if (rows := table["measure"].isin(influence.measures)).any():
                table[influence.column] = rows
        each = joined(f"{n:.3g} in {side}" for side, n in means.items())
        where = f" for {means.name}" if influence.column == _GROUPS else ""
        said = (
            f"no finding is drawn from {joined(map(settings.label, influence.measures))}, whose "
            f"values change with {influence.what}. That differs {view.tests.between} (on average "
            f"{each}{where}). {influence.cure}"
        )
        warn(said, "withheld-measure")
        told.append(f"N{said[1:]}.")
    return told


def withheld(table: pd.DataFrame) -> pd.Series:
    """Those from which no finding is drawn."""
    return table.filter([_PASSBAND, *UNEQUAL]).any(axis=1)


def within(cohort: Cohort) -> Cohort:
    """The cohort with only those rows of its tables from which a finding may be drawn."""
    marked = {k: t[~own] for k, t in cohort.tables.items() if (own := withheld(t)).any()}
    if not marked:
        return cohort
    view = copy.copy(cohort)
    view.tables = cohort.tables | marked
    return view
