"""The statistic of conditions that each subject has all of, with permutations within subjects."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from cophase import _core, _features as fam
from cophase._features import Levels
from cophase.stats._fits import LEAST_ERROR
from cophase.stats._linear import Model, check_draws
from cophase.stats._repeated import conditions, conditions_of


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
        orders = np.tile(np.arange(k, dtype=np.int16), (n_permutations + 1, n, 1))
        orders[1:] = np.random.default_rng(seed).permuted(orders[1:], axis=2)
        # Subjects are permuted in the order of their labels, so their order in the data is
        # immaterial.
        labels = list(map(str, data["subject"].values))
        orders = orders.take(np.argsort(np.argsort(labels, kind="stable")), axis=1)
        # As permutations of all values, which lie subject by subject.
        firsts = np.arange(0, n * k, k, dtype=np.int32)
        self.orders = (firsts[:, None] + orders).reshape(len(orders), n * k)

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
        self._codes = np.tile(np.arange(len(levels)), len(x))
        n = (~np.isnan(x[:, 0])).sum(axis=0)
        self.freedom = np.where(n > 1, (n - 1) * self._q, np.nan)
        # Without each subject's own level, and of unit length, which no permutation changes.
        y = np.nan_to_num(x - x[:, :1])
        y = (y - y.mean(axis=1, keepdims=True)).reshape(-1, x.shape[-1]) * (n > 1)
        y = fam.ratio(y, np.linalg.norm(y, axis=0))
        self.observed = self._observe(y, n)
        f = self.observed**2 if self.signed else self.observed * self._q
        share = f / (f + self.freedom)
        self._effect = np.sign(self.observed) * np.sqrt(share) if self.signed else share
        self._statistic = _core.Statistic.paired
        self._fits = [_core.Fit(np.arange(len(y)), np.arange(len(n)), y, scales=n)]

    def _observe(self, y: np.ndarray, n: np.ndarray) -> np.ndarray:
        sums = [(self._codes == c).astype(float) @ y for c in range(1, self._q + 1)]
        between = (sum(s * s for s in sums) + sum(sums) ** 2) / np.maximum(n, 1)
        f = between / np.maximum(1 - between, LEAST_ERROR) * np.maximum(n - 1, 0)
        return np.copysign(np.sqrt(f), sums[0]) if self.signed else f
