"""A ridge classifier for many sets of labels at once, which chooses its penalty by person.

scikit-learn's ``RidgeClassifierCV`` is the same model, but it leaves out single rows, and keeps
the left-out scores to itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cophase._features import ratio

PENALTIES = np.logspace(-2, 3, 11)
"""For features whose variances add up to one."""


@dataclass(frozen=True)
class Scores:
    """Both are (row, set of labels), and have no intercept."""

    training: np.ndarray
    """Of each training row, by a model that has not seen its person."""
    test: np.ndarray


class Ridge:
    """All that does not depend on the labels."""

    def __init__(self, training: np.ndarray, test: np.ndarray, rows_per_person: int) -> None:
        """``training`` and ``test`` hold the inner products of these rows with the training rows.

        The features are centred on the training rows, in which each person's follow each other.
        """
        n, size = len(training), rows_per_person
        spreads, axes = np.linalg.eigh(training)
        inverses = (axes / (spreads.clip(0) + PENALTIES[:, None, None])) @ axes.T
        self._to_test = test @ inverses
        to_residuals = PENALTIES[:, None, None] * inverses - 1 / n
        rows = np.arange(n).reshape(-1, size)
        own = to_residuals[:, rows[:, :, None], rows[:, None, :]]
        self._to_errors = np.linalg.solve(own, to_residuals[:, rows]).reshape(-1, n, n)
        self._to_mean_of_others = (1 - np.kron(np.eye(n // size), np.ones((size, size)))) / (
            n - size
        )

    def scores(self, labels: np.ndarray) -> Scores:
        """``labels`` is (training row, set of labels), and each set gets its own penalty."""
        errors = self._to_errors @ labels
        best = np.einsum("prs,prs->ps", errors, errors).argmin(axis=0)[None, None]
        predicted = labels - np.take_along_axis(errors, best, axis=0)[0]
        test = np.take_along_axis(self._to_test @ labels, best, axis=0)[0]
        # The intercept is the others' share of the class, which is lower when a member is left out.
        return Scores(predicted - self._to_mean_of_others @ labels, test)


def _sum_of_products(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """About their means, for each set of labels."""
    return np.asarray(np.einsum("rs,rs->s", x - x.mean(axis=0), y))


def _weighted(members: Sequence[Scores], weights: np.ndarray) -> Scores:
    pairs = list(zip(members, weights, strict=True))
    return Scores(
        np.sum([weight * own.training for own, weight in pairs], axis=0),
        np.sum([weight * own.test for own, weight in pairs], axis=0),
    )


def voted(members: Sequence[Scores], labels: np.ndarray) -> Scores:
    """The sum of the standardised scores, each weighted by its squared correlation with the labels.

    One that correlates negatively has no say, unless all do.
    """
    if len(members) == 1:
        return members[0]
    spreads = np.sqrt([_sum_of_products(own.training, own.training) for own in members])
    fits = ratio([_sum_of_products(own.training, labels) for own in members], spreads).clip(0)
    return _weighted(members, ratio(np.where(fits.any(axis=0), fits**2, 1), spreads))


def stacked(first: Scores, second: Scores, labels: np.ndarray) -> Scores:
    """The sum that fits the labels best without a negative weight, up to a factor.

    Where neither is of use, the first stands alone.
    """
    a, b = first.training, second.training
    aa, ab, bb = _sum_of_products(a, a), _sum_of_products(a, b), _sum_of_products(b, b)
    ay, by = _sum_of_products(a, labels), _sum_of_products(b, labels)
    both = np.array([ay * bb - by * ab, by * aa - ay * ab])
    second_alone = (by > 0) & ((ay <= 0) | (by**2 * aa > ay**2 * bb))
    weights = np.where((both > 0).all(axis=0), both, [~second_alone, second_alone])
    return _weighted([first, second], weights)
