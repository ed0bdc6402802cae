"""Matrices of seeds against targets, which have other nodes on their rows than on their columns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from cophase._base import listing, require_memory
from cophase._eeg._dimensions import NODES
from cophase._eeg._matrices import ROUNDING, square, symmetry
from cophase._eeg._triangles import Symmetry, completed, meant_symmetry
from cophase._eeg._variables import as_numbers, described


def _sides(w: xr.DataArray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes of both sides, and the place among them of each row and of each column."""
    rows, columns = (w[dim].values.astype(object) for dim in w.dims[-2:])
    places, names = pd.factorize(np.concatenate([rows, columns]))
    return names, places[: len(rows)], places[len(rows) :]


def is_seeded(w: xr.DataArray) -> bool:
    if not isinstance(w, xr.DataArray) or not set(NODES) <= set(w.dims) & set(w.indexes):
        return False
    seeds, targets = (set(map(str, w[dim].values)) for dim in NODES)
    return bool(seeds and targets) and seeds != targets


def matrices(w: xr.DataArray) -> xr.DataArray:
    """`square`, or else the rectangles of seeds and targets, with their dimensions last."""
    if not is_seeded(w):
        return square(w)
    for dim in NODES:
        if (names := w.indexes[dim]).has_duplicates:
            twice = listing(names[names.duplicated()].unique())
            raise ValueError(f"{dim} lists a node more than once ({twice}); select each once")
    return as_numbers(w).transpose(..., *NODES)


def own_pairs(w: xr.DataArray) -> np.ndarray:
    """Where, in `matrices`, a node meets itself."""
    _, rows, columns = _sides(w)
    return np.asarray(rows[:, None] == columns)


def _symmetry(w: xr.DataArray, shared: np.ndarray) -> tuple[Symmetry, float]:
    """And the centre of an antisymmetric measure. ``shared`` is the square of the common nodes.

    Only that square can contradict the attributes, since it alone has both directions of a pair.
    """
    about = described(w)
    if np.iscomplexobj(shared):
        return "symmetric", 0.0
    meant, centre = meant_symmetry(w.values, about), about.get("centre", 0.0)
    if (w.values < 0).any():  # dPLI is not, unless its centre has been taken off
        centre = 0.0
    if shared.shape[-1] < 2:
        return meant, centre
    if not np.array_equal(completed(shared, about), shared, equal_nan=True):
        raise ValueError(
            "these seeds and targets were cut from matrices with one empty triangle, so they lack "
            "some of their pairs; fill both triangles before you select"
        )
    i, j = np.triu_indices(shared.shape[-1], 1)
    if centre and not (abs(shared[..., i, j] + shared[..., j, i] - 2 * centre) > ROUNDING).any():
        return "antisymmetric", centre
    return symmetry(shared, {"symmetry": meant}), 0.0


@dataclass(frozen=True)
class Seeded:
    """Each pair of a seed and a target once. Of a directed measure, each direction that it has.

    ``ends`` is (2, edge), with places in ``names``, and ``values`` is (..., edge).
    """

    names: np.ndarray
    ends: np.ndarray
    values: np.ndarray
    kind: Symmetry
    centre: float

    @classmethod
    def of(cls, w: xr.DataArray) -> Seeded:
        """``w`` comes from `matrices`."""
        names, rows, columns = _sides(w)
        _, as_row, as_column = np.intersect1d(rows, columns, return_indices=True)
        kind, centre = _symmetry(w, w.values[..., as_row[:, None], as_column])
        counts = np.ones(w.shape[-2:], dtype=bool)
        among_shared = np.eye if kind == "directed" else np.tri
        counts[np.ix_(as_row, as_column)] = ~among_shared(len(as_row), dtype=bool)
        i, j = np.nonzero(counts)
        return cls(names, np.array([rows[i], columns[j]]), w.values[..., i, j], kind, centre)

    def both_ways(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends and the values, with those from target to seed if the symmetry gives them."""
        if self.kind == "directed":
            return self.ends, self.values
        back = self.values.conj() if self.kind == "symmetric" else 2 * self.centre - self.values
        return np.hstack([self.ends, self.ends[::-1]]), np.concatenate([self.values, back], -1)


def among_all(w: xr.DataArray) -> xr.DataArray:
    """`square`; seeds and targets become the square of all their nodes, NaN in the other pairs."""
    if not is_seeded(w := matrices(w)):
        return w
    seeded = Seeded.of(w)
    shape = (*w.shape[:-2], len(seeded.names), len(seeded.names))
    dtype = np.result_type(w.dtype, np.float32)
    needed = float(np.prod(shape, dtype=float)) * dtype.itemsize
    require_memory(needed, "the matrices of all seeds and targets", "select fewer targets")
    whole, (ends, values) = np.full(shape, np.nan, dtype), seeded.both_ways()
    whole[..., ends[0], ends[1]] = values
    kept = {name: c for name, c in w.coords.items() if not set(c.dims) & set(NODES)}
    coords = kept | dict.fromkeys(NODES, seeded.names.tolist())
    return xr.DataArray(whole, coords, w.dims, name=w.name, attrs=w.attrs)
