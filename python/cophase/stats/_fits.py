"""The statistic of the groups: with one spread for all, or one for each.

Both take ``y`` (subject, feature) with the mean and the covariates taken out, and of unit length.
``covariates`` are orthonormal. ``observed`` gives t or F, and the residual degrees of freedom.
``for_core`` gives what the core needs to compute them under permutations, by the same formulas
(``cpp/src/kernels/permutations.hpp``).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cophase import _core

LEAST_ERROR = 1e-12  # of the variance, so that a perfect fit has a large, finite statistic
_NO_FREEDOM = 1e-6  # the covariates can use up all of a small group's degrees of freedom


class Pooled:
    """Student's t or Fisher's F. The residuals of the covariates are permuted (Freedman-Lane)."""

    def __init__(
        self, y: np.ndarray, covariates: np.ndarray, effect: np.ndarray, freedom: int
    ) -> None:
        self._y, self._freedom = y, freedom
        self._covariates, self._effect = covariates.T.copy(), effect.T.copy()

    def observed(self) -> tuple[np.ndarray, int]:
        # y has unit length, so each projection takes its square from the sum of squares.
        loads = [column @ self._y for column in self._effect]
        between = loads[0] ** 2 + sum(load**2 for load in loads[1:])
        error = 1 - between
        for column in self._covariates:
            error -= (column @ self._y) ** 2
        error = np.maximum(error, LEAST_ERROR) * (len(loads) / self._freedom)
        return loads[0] / np.sqrt(error) if len(loads) == 1 else between / error, self._freedom

    def for_core(self, subjects: np.ndarray, features: np.ndarray) -> _core.Fit:
        columns = np.vstack([self._covariates, self._effect])
        return _core.Fit(subjects, features, self._y, columns=columns, freedom=[self._freedom])


def _explained(matrix: list[list[Any]], vector: list[Any]) -> Any:
    """``vector' inverse(matrix) vector``, where each entry is an array; from the lower triangle."""
    total = 0
    for k, pivot in enumerate(vector):
        total = total + pivot**2 / matrix[k][k]
        for i in range(k + 1, len(vector)):
            share = matrix[i][k] / matrix[k][k]
            vector[i] = vector[i] - share * pivot
            for j in range(k + 1, i + 1):
                matrix[i][j] = matrix[i][j] - share * matrix[j][k]
    return total


class Welch:
    """Welch's t or F, which with covariates is the G of Winkler et al. (2014).

    Groups of unequal spread cannot swap labels. So the residuals of the whole model are brought to
    one spread, permuted, and scaled back to that of the group in which they land.
    """

    def __init__(self, y: np.ndarray, covariates: np.ndarray, codes: np.ndarray) -> None:
        members = (codes == np.arange(codes.max() + 1)[:, None]).astype(float)
        self._members, self._sizes = members, members.sum(axis=1)
        centres = members @ covariates / self._sizes[:, None]
        within, shape = np.linalg.qr(covariates - centres[codes])
        # In these units the covariates are orthonormal within the groups.
        self._within, self._centres = within, np.linalg.solve(shape.T, centres.T).T
        self._grams = [within.T @ (within * own[:, None]) for own in members]
        leverage = 1 / self._sizes[codes] + (within**2).sum(axis=1)
        self._freedom = np.maximum(members @ (1 - leverage), _NO_FREEDOM)

        self._y = y
        residual = y - (members @ y / self._sizes[:, None])[codes] - within @ (within.T @ y)
        self._spreads = np.sqrt(members @ residual**2 / self._freedom[:, None])
        # A group without any spread has nothing to give to the others.
        self._units = residual / np.maximum(self._spreads, LEAST_ERROR**0.5)[codes]
        self._units /= np.sqrt(np.maximum(1 - leverage, _NO_FREEDOM))[:, None]

    def for_core(self, subjects: np.ndarray, features: np.ndarray) -> _core.Fit:
        return _core.Fit(
            subjects,
            features,
            self._units,
            scales=self._spreads,
            columns=self._within.T,
            freedom=self._freedom,
            centres=self._centres,
            grams=self._grams,
        )

    def _fitted(self) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """Each group's mean, allowing for the covariates, and its residual sum of squares."""
        means, errors, loads, squares = [], [], [], self._y * self._y
        for own, size in zip(self._members, self._sizes, strict=True):
            means.append(own @ (self._y * (1 / size)))
            errors.append(own @ squares - size * means[-1] ** 2)
            loads.append([(own * column) @ self._y for column in self._within.T])
        slopes = [sum(each) for each in zip(*loads, strict=True)]
        for g, gram in enumerate(self._grams):
            for i, slope in enumerate(slopes):
                others = sum(2 * gram[i, j] * slopes[j] for j in range(i))
                errors[g] += slope * (gram[i, i] * slope + others - 2 * loads[g][i])
                means[g] -= self._centres[g, i] * slope
        return means, errors

    def observed(self) -> tuple[np.ndarray, np.ndarray]:
        means, errors = self._fitted()
        groups, covariates = range(len(means)), range(self._within.shape[1])
        sizes, k = self._sizes, len(means)
        weights = [sizes[g] * self._freedom[g] / np.maximum(errors[g], LEAST_ERROR) for g in groups]
        total = sum(weights)
        shares = [weight / total for weight in weights]

        def centred(values: Any) -> list[np.ndarray]:
            mean = sum(shares[g] * values[g] for g in groups)
            return [values[g] - mean for g in groups]

        def inner(a: Any, b: Any) -> Any:
            return sum(weights[g] * a[g] * b[g] for g in groups)

        # What one mean for all groups would add to the weighted sum of squares.
        apart, z = centred(means), [centred(column) for column in self._centres.T]
        grams = np.array(self._grams) / sizes[:, None, None]
        matrix = [
            [
                inner(z[i], z[j]) + sum(weights[g] * grams[g, i, j] for g in groups)
                for j in range(i + 1)
            ]
            for i in covariates
        ]
        between = inner(apart, apart) - _explained(matrix, [inner(own, apart) for own in z])
        doubt: Any = sum((1 - shares[g]) ** 2 / self._freedom[g] for g in groups)
        freedom = (k * k - 1) / 3 / doubt
        if k == 2:
            return np.copysign(np.sqrt(np.abs(between)), means[1] - means[0]), freedom
        return np.abs(between) / (k - 1) / (1 + 2 * (k - 2) / (k * k - 1) * doubt), freedom
