"""Repeated cross-validation by person, of the true labels and of permuted ones.

Two recordings are compared only if one model has scored both. Scores of different folds lie on
different scales, and an AUC of pooled scores is below 0.5 where there is nothing to find. Nor are
a person's own two recordings compared, or the AUC would rise as the folds get smaller.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from cophase.stats._ridge import Ridge, Scores, stacked, voted

N_FOLDS, N_REPEATS = 5, 20
_FEATURES_AT_ONCE, _LABELS_AT_ONCE = 8192, 512  # which bounds the memory
_TIED = 1e-9  # of the largest score: equal features give scores that differ by rounding

Parts = Sequence[np.ndarray]
"""The features of one ridge, as (row, feature). Each part weighs the same, however many it has."""


@dataclass(frozen=True)
class People:
    """One row for each person, or a pair of rows: the first of one class, and then the other."""

    positive: np.ndarray
    paired: bool

    @property
    def rows_per_person(self) -> int:
        return 2 if self.paired else 1

    def folds(self, seed: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The training rows and the test rows."""
        from sklearn.model_selection import RepeatedStratifiedKFold

        rows = np.arange(len(self.positive)).reshape(-1, self.rows_per_person)
        classes = self.positive[rows[:, 0]]
        splitter = RepeatedStratifiedKFold(n_splits=N_FOLDS, n_repeats=N_REPEATS, random_state=seed)
        for training, test in splitter.split(classes, classes):
            yield rows[training].ravel(), rows[test].ravel()

    def labels(self, n_permutations: int, seed: int) -> np.ndarray:
        """(row, set of labels): the true ones, and then ones permuted among or within people."""
        rng = np.random.default_rng(seed)
        shape = (n_permutations, -1, 2) if self.paired else (n_permutations, -1)
        permuted = rng.permuted(np.tile(self.positive, n_permutations).reshape(shape), axis=-1)
        return np.vstack([self.positive, permuted.reshape(n_permutations, -1)]).T


class Tally:
    """How one classifier has done on the people that it had not seen."""

    def __init__(self, people: People, n_sets: int) -> None:
        self.people, n = people, len(people.positive)
        self.wins, self.met = np.zeros((n, n)), np.zeros((n, n))
        """With the true labels: how often a row scored above another, and was compared with it."""
        self.named_positive = np.zeros(n)
        """In how many repeats each row was taken for the second class."""
        self._right, self._pairs = np.zeros(n_sets), np.zeros(n_sets)

    def add(self, scores: np.ndarray, labels: np.ndarray, sets: slice) -> None:
        """One fold's test rows, with some of the sets of labels."""
        ranks, n_positive = rankdata(_rounded(scores), axis=0), labels.sum(axis=0)
        self._right[sets] += (ranks * labels).sum(axis=0) - n_positive * (n_positive + 1) / 2
        self._pairs[sets] += n_positive * (len(labels) - n_positive)
        if self.people.paired:
            lead = np.sign(ranks[1::2] - ranks[::2]) * np.where(labels[1::2], 1, -1)
            self._right[sets] -= (1 + lead).sum(axis=0) / 2
            self._pairs[sets] -= n_positive

    def add_true(self, scores: Scores, training: np.ndarray, test: np.ndarray) -> None:
        """What more is kept of the true labels, which are the first set."""
        own, person = _rounded(scores.test[:, 0]), test // self.people.rows_per_person
        pairs, met = np.ix_(test, test), person[:, None] != person
        self.wins[pairs] += met * (1 + np.sign(own[:, None] - own)) / 2
        self.met[pairs] += met
        known, positive = scores.training[:, 0], self.people.positive[training]
        midway = (known[positive].mean() + known[~positive].mean()) / 2
        self.named_positive[test] += scores.test[:, 0] > midway

    @property
    def aucs(self) -> np.ndarray:
        """Of each set of labels."""
        return np.asarray(self._right / self._pairs)


def _rounded(scores: np.ndarray) -> np.ndarray:
    largest = np.abs(scores).max(axis=0).clip(np.finfo(float).tiny)
    return np.asarray(np.round(scores / largest / _TIED))


def _products(part: np.ndarray, training: np.ndarray) -> np.ndarray:
    """Of each row with each training row. Scaling and imputing are fitted to those alone."""
    from sklearn.preprocessing import StandardScaler

    products = np.zeros((len(part), len(training)))
    for start in range(0, part.shape[1], _FEATURES_AT_ONCE):
        x = part[:, start : start + _FEATURES_AT_ONCE]
        x = x[:, ~np.isnan(x[training]).all(axis=0)]
        if x.size:
            z = StandardScaler().fit(x[training]).transform(x)
            z[np.isnan(z)] = 0  # the training rows' mean
            products += z @ z[training].T
    return products


def _ridge(parts: Parts, people: People, training: np.ndarray, test: np.ndarray) -> Ridge:
    def of_unit_variance(products: np.ndarray) -> np.ndarray:
        return np.asarray(products / (products[training].diagonal().mean() or 1))

    each = [of_unit_variance(_products(part, training)) for part in parts]
    products = of_unit_variance(np.sum(each, axis=0))
    return Ridge(products[training], products[test], people.rows_per_person)


def cross_validated(
    sets: Mapping[str, Sequence[Parts]],
    stacks: Mapping[str, tuple[str, str]],
    people: People,
    n_permutations: int,
    seed: int,
) -> dict[str, Tally]:
    """A set is a vote of one ridge or more, and a stack joins two sets. All share the folds."""
    labels = people.labels(n_permutations, seed)
    tallies = {name: Tally(people, labels.shape[1]) for name in (*sets, *stacks)}
    for training, test in people.folds(seed):
        ridges = {
            name: [_ridge(parts, people, training, test) for parts in members]
            for name, members in sets.items()
        }
        for start in range(0, labels.shape[1], _LABELS_AT_ONCE):
            some = slice(start, start + _LABELS_AT_ONCE)
            known = labels[training, some].astype(float)
            scores = {
                name: voted([ridge.scores(known) for ridge in members], known)
                for name, members in ridges.items()
            }
            scores |= {
                name: stacked(scores[a], scores[b], known) for name, (a, b) in stacks.items()
            }
            for name, tally in tallies.items():
                tally.add(scores[name].test, labels[test, some], some)
                if start == 0:
                    tally.add_true(scores[name], training, test)
    return tallies
