"""The statistic of conditions that each subject has all of, with permutations within subjects."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from cophase import _features as fam
from cophase._features import Levels
from cophase.stats._linear import Model, Statistics, check_draws
from cophase.stats._repeated import conditions, conditions_of

_LEAST_ERROR = 1e-12  # of the variance, so that a perfect fit has a large, finite statistic


class PairedDesign:
    def __init__(
        self,
        data: xr.DataArray | xr.Dataset,
        dim: str,
        levels: Levels,
        n_permutations: int,
        seed: int,
    ) -> None:
        self.dim, self.levels = dim, conditions(data, dim, levels)
        n, k = data.sizes["subject"], len(self.levels)
        check_draws(n_permutations, seed, n * k)
        self.orders = np.tile(np.arange(k, dtype=np.int16), (n_permutations + 1, n, 1))
        self.orders[1:] = np.random.default_rng(seed).permuted(self.orders[1:], axis=2)
        # Subjects are permuted in the order of their labels, so their order in the data is
        # immaterial.
        labels = list(map(str, data["subject"].values))
        self.orders = self.orders[:, np.argsort(np.argsort(labels, kind="stable"))]

    def families(self, data: xr.DataArray | xr.Dataset, over: fam.Over) -> Iterator[fam.Family]:
        for _, family, x in conditions_of(data, self.dim, self.levels, over):
            yield replace(family, x=x)

    def model(self, x: np.ndarray) -> Model:
        return _Paired(self.levels, self.orders, x)


class _Paired(Model):
    """The paired t of two conditions, or the repeated-measures F of more."""

    def __init__(self, levels: list[Any], orders: np.ndarray, x: np.ndarray) -> None:
        self._orders, self._q, self.signed = orders, len(levels) - 1, len(levels) == 2
        self.summary = fam.contrast(levels) | fam.describe(levels, list(x.swapaxes(0, 1)))
        self._n = (~np.isnan(x[:, 0])).sum(axis=0)
        self.freedom = np.where(self._n > 1, (self._n - 1) * self._q, np.nan)
        # Without each subject's own level, and of unit length, which no permutation changes.
        y = np.nan_to_num(x - x[:, :1])
        y = (y - y.mean(axis=1, keepdims=True)).reshape(-1, x.shape[-1]) * (self._n > 1)
        self._y = fam.ratio(y, np.linalg.norm(y, axis=0))
        self.observed = self._statistics(orders[:1]).values[0]
        f = self.observed**2 if self.signed else self.observed * self._q
        share = f / (f + self.freedom)
        self._effect = np.sign(self.observed) * np.sqrt(share) if self.signed else share

    def _statistics(self, orders: np.ndarray) -> Statistics:
        places = orders.reshape(len(orders), -1)
        sums = [(places == c).astype(float) @ self._y for c in range(1, self._q + 1)]
        between = (sum(s * s for s in sums) + sum(sums) ** 2) / np.maximum(self._n, 1)
        f = between / np.maximum(1 - between, _LEAST_ERROR) * np.maximum(self._n - 1, 0)
        values = np.copysign(np.sqrt(f), sums[0]) if self.signed else f
        return Statistics(values, np.broadcast_to(self.freedom, values.shape))
