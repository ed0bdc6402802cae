"""Correlation across subjects."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from cophase import _features as fam
from cophase._base import NotEnoughData, listing
from cophase._eeg import measures
from cophase._features import (
    FEWEST_SUBJECTS,
    SIDE,
    Column,
    Groups,
    Levels,
    Values,
    align,
    as_numbers,
    labelled,
    optional_grouping,
    paired_means,
    side_by_side,
)
from cophase.stats._linear import Covariates, covariates_by_name
from cophase.stats._partial import correlation, interval, regressors


def correlate(
    values: Values,
    other: Column | None = None,
    covariates: Covariates = None,
    *,
    score: Column | None = None,
    groups: Column | None = None,
    levels: Levels = None,
    method: Literal["spearman", "pearson"] = "spearman",
    over: fam.Over = None,
) -> pd.DataFrame:
    """Correlate each feature with a number per subject, such as a cognitive score.

    ``other``, which may also be called ``score``, is given as ``groups`` is in `compare`, or is a
    DataArray with the same dimensions as ``values``. With ``covariates``, given as in `compare`,
    the correlation is partial. With ``groups``, each group is correlated and corrected on its own.

    Returns a row per feature and ``group`` (``"all"`` without groups) with ``n``, ``median``,
    ``test``, ``effect`` (rho or r), the two-sided ``p``, ``p_fdr``, and the 95% interval
    ``effect_low`` to ``effect_high``. Spearman's p is exact up to 8 subjects without covariates,
    and otherwise from Student's t. A constant, or fewer than 3 subjects, gives NaN.
    """
    if method not in ("spearman", "pearson"):
        raise ValueError(f"method={method!r} must be 'spearman' or 'pearson'")
    name, second = ("other", other) if score is None else ("score", score)
    if second is None or (other is not None and score is not None):
        raise TypeError("correlate needs one score: give it second, or as score= or other=")
    data, numbers = labelled(values), None
    if isinstance(second, xr.DataArray) and second.ndim > 1:
        stacked = {name: side_by_side(w, second) for name, w in measures(data).items()}
        data = xr.Dataset(stacked) if isinstance(data, xr.Dataset) else stacked.popitem()[1]
    else:
        column = align(second, data, name)
        numbers = as_numbers(column.astype(object))
        if numbers is None or numbers.count() < FEWEST_SUBJECTS:
            raise (ValueError if numbers is None else NotEnoughData)(
                f"{name} must hold numbers for {FEWEST_SUBJECTS} subjects or more, "
                f"got {listing(column.unique())}"
            )
    who = optional_grouping(groups, data, levels)
    return _table(data, numbers, who, method, over, _given(covariates, data, numbers, who, method))


def _given(
    covariates: Covariates,
    data: xr.DataArray | xr.Dataset,
    score: pd.Series | None,
    who: Groups,
    method: str,
) -> np.ndarray | None:
    """The covariates' columns. They are refused if they leave nothing of the score in any group."""
    columns = {name: align(c, data, name) for name, c in covariates_by_name(covariates).items()}
    if not columns:
        return None
    if score is None:
        return regressors(columns, who.codes >= 0)
    given = regressors(columns, (who.codes >= 0) & score.notna().to_numpy())
    used = ~np.isnan(given[:, :1])
    y = fam.tied(score.to_numpy()[:, None])
    y = np.where(used, fam.finite(y) if method == "pearson" else y, np.nan)
    left = [
        correlation(own, own, method, columns)[0, 0]
        for own, columns in zip(who.split(y), who.split(given), strict=True)
    ]
    if np.isnan(left).all() and score.nunique() > 1:
        raise NotEnoughData(
            f"covariates ({listing(columns)}) leave nothing to correlate in the {used.sum()} "
            "subjects that have them: they determine the score, or too few subjects remain; use "
            "fewer covariates"
        )
    return given


def _table(
    data: xr.DataArray | xr.Dataset,
    score: pd.Series | None,
    who: Groups,
    method: str,
    over: fam.Over = None,
    given: np.ndarray | None = None,
) -> pd.DataFrame:
    tables = []
    for family in fam.families(data, over, within=SIDE if score is None else None):
        both = family.x
        if score is not None:
            both = np.stack(np.broadcast_arrays(both, fam.tied(score.to_numpy()[:, None])), axis=1)
        both = fam.finite(both) if method == "pearson" else both
        both = np.where(np.isnan(both).any(axis=1, keepdims=True), np.nan, both)
        if given is not None:
            both[np.isnan(given[:, 0])] = np.nan
        for code, (level, part) in enumerate(zip(who.levels, who.split(both), strict=True)):
            x, y = part[:, 0], part[:, 1]
            n, median = fam.describe([level], [x]).values()
            if given is None:
                r, p, freedom = correlation(fam.compacted(x), fam.compacted(y), method)
            else:
                r, p, freedom = correlation(x, y, method, given[who.codes == code])
            columns = {"group": level, "n": n, "median": median, "test": method.title()}
            columns |= {"effect": r, "p": p, "p_fdr": fam.fdr(p)}
            tables.append(family.table(columns | interval(r, freedom, method)))
    return fam.joined(tables)


def sensor_source(
    sensor: xr.Dataset | xr.DataArray,
    source: xr.Dataset | xr.DataArray,
    *,
    groups: Column | None = None,
    levels: Levels = None,
) -> pd.DataFrame:
    """Pearson's r, across subjects, of mean connectivity at sensor level and at source level.

    Both are cohort results, or their `edge_mean`; subjects, measures and bands are matched by name.
    Returns the table of `correlate`, a row per measure, band and group.
    """
    data = paired_means(sensor, source)
    return _table(data, None, optional_grouping(groups, data, levels), "pearson")
