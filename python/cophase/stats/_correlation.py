"""Correlation across subjects."""

from __future__ import annotations

from functools import cache
from itertools import permutations
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special, stats

from cophase import _features as fam
from cophase._base import NotEnoughData, listing
from cophase._eeg import measures
from cophase._features import (
    FEWEST_SUBJECTS,
    SIDE,
    Column,
    Levels,
    Values,
    align,
    as_numbers,
    labelled,
    optional_grouping,
    paired_means,
    side_by_side,
)

_MOST_EXACT = 8  # subjects: 8! orders are counted at once, and from 9 on Student's t is close


@cache
def _orders(n: int) -> np.ndarray:
    return np.array(list(permutations(range(n))))


def _unit(x: np.ndarray) -> np.ndarray:
    x = x - x[0]
    x -= x.mean(axis=0)
    return fam.ratio(x, np.linalg.norm(x, axis=0), np.nan)


def _exact_p(x: np.ndarray, y: np.ndarray, r: np.ndarray) -> np.ndarray:
    """Count all orders of the ranks, once for each pattern of ties."""
    p = np.full(len(r), np.nan)
    tested = np.flatnonzero(~np.isnan(r))
    ties = np.vstack([np.sort(x[:, tested], axis=0), np.sort(y[:, tested], axis=0)]).round(12)
    kinds, which = np.unique(ties, axis=1, return_inverse=True)
    for index, (a, b) in enumerate(kinds.T.reshape(-1, 2, len(x))):
        null, features = np.sort(np.abs(b[_orders(len(x))] @ a)), tested[which.ravel() == index]
        p[features] = 1 - np.searchsorted(null, np.abs(r[features]) - fam.TIE) / len(null)
    return p


def _correlation(x: np.ndarray, y: np.ndarray, method: str) -> np.ndarray:
    """Return r and p of the columns of x and y, each over the subjects that have both."""
    results = np.full((2, x.shape[1]), np.nan)
    for subjects, features in fam.patterns(~np.isnan(x)):
        n, sides = subjects.sum(), [side[subjects][:, features] for side in (x, y)]
        if n < FEWEST_SUBJECTS:
            continue
        a, b = (_unit(stats.rankdata(s, axis=0) if method == "spearman" else s) for s in sides)
        r = np.clip((a * b).sum(axis=0), -1, 1)
        p = special.betainc((n - 2) / 2, 0.5, 1 - r**2)
        if method == "spearman":
            p = _exact_p(a, b, r) if n <= _MOST_EXACT else np.maximum(p, 2 * special.rgamma(n + 1))
        results[:, features] = r, p
    return results


def correlate(
    values: Values,
    other: Column,
    *,
    groups: Column | None = None,
    levels: Levels = None,
    method: Literal["spearman", "pearson"] = "spearman",
    over: fam.Over = None,
) -> pd.DataFrame:
    """Correlate each feature with a number per subject, such as a cognitive score.

    ``other`` is given as ``groups`` is in `compare`, or is a DataArray with the same dimensions as
    ``values``. With ``groups``, each group is correlated and corrected on its own.

    Returns a row per feature and ``group`` (``"all"`` without groups) with ``n``, ``median``,
    ``test``, ``effect`` (rho or r), the two-sided ``p``, and ``p_fdr``. Spearman's p is exact up to
    8 subjects and from Student's t above. A constant, or fewer than 3 subjects, gives NaN.
    """
    if method not in ("spearman", "pearson"):
        raise ValueError(f"method={method!r} must be 'spearman' or 'pearson'")
    data, score = labelled(values), None
    if isinstance(other, xr.DataArray) and other.ndim > 1:
        stacked = {name: side_by_side(w, other) for name, w in measures(data).items()}
        data = xr.Dataset(stacked) if isinstance(data, xr.Dataset) else stacked.popitem()[1]
    else:
        column = align(other, data, "other")
        score = as_numbers(column.astype(object))
        if score is None or score.count() < FEWEST_SUBJECTS:
            raise (ValueError if score is None else NotEnoughData)(
                f"other must hold numbers for {FEWEST_SUBJECTS} subjects or more, "
                f"got {listing(column.unique())}"
            )
    return _table(data, score, groups, levels, method, over)


def _table(
    data: xr.DataArray | xr.Dataset,
    score: pd.Series | None,
    groups: Column | None,
    levels: Levels,
    method: str,
    over: fam.Over,
) -> pd.DataFrame:
    who, tables = optional_grouping(groups, data, levels), []
    for family in fam.families(data, over, within=SIDE if score is None else None):
        both = family.x
        if score is not None:
            both = np.stack(np.broadcast_arrays(both, fam.tied(score.to_numpy()[:, None])), axis=1)
        both = fam.finite(both) if method == "pearson" else both
        both = np.where(np.isnan(both).any(axis=1, keepdims=True), np.nan, both)
        for level, part in zip(who.levels, who.split(both), strict=True):
            n, median = fam.describe([level], [part[:, 0]]).values()
            r, p = _correlation(fam.compacted(part[:, 0]), fam.compacted(part[:, 1]), method)
            columns = {"group": level, "n": n, "median": median, "test": method.title()}
            tables.append(family.table(columns | {"effect": r, "p": p, "p_fdr": fam.fdr(p)}))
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
    return _table(paired_means(sensor, source), None, groups, levels, "pearson", None)
