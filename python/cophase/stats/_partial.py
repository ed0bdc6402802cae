"""The coefficient of correlation, given covariates, with its p-value and its interval."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache
from itertools import permutations

import numpy as np
import pandas as pd
from scipy import special, stats

from cophase import _features as fam
from cophase._features import FEWEST_SUBJECTS, warn_missing
from cophase.stats._linear import _EXPLAINED, _basis, _regressors

_Z_INTERVAL, _Z_POWER = special.ndtri(0.975), special.ndtri(0.8)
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


def regressors(covariates: Mapping[str, pd.Series], among: np.ndarray) -> np.ndarray:
    """``(subject, column)``, with NaN for those who lack a covariate or are not ``among``."""
    used = among.copy()
    for name, column in covariates.items():
        warn_missing(column, name, used)
        used &= column.notna().to_numpy()
    if not used.any():
        return np.full((len(used), 1), np.nan)
    known = np.hstack([_regressors(column[used], name) for name, column in covariates.items()])
    columns = np.full((len(used), known.shape[1]), np.nan)
    columns[used] = known
    return columns


def _beyond(unit: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """What the basis leaves of each column, at unit length, or NaN if it leaves nothing."""
    rest = unit - basis @ (basis.T @ unit)
    size = np.linalg.norm(rest, axis=0)
    return fam.ratio(rest, np.where(size > _EXPLAINED, size, 0), np.nan)


def student_p(r: np.ndarray, freedom: np.ndarray | int) -> np.ndarray:
    return np.asarray(special.betainc(freedom / 2, 0.5, 1 - r**2))


def correlation(
    x: np.ndarray, y: np.ndarray, method: str, given: np.ndarray | None = None
) -> np.ndarray:
    """Return r, p and the degrees of freedom of the columns, over the subjects that have ``x``.

    ``given`` are the `regressors`. Spearman's rho ranks them too.
    """
    results = np.full((3, x.shape[1]), np.nan)

    def scored(values: np.ndarray) -> np.ndarray:
        return stats.rankdata(values, axis=0) if method == "spearman" else values

    for subjects, features in fam.patterns(~np.isnan(x)):
        if (n := subjects.sum()) < FEWEST_SUBJECTS:
            continue
        a, b = (_unit(scored(side[subjects][:, features])) for side in (x, y))
        freedom = n - 2
        if given is not None:
            basis = _basis(scored(given[subjects]), np.full((n, 1), n**-0.5))
            a, b, freedom = _beyond(a, basis), _beyond(b, basis), freedom - basis.shape[1]
        if freedom < 1:
            continue
        r = np.clip((a * b).sum(axis=0), -1, 1)
        p = student_p(r, freedom)
        if method == "spearman":
            is_exact = n <= _MOST_EXACT and freedom == n - 2
            p = _exact_p(a, b, r) if is_exact else np.maximum(p, 2 * special.rgamma(n + 1))
        results[:, features] = r, p, np.where(np.isnan(r), np.nan, freedom)
    return results


def z_variance(r: np.ndarray | float, method: str) -> np.ndarray | float:
    """Of Fisher's z, times one less than the degrees of freedom (Bonett and Wright 2000)."""
    return 1 + r**2 / 2 if method == "spearman" else 1.0


def interval(r: np.ndarray, freedom: np.ndarray, method: str) -> fam.Columns:
    """The 95% interval. Its columns are NaN where it would be a point, or has no variance."""
    z = np.arctanh(np.where(np.abs(r) < 1 - fam.TIE, r, np.nan))
    half = _Z_INTERVAL * np.sqrt(z_variance(r, method) / np.where(freedom > 1, freedom - 1, np.nan))
    return {"effect_low": np.tanh(z - half), "effect_high": np.tanh(z + half)}


def freedom_to_replicate(rho: float, alpha: float) -> float:
    """What gives Spearman's test a power of 80%. It is NaN unless rho lies between 0 and 1."""
    if not 0 < rho < 1:
        return math.nan
    # The test's limit rests on the spread without a correlation, and the power on that with it.
    distance = special.ndtri(1 - alpha / 2) + _Z_POWER * math.sqrt(z_variance(rho, "spearman"))
    return math.ceil((distance / math.atanh(rho)) ** 2) + 1
