"""The effects of rank tests in bootstrap resamples of the people.

A plain bootstrap draws only the people that it saw, so groups that do not overlap never do in a
resample, and the interval of a large effect in few people is far too short. Here each group is
drawn from its own people and, with half of one's weight, a *stranger*: somebody from any group.
Among conditions there is one stranger, whose conditions are rotated at random. The interval of a
proportion is commonly mended in the same way, by adding a success and a failure.

A signed effect is one number in each resample. That of three or more levels is the squared length
of a vector with an entry for each level, and the functions give that vector.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import stats

from cophase import _features as fam
from cophase.stats._adjusted import DECIMALS

N_RESAMPLES = 2000
_STRANGERS_IN_GROUP, _STRANGERS_IN_CONDITIONS = 0.5, 1.0
_NO_SPREAD = 1e-10  # of a covariate of unit length: what is left is rounding


@dataclass(frozen=True)
class Resamples:
    """The first of them is the sample itself."""

    people: np.ndarray
    """Who is drawn into each place: (place, resample)."""
    counts: np.ndarray
    """How often each is drawn into each group, or with each rotation: (group, person, resample)."""
    total: np.ndarray
    """How often each is drawn at all: (person, resample)."""


def _counted(people: np.ndarray, kinds: np.ndarray, n_kinds: int) -> Resamples:
    n, width = people.shape
    cells = (kinds * n + people) * width + np.arange(width)
    counts = np.bincount(cells.ravel(), minlength=n_kinds * n * width).astype(float)
    counts = counts.reshape(n_kinds, n, width)
    return Resamples(people, counts, counts.sum(axis=0))


@lru_cache(maxsize=2)
def resampled_groups(sizes: tuple[int, ...], seed: int) -> Resamples:
    """Of people who stand group by group."""
    rng, n = np.random.default_rng(seed), sum(sizes)
    group = np.repeat(np.arange(len(sizes)), sizes)[:, None]
    size, start = np.array(sizes)[group], np.cumsum([0, *sizes])[group]
    drawn = rng.random((n, N_RESAMPLES + 1)) * (size + _STRANGERS_IN_GROUP)
    people = np.where(drawn < size, start + drawn.astype(int), rng.integers(n, size=drawn.shape))
    people[:, 0] = np.arange(n)
    return _counted(people, group, len(sizes))


@lru_cache(maxsize=2)
def resampled_conditions(n: int, n_conditions: int, seed: int) -> Resamples:
    rng = np.random.default_rng(seed)
    drawn = rng.random((n, N_RESAMPLES + 1)) * (n + _STRANGERS_IN_CONDITIONS)
    people = np.where(drawn < n, drawn.astype(int), rng.integers(n, size=drawn.shape))
    rotations = np.where(drawn < n, 0, rng.integers(n_conditions, size=drawn.shape))
    people[:, 0], rotations[:, 0] = np.arange(n), 0
    return _counted(people, rotations, n_conditions)


def _ranks(x: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each person's mean rank in each resample, from one sort for all of them."""
    order = np.argsort(x)
    below = np.zeros((len(x) + 1, counts.shape[1]))
    for place, person in enumerate(order):  # several times quicker than cumsum along this axis
        np.add(below[place], counts[person], out=below[place + 1])
    ranks = below[np.searchsorted(x[order], x, "left")]
    ranks += below[np.searchsorted(x[order], x, "right")]
    ranks += 1
    ranks /= 2
    return ranks


def _sorted_ranks(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's order, and the mean ranks in that order. SciPy's stable sort takes far longer."""
    order, ordered = np.argsort(x), np.sort(x)
    begins = np.ones(x.shape, bool)
    begins[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    starts = np.flatnonzero(begins)
    lengths = np.diff(starts, append=x.size)
    return order, np.repeat(starts % x.shape[1] + (lengths + 1) / 2, lengths).reshape(x.shape)


def _of_rank_sums(sums: np.ndarray, squares: np.ndarray, sizes: tuple[int, ...]) -> np.ndarray:
    n, size = sum(sizes), np.array(sizes)[:, None]
    centred = sums - size * (n + 1) / 2
    if len(sizes) == 2:
        return 2 * centred[1] / (sizes[0] * sizes[1])
    return fam.ratio(centred, np.sqrt(size * (squares - n * (n + 1) ** 2 / 4)))


def group_effects(x: np.ndarray, sizes: tuple[int, ...], seed: int) -> np.ndarray:
    """The rank-biserial correlation, or the vector of epsilon squared."""
    drawn = resampled_groups(sizes, seed)
    ranks = _ranks(x, drawn.total)
    sums = np.einsum("gpr,pr->gr", drawn.counts, ranks)
    return _of_rank_sums(sums, np.einsum("pr,pr,pr->r", drawn.total, ranks, ranks), sizes)


class Adjustment:
    """The covariates' slopes in each resample. A stranger counts in their own group for these."""

    def __init__(self, covariates: np.ndarray, sizes: tuple[int, ...], seed: int) -> None:
        self._covariates, self._sizes = covariates, sizes
        self._drawn = resampled_groups(sizes, seed)
        members = np.repeat(np.eye(len(sizes)), sizes, axis=0)
        counts = self._drawn.total.T[:, :, None]
        means = fam.ratio(members.T @ (counts * covariates), members.T @ counts)
        within = covariates - members @ means
        weighted = (counts * within).swapaxes(1, 2)
        spreads, axes = np.linalg.eigh(weighted @ within)
        inverse = fam.ratio(1, np.where(spreads > _NO_SPREAD, spreads, 0))
        self._to_slopes = (axes * inverse[:, None]) @ axes.swapaxes(1, 2) @ weighted

    def effects(self, x: np.ndarray) -> np.ndarray:
        """As `group_effects`, of the values less the covariates' part."""
        x = fam.ratio(x - x[0], np.ptp(x))
        # A slope that a resample cannot tell, as of a site that it lacks, stays that of the sample.
        x = x - self._covariates @ (self._to_slopes[0] @ x)
        rest = x - (self._to_slopes @ x) @ self._covariates.T
        rest = (rest - rest[:, :1]).round(DECIMALS)
        order, ranks = _sorted_ranks(np.take_along_axis(rest, self._drawn.people.T, axis=1))
        groups = np.repeat(np.arange(len(self._sizes)), self._sizes)[order]
        sums = np.array(
            [np.einsum("rp,rp->r", ranks, groups == g) for g in range(len(self._sizes))]
        )
        return _of_rank_sums(sums, np.einsum("rp,rp->r", ranks, ranks), self._sizes)


def signed_rank_effects(change: np.ndarray, seed: int) -> np.ndarray:
    """The matched-pairs rank-biserial correlation."""
    drawn = resampled_conditions(len(change), 2, seed)
    counts = drawn.total * (change != 0)[:, None]
    signs = np.sign(change)[:, None] * (drawn.counts[0] - drawn.counts[1])
    ranks = _ranks(np.abs(change), counts)
    return fam.ratio((signs * ranks).sum(axis=0), (counts * ranks).sum(axis=0))


def sign_effects(change: np.ndarray, seed: int) -> np.ndarray:
    """The share who rise less the share who fall."""
    kept, turned = resampled_conditions(len(change), 2, seed).counts
    return np.sign(change) @ (kept - turned) / len(change)


def concordance_effects(x: np.ndarray, seed: int) -> np.ndarray:
    """The vector of Kendall's W, of values (person, condition)."""
    n, k = x.shape
    drawn = resampled_conditions(n, k, seed)
    ranks = stats.rankdata(x, axis=1) - (k + 1) / 2
    sums = sum(np.roll(ranks, by, axis=1).T @ counts for by, counts in enumerate(drawn.counts))
    return fam.ratio(sums, np.sqrt(n * (ranks**2).sum(axis=1) @ drawn.total))
