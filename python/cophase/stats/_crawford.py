"""One person against a few controls: Crawford and Howell's t, with or without covariates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

_ROUNDING = 1e-9  # of the values' size: a smaller spread is none


@dataclass(frozen=True)
class SingleCase:
    """Each array has the features last, and NaN for a feature that cannot be tested."""

    expected: np.ndarray
    error: np.ndarray
    """The standard error of a new person's distance from what is expected."""
    df: np.ndarray
    t: np.ndarray
    residuals: np.ndarray
    """``(control, feature)``"""
    t_left_out: np.ndarray
    """``(control, feature)``: each control against the others, with one degree of freedom less."""

    @property
    def p(self) -> np.ndarray:
        return np.asarray(2 * stats.t.sf(abs(self.t), self.df))

    @property
    def z(self) -> np.ndarray:
        return _as_normal(self.t, self.df)

    @property
    def z_left_out(self) -> np.ndarray:
        return _as_normal(self.t_left_out, self.df - 1)

    def limits(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        """Outside these, a value has p < alpha."""
        reach = self.error * stats.t.isf(alpha / 2, self.df)
        return self.expected - reach, self.expected + reach


def _as_normal(t: np.ndarray, df: np.ndarray) -> np.ndarray:
    """The standard normal deviate with the same sign and p-value."""
    tail = np.maximum(stats.t.sf(abs(t), df), np.finfo(float).tiny)
    return np.asarray(-np.sign(t) * special.ndtri(tail))


def single_case(
    person: np.ndarray, controls: np.ndarray, own: np.ndarray, theirs: np.ndarray, fewest: int
) -> SingleCase:
    """Test ``person (feature)`` against ``controls (control, feature)``, which may have NaN.

    ``own (covariate)`` and ``theirs (control, covariate)`` may be empty. A feature needs the
    values of ``fewest`` controls.
    """
    centre, spread = theirs.mean(axis=0), theirs.std(axis=0)
    design = np.column_stack([np.ones(len(theirs)), (theirs - centre) / spread])
    row = np.append(1, (own - centre) / spread)
    expected, error, df = np.full((3, len(person)), np.nan)
    residuals, left_out = np.full((2, *controls.shape), np.nan)
    patterns, which = np.unique(np.isfinite(controls), axis=1, return_inverse=True)
    for index, has in enumerate(patterns.T):
        x, features = design[has], which.ravel() == index
        free = len(x) - len(row)
        if len(x) < fewest or free < 2 or np.linalg.matrix_rank(x) < len(row):
            continue
        cells, solver = np.ix_(has, features), np.linalg.pinv(x)
        y = controls[cells]
        apart = y - x @ (solver @ y)
        squares = (apart**2).sum(axis=0)
        squares[np.sqrt(squares) <= _ROUNDING * abs(y).max(axis=0)] = np.nan
        weights = row @ solver
        expected[features], df[features] = weights @ y, free
        error[features] = np.sqrt(squares / free * (1 + weights @ weights))
        # A control who alone has a category cannot be predicted from the others.
        rest = 1 - np.einsum("ij,ji->i", x, solver)[:, None]
        rest[rest < _ROUNDING] = np.nan
        of_others = np.maximum(squares - apart**2 / rest, _ROUNDING * squares) / (free - 1)
        residuals[cells], left_out[cells] = apart, apart / np.sqrt(of_others * rest)
    return SingleCase(expected, error, df, (person - expected) / error, residuals, left_out)
