"""A linear model of group and covariates, refitted under permutations (Freedman and Lane 1983)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from scipy import linalg, special

from cophase import _features as fam
from cophase._base import (
    FEWEST_DRAWS,
    NotEnoughData,
    listing,
    require_permutations,
)
from cophase._features import Column, Groups, Levels, align, as_numbers, grouping, warn_missing

Covariates: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, Column] | Sequence[str] | str | None

_BLOCK = 1 << 18  # statistics at a time, which then stay in the cache
_FEWEST_IN_BLOCK = 32  # permutations, below which a product of matrices is slow
_DEPENDENT = 1e-8  # a standardised column that adds less than this to the others adds nothing
_EXPLAINED = 1e-10  # a residual below this share of the values is rounding, and is not tested
_LEAST_ERROR = 1e-12  # of the variance, so that a perfect fit has a large, finite statistic


def _by_name(covariates: Covariates) -> dict[str, Column]:
    if covariates is None:
        return {}
    if isinstance(covariates, pd.Series):
        return {str(covariates.name or "covariate"): covariates}
    if isinstance(covariates, pd.DataFrame | Mapping):
        return {str(name): column for name, column in covariates.items()}
    names = [covariates] if isinstance(covariates, str) else list(covariates)
    if not all(isinstance(name, str) for name in names):
        raise ValueError(
            "covariates must be a DataFrame indexed by subject, a mapping such as {'age': ages}, "
            f"or names of coordinates, got {type(covariates).__name__}"
        )
    return {name: name for name in names}


def _regressors(column: pd.Series, name: str) -> np.ndarray:
    """One standardised column for a number, an indicator for each level of a category."""
    numbers = as_numbers(column)
    if numbers is not None and np.isfinite(numbers).all():
        return ((numbers - numbers.iloc[0]) / (numbers.std() or 1.0)).to_numpy()[:, None]
    words = column[
        ~np.isfinite(pd.to_numeric(column.astype(object), errors="coerce").astype(float))
    ]
    if not isinstance(column.dtype, pd.CategoricalDtype) and 0 < len(words) < len(column):
        raise ValueError(
            f"the covariate {name} mixes numbers with {listing(words.unique())}; correct these, "
            "or leave them empty"
        )
    return pd.get_dummies(column).to_numpy(dtype=float)


def _basis(columns: np.ndarray, beyond: np.ndarray) -> np.ndarray:
    """Orthonormal columns for what ``columns`` adds to the orthonormal ``beyond``."""
    u, singular, _ = linalg.svd(columns - beyond @ (beyond.T @ columns), full_matrices=False)
    return u[:, singular > _DEPENDENT]


@dataclass(frozen=True)
class Design:
    """The subjects that are used, their groups and covariates, and the permutations of them."""

    used: np.ndarray
    groups: Groups
    nuisance: np.ndarray
    orders: np.ndarray

    def bases(self, subjects: np.ndarray) -> tuple[np.ndarray, np.ndarray, int] | None:
        """Bases of covariates and of groups and the residual degrees of freedom, if testable."""
        n, k = int(subjects.sum()), len(self.groups.levels)
        indicators = (self.groups.codes[subjects, None] == np.arange(k)).astype(float)
        if indicators.sum(axis=0).min() < 2:
            return None
        mean = np.full((n, 1), n**-0.5)
        covariates = _basis(self.nuisance[subjects], mean)
        effect = _basis(indicators[:, 1:], np.hstack([mean, covariates]))
        freedom = n - k - covariates.shape[1]
        if effect.shape[1] < k - 1 or freedom < 1:
            return None
        return covariates, effect * np.where(indicators[:, 1] @ effect < 0, -1, 1), freedom


def design(
    data: xr.DataArray | xr.Dataset,
    groups: Column,
    levels: Levels,
    covariates: Covariates,
    n_permutations: int,
    seed: int,
) -> Design:
    for name, value, least in (("n_permutations", n_permutations, FEWEST_DRAWS), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise ValueError(f"{name}={value!r} must be a whole number, {least} or more")
    require_permutations(n_permutations, data.sizes["subject"])
    who = grouping(groups, data, levels)
    columns = {name: align(c, data, name) for name, c in _by_name(covariates).items()}
    used = who.codes >= 0
    for name, column in columns.items():
        warn_missing(column, name, used)
        used &= column.notna().to_numpy()
    # Subjects are permuted in the order of their labels, so their order in the data is immaterial.
    rows = np.flatnonzero(used)
    if "subject" in data.indexes:
        labels = [str(label) for label in data["subject"].values[rows]]
        rows = rows[np.argsort(labels, kind="stable")]
    n, found = len(rows), None
    if n:
        parts = [_regressors(column.iloc[rows], name) for name, column in columns.items()]
        orders = np.tile(np.arange(n, dtype=np.int32), (n_permutations + 1, 1))
        orders[1:] = np.random.default_rng(seed).permuted(orders[1:], axis=1)
        nuisance = np.hstack([np.zeros((n, 1)), *parts])
        found = Design(rows, Groups(who.levels, who.codes[rows]), nuisance, orders)
    if found is None or found.bases(np.ones(n, dtype=bool)) is None:
        raise NotEnoughData(
            f"covariates ({listing(columns)}) leave nothing to test in the {n} subjects that have "
            "them: they tell the groups apart, or too few subjects remain; use fewer covariates"
        )
    return found


def restricted(orders: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """The permutations of some subjects that skip the others along each cycle.

    They are uniform, and agree with ``orders`` nearly everywhere, so that an edge with missing
    subjects stays correlated with its neighbours under permutation.
    """
    if subjects.all():
        return orders
    kept = orders[:, subjects]
    row, column = np.nonzero(~subjects[kept])
    while len(row):
        kept[row, column] = orders[row, kept[row, column]]
        still = ~subjects[kept[row, column]]
        row, column = row[still], column[still]
    return (np.cumsum(subjects) - 1)[kept]


class Model:
    """The t (two groups) or F (more) of every feature. An untestable feature scores zero."""

    def __init__(self, plan: Design, x: np.ndarray) -> None:
        x = fam.finite(x[plan.used])
        self._orders, self._q = plan.orders, len(plan.groups.levels) - 1
        self.signed = self._q == 1
        self.summary = fam.contrast(plan.groups.levels) | fam.describe_groups(plan.groups, x)
        self.freedom = np.full(x.shape[1], np.nan)
        self._fits = []
        for subjects, features in fam.patterns(~np.isnan(x)):
            if (bases := plan.bases(subjects)) is None:
                continue
            covariates, effect, self.freedom[features] = bases
            y = x[subjects][:, features]
            y -= y[0].copy()
            y -= y.mean(axis=0)
            residual = y - covariates @ (covariates.T @ y)
            size = np.linalg.norm(residual, axis=0)
            residual = fam.ratio(residual, size * (size > _EXPLAINED * np.linalg.norm(y, axis=0)))
            self._fits.append((subjects, features, residual, covariates, effect))
        self.observed = self._statistic(self._orders[:1])[0]

    def _statistic(self, orders: np.ndarray) -> np.ndarray:
        statistic = np.zeros((len(orders), len(self.freedom)))
        for subjects, features, residual, covariates, effect in self._fits:
            order = restricted(orders, subjects)
            # The residuals have unit length, so each projection takes its square from their sum.
            loads = [column[order] @ residual for column in effect.T]
            between = loads[0] ** 2 + sum(load**2 for load in loads[1:])
            error = 1 - between
            for column in covariates.T:
                error -= (column[order] @ residual) ** 2
            np.maximum(error, _LEAST_ERROR, out=error)
            error *= self._q / self.freedom[features[0]]
            found = loads[0] / np.sqrt(error, out=error) if self.signed else between / error
            if len(features) == len(self.freedom):
                return found
            statistic[:, features] = found
        return statistic

    def permuted(self) -> Iterator[np.ndarray]:
        """Yield the statistic under the permutations, in blocks (permutation, feature)."""
        step = max(_FEWEST_IN_BLOCK, _BLOCK // len(self.freedom))
        for start in range(1, len(self._orders), step):
            yield self._statistic(self._orders[start : start + step])

    def critical(self, p: float) -> np.ndarray:
        """The size of t or F whose parametric (two-sided) p-value is ``p``."""
        f = special.fdtri(self._q, self.freedom, 1 - p)
        return np.sqrt(f) if self.signed else f

    def columns(self, p: np.ndarray | None = None) -> fam.Columns:
        """The observed columns of a table, with the parametric p unless another is given."""
        f = self.observed**2 if self.signed else self.observed
        share = self._q * f / (self._q * f + self.freedom)
        effect = np.sign(self.observed) * np.sqrt(share) if self.signed else share
        p = special.fdtrc(self._q, self.freedom, f) if p is None else p
        results = self.tested(np.array([self.observed, effect, p]))
        return self.summary | fam.outcome("t" if self.signed else "F", results)

    def tested(self, values: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(self.freedom), np.nan, values)
