"""Which value of a result each column holds, and what it is called."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from cophase import _engine
from cophase._base import listing

_NODES_JOINED = {"symmetric": "--", "antisymmetric": "->", "directed": "->"}


@dataclass(frozen=True)
class _Block:
    """The columns of one measure: band by band, and in each band edge by edge."""

    name: str
    variable: str
    part: Literal["real", "imag"]
    symmetry: str


def _blocks(measures: Mapping[str, _engine.Measure]) -> Iterator[_Block]:
    for name, measure in measures.items():
        traits = _engine.traits(measure)
        if traits.name == "cohy":
            yield _Block(f"{name}_real", name, "real", "symmetric")
            yield _Block(f"{name}_imag", name, "imag", "antisymmetric")
        else:
            yield _Block(name, name, "real", traits.symmetry)


def _ends(seeds: list[int], targets: list[int], directed: bool) -> np.ndarray:
    """(2, edge). Where one direction of a pair gives the other, only the first is kept."""
    ends = np.array(np.meshgrid(seeds, targets, indexing="ij")).reshape(2, -1)
    ends = ends[:, ends[0] != ends[1]]
    if directed:
        return ends
    pairs = ends.min(axis=0) * (max(*seeds, *targets) + 1) + ends.max(axis=0)
    return ends[:, np.sort(np.unique(pairs, return_index=True)[1])]


class Columns:
    def __init__(
        self,
        measures: Mapping[str, _engine.Measure],
        bands: list[str],
        nodes: list[str],
        seeds: list[int],
        targets: list[int],
    ) -> None:
        self._blocks, self._bands, self._nodes = list(_blocks(measures)), bands, nodes
        self._ends = {
            symmetry: _ends(seeds, targets, symmetry == "directed")
            for symmetry in {block.symmetry for block in self._blocks}
        }

    def __len__(self) -> int:
        return len(self._bands) * sum(self._ends[own.symmetry].shape[1] for own in self._blocks)

    def names(self) -> np.ndarray:
        names = [
            f"{block.name}_{band}_{self._nodes[i]}{_NODES_JOINED[block.symmetry]}{self._nodes[j]}"
            for block in self._blocks
            for band in self._bands
            for i, j in self._ends[block.symmetry].T.tolist()
        ]
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise ValueError(
                f"several features would be called {listing(twice, 3)}; rename a measure or a band"
            )
        return np.array(names, dtype=object)

    def rows(self, result: xr.Dataset, seeds: list[int], targets: list[int]) -> np.ndarray:
        """(row, column), from the result of these nodes. The edges of any other node are NaN."""
        places = np.full((2, len(self._nodes)), -1)
        places[0, seeds], places[1, targets] = range(len(seeds)), range(len(targets))
        n_rows, size = result.sizes.get("epoch", 1), len(seeds) * len(targets)
        rows, start = np.empty((n_rows, len(self))), 0
        for block in self._blocks:
            i, j = np.take_along_axis(places, self._ends[block.symmetry], axis=1)
            cells = (size * np.arange(len(self._bands))[:, None] + i * len(targets) + j).ravel()
            own = rows[:, start : start + len(cells)]
            values = getattr(result[block.variable].values, block.part).reshape(n_rows, -1)
            for row, matrices in zip(own, values, strict=True):
                matrices.take(cells, out=row, mode="clip")
            own[:, np.tile((i < 0) | (j < 0), len(self._bands))] = np.nan
            start += len(cells)
        return rows
