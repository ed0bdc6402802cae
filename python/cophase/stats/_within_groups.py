"""One correlation from several groups, to which their differences add nothing."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special, stats

from cophase import _features as fam
from cophase.stats._partial import (
    correlation,
    freedom_to_replicate,
    interval,
    regressors,
    student_p,
    z_variance,
)

_LEAST_FREEDOM = 4  # of a group whose rho is held against the others': Fisher's z is rough below
_LARGEST_RHO = 0.99  # in that test, since z is infinite at 1


def _untied_share(y: np.ndarray) -> np.ndarray:
    """The variance of each column's ranks, over what it would be without ties."""
    shares = np.zeros(y.shape[1])
    for subjects, features in fam.patterns(~np.isnan(y)):
        if (n := subjects.sum()) > 1:
            shares[features] = stats.rankdata(y[subjects, features[0]]).var() * 12 / (n**2 - 1)
    return shares


def _unlike_p(rho: np.ndarray, freedom: np.ndarray) -> np.ndarray:
    """Cochran's Q of the groups' Fisher's z. Both arguments are ``(group, feature)``."""
    counts = freedom >= _LEAST_FREEDOM
    rho = np.where(counts, rho, 0).clip(-_LARGEST_RHO, _LARGEST_RHO)
    z, weights = np.arctanh(rho), np.where(counts, freedom - 1, 0)
    mean = fam.ratio((weights * z).sum(axis=0), weights.sum(axis=0))
    q = (weights * (z - mean) ** 2).sum(axis=0) / z_variance(np.tanh(mean), "spearman")
    others = counts.sum(axis=0) - 1
    return np.where(others > 0, special.chdtrc(np.maximum(others, 1), q), np.nan)


class WithinGroups:
    """The weighted mean of each group's own Spearman's rho with a score, given the covariates.

    A group weighs by its degrees of freedom, and less as its scores are tied: not at all if they
    are constant. With one group this is `correlate`. All arguments have the same rows.
    """

    def __init__(self, score: pd.Series, groups: pd.Series, covariates: pd.DataFrame) -> None:
        self._score = fam.tied(score.to_numpy(float)[:, None])
        known, self._given = score.notna().to_numpy(), None
        if len(covariates.columns):
            self._given = regressors({str(k): v for k, v in covariates.items()}, known)
            known = ~np.isnan(self._given[:, 0])
        self._members = [known & (groups == name).to_numpy() for name in groups.unique()]
        self._freedom = self._each(self._score)[2][:, 0]
        self.members = [own for own, df in zip(self._members, self._freedom, strict=True) if df > 0]
        """Who counts in each group that does."""

    def _each(self, x: np.ndarray) -> np.ndarray:
        """Rho, p, the degrees of freedom, n and the untied share, each as ``(group, feature)``."""
        found = []
        for own in self._members:
            values = x[own]
            score = np.where(np.isnan(values), np.nan, self._score[own])
            given = None if self._given is None else self._given[own]
            n = (~np.isnan(values)).sum(axis=0)
            found.append([*correlation(values, score, "spearman", given), n, _untied_share(score)])
        return np.array(found).transpose(1, 0, 2)

    def correlate(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """The columns of a table, for values ``(subject, feature)``."""
        each = self._each(fam.tied(np.asarray(values, float)))
        counts = ~np.isnan(each[0])
        rho, own_p, freedom, n, untied = np.where(counts, each, 0)
        # Without a correlation, a group's rho has the variance 1 / (freedom + 1).
        weights = untied * (freedom + 1)
        weights = fam.ratio(weights, weights.sum(axis=0), np.nan)
        mean = (weights * rho).sum(axis=0).clip(-1, 1)
        together = 1 / (weights**2 / (freedom + 1)).sum(axis=0) - 1
        p = np.maximum(student_p(mean, together), 2 * special.rgamma(n + 1).prod(axis=0))
        return {
            "n": n.sum(axis=0).astype(int),
            "effect": mean,
            "p": np.where(counts.sum(axis=0) == 1, own_p.sum(axis=0), p),
            **interval(mean, together.round(9), "spearman"),
            "p_groups_differ": _unlike_p(rho, freedom),
        }

    def subjects_to_replicate(self, rho: float, alpha: float) -> float:
        """In all, for as many groups and covariates; see `freedom_to_replicate`."""
        spent = sum(own.sum() for own in self.members) - np.nansum(self._freedom + 1)
        # A small group's rho falls short of the true one, which costs about a subject in each.
        return float(freedom_to_replicate(rho, alpha) + 1 + spent + len(self.members))
