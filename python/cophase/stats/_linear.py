"""A linear model of group and covariates, refitted under permutations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from scipy import linalg, special

from cophase import _core, _features as fam
from cophase._base import (
    FEWEST_DRAWS,
    NotEnoughData,
    control,
    flag,
    listing,
    require_permutations,
)
from cophase._features import Column, Groups, Levels, align, as_numbers, grouping, warn_missing
from cophase.stats._fits import Pooled, Welch
from cophase.stats._sizes import check_groups

Covariates: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, Column] | Sequence[str] | str | None

_CRITICAL_STEPS = 256  # of the table by which the core tells most p-values from a threshold
_DEPENDENT = 1e-8  # a standardised column that adds less than this to the others adds nothing
_EXPLAINED = 1e-10  # a residual below this share of the values is rounding, and is not tested


def covariates_by_name(covariates: Covariates) -> dict[str, Column]:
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
    equal_variance: bool

    def families(self, data: xr.DataArray | xr.Dataset, over: fam.Over) -> Iterator[fam.Family]:
        return fam.families(data, over)

    def model(self, x: np.ndarray) -> Model:
        return Model(self, x)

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


def check_draws(n_permutations: int, seed: int, size: int) -> None:
    for name, value, least in (("n_permutations", n_permutations, FEWEST_DRAWS), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise ValueError(f"{name}={value!r} must be a whole number, {least} or more")
    require_permutations(n_permutations, size)


def design(
    data: xr.DataArray | xr.Dataset,
    groups: Column,
    levels: Levels,
    covariates: Covariates,
    n_permutations: int,
    seed: int,
    equal_variance: bool,
) -> Design:
    pooled = flag("equal_variance", equal_variance)
    check_draws(n_permutations, seed, data.sizes["subject"])
    who = grouping(groups, data, levels)
    columns = {name: align(c, data, name) for name, c in covariates_by_name(covariates).items()}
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
        found = Design(rows, Groups(who.levels, who.codes[rows]), nuisance, orders, pooled)
    if found is None or found.bases(np.ones(n, dtype=bool)) is None:
        raise NotEnoughData(
            f"covariates ({listing(columns)}) leave nothing to test in the {n} subjects that have "
            "them: they tell the groups apart, or too few subjects remain; use fewer covariates"
        )
    check_groups(found.groups.sizes)
    return found


def reached(observed: np.ndarray) -> np.ndarray:
    """The least value that counts as ``observed``: an equal one may differ by rounding."""
    return observed * (1 - fam.TIE) - fam.TIE


@cache
def _critical_f(n_effects: int, p: float) -> np.ndarray:
    """The F that has this p, where 1 / the residual degrees of freedom goes from 0 to 1."""
    freedom = _CRITICAL_STEPS / np.arange(1, _CRITICAL_STEPS + 1)
    explained = special.betainccinv(n_effects / 2, freedom / 2, p)
    left = special.betaincinv(freedom / 2, n_effects / 2, p)
    with np.errstate(divide="ignore", over="ignore"):
        return np.append(special.chdtri(n_effects, p), freedom * explained / left) / n_effects


class Model:
    """The t (two groups) or F (more) of every feature. An untestable feature scores zero."""

    def __init__(self, plan: Design, x: np.ndarray) -> None:
        x = fam.finite(x[plan.used])
        self._codes = plan.groups.codes
        self._orders, self._q = plan.orders, len(plan.groups.levels) - 1
        self.signed = self._q == 1
        self.summary = fam.contrast(plan.groups.levels) | fam.describe_groups(plan.groups, x)
        self.observed, self._effect = np.zeros((2, x.shape[1]))
        self.freedom = np.full(x.shape[1], np.nan)
        self._statistic = _core.Statistic.pooled if plan.equal_variance else _core.Statistic.welch
        self._fits: list[_core.Fit] = []
        for subjects, features in fam.patterns(~np.isnan(x)):
            if (bases := plan.bases(subjects)) is None:
                continue
            covariates, effect, freedom = bases
            y = x[subjects][:, features]
            y -= y[0].copy()
            y -= y.mean(axis=0)
            residual = y - covariates @ (covariates.T @ y)
            size = np.linalg.norm(residual, axis=0)
            residual = fam.ratio(residual, size * (size > _EXPLAINED * np.linalg.norm(y, axis=0)))
            loads = effect.T @ residual
            self._effect[features] = loads[0] if self.signed else (loads**2).sum(axis=0)
            fit = (
                Pooled(residual, covariates, effect, freedom)
                if plan.equal_variance
                else Welch(residual, covariates, plan.groups.codes[subjects])
            )
            self.observed[features], self.freedom[features] = fit.observed()
            self._fits.append(fit.for_core(np.flatnonzero(subjects), features))

    def _test(self, observed: np.ndarray) -> _core.PermutationTest:
        drawn = self._orders[1:]
        return _core.PermutationTest(self._statistic, self._codes, drawn, self._fits, observed)

    def exceedances(self) -> tuple[np.ndarray, np.ndarray]:
        """How many permutations reach each feature's statistic in size, and the largest of each."""
        least = reached(np.abs(self.observed))
        return self._test(self.observed).exceedances(least, control(None))

    def passing(self, threshold: float) -> np.ndarray:
        """The observed statistics whose parametric p is below the threshold, and 0 for others."""
        return np.where(self._parametric_p < threshold, self.observed, 0)

    def largest_clusters(self, threshold: float, ends: np.ndarray, by_mass: bool) -> np.ndarray:
        """Each permutation's largest set of `passing` features of one sign that share ``ends``."""
        critical = _critical_f(self._q, float(threshold))
        test = self._test(self.passing(threshold))
        return test.largest_clusters(threshold, critical, ends.T, by_mass, control(None))

    @cached_property
    def _parametric_p(self) -> np.ndarray:
        f = self.observed**2 if self.signed else self.observed
        return special.fdtrc(self._q, self.freedom, f)

    def columns(self, p: np.ndarray | None = None) -> fam.Columns:
        """The observed columns of a table, with the parametric p unless another is given."""
        p = self._parametric_p if p is None else p
        results = self.tested(np.array([self.observed, np.clip(self._effect, -1, 1), p]))
        return self.summary | fam.outcome("t" if self.signed else "F", results)

    def tested(self, values: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(self.freedom), np.nan, values)
