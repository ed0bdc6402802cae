"""The intraclass correlation of absolute agreement, ICC(A,1) of McGraw and Wong (1996)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from cophase._features import FEWEST_SUBJECTS

_ROUNDING = 1e-9  # of their size: values that lie closer together are the same
_QUANTILE = 0.975


class Icc(NamedTuple):
    """``n`` counts the subjects who have every repeat."""

    icc: np.ndarray
    n: np.ndarray
    k: int
    of_repeats: np.ndarray
    of_subjects: np.ndarray
    of_error: np.ndarray
    """These three are the mean squares."""

    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends of the 95% interval, which takes the values for normally distributed."""
        r, n, k, repeats, subjects, error = self
        with np.errstate(invalid="ignore", divide="ignore"):
            a, b = k * r * repeats, (n * (1 + (k - 1) * r) - k * r) * error
            freedom = (k - 1) * (n - 1) * (a + b) ** 2 / ((n - 1) * a**2 + b**2)
            rest = k * repeats + (k * n - k - n) * error
            down = subjects / special.fdtri(n - 1, freedom, _QUANTILE)
            up = subjects * special.fdtri(freedom, n - 1, _QUANTILE)
            low, high = (n * (own - error) / (rest + n * own) for own in (down, up))
        return np.where(r == 1, 1, low), np.where(r == 1, 1, high)


def icc(values: np.ndarray) -> Icc:
    """Of ``(subject, repeat, ...)``. NaN where the subjects are too few, or all values the same."""
    k = values.shape[1]
    whole = np.isfinite(values).all(axis=1, keepdims=True)
    x, n = np.where(whole, values, 0), whole.sum(axis=(0, 1))
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = x.sum(axis=(0, 1)) / (n * k)
        x = np.where(whole, x - mean, 0)
        by_subject, by_repeat = x.mean(axis=1, keepdims=True), x.sum(axis=0) / n
        residuals = np.where(whole, x - by_subject - by_repeat, 0)
        subjects = k * (by_subject**2).sum(axis=(0, 1)) / (n - 1)
        repeats = n * (by_repeat**2).sum(axis=0) / (k - 1)
        error = (residuals**2).sum(axis=(0, 1)) / ((n - 1) * (k - 1))
        r = (subjects - error) / (subjects + (k - 1) * error + k * (repeats - error) / n)
    varies = np.abs(x).max(axis=(0, 1), initial=0) > _ROUNDING * np.abs(mean)
    return Icc(np.where((n >= FEWEST_SUBJECTS) & varies, r, np.nan), n, k, repeats, subjects, error)
