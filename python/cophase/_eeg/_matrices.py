"""Which entries of a connectivity matrix are distinct, and means over them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Literal, TypeVar

import numpy as np
import xarray as xr

from cophase._eeg._dimensions import NODES, REGIONS
from cophase._eeg._triangles import completed
from cophase._eeg._variables import as_numbers, described, measures

_ROUNDING = 1e-6  # of the largest entry: what single precision can leave between the two halves

Symmetry = Literal["symmetric", "antisymmetric", "directed"]
Labelled = TypeVar("Labelled", bound=xr.DataArray | xr.Dataset)


def pair_dims(w: xr.DataArray | xr.Dataset) -> tuple[str, ...]:
    """The two dimensions that make ``w`` a matrix, or none."""
    return next((pair for pair in (NODES, REGIONS) if set(pair) <= set(w.dims)), ())


def square(w: xr.DataArray) -> xr.DataArray:
    """``w`` as whole matrices: their dimensions last, and the columns in the order of the rows."""
    if not isinstance(w, xr.DataArray) or not pair_dims(w):
        came = f"dimensions {w.dims}" if isinstance(w, xr.DataArray) else type(w).__name__
        raise ValueError(
            f"expected a DataArray with dimensions node_from and node_to, got {came}; "
            "pass one measure of a result, such as result['pli']"
        )
    rows, columns = pair_dims(w)
    names, others = w[rows].values.tolist(), w[columns].values.tolist()
    if len(names) < 2 or len(names) != len(set(names)) or set(names) != set(others):
        raise ValueError(
            f"{rows} and {columns} must hold the same two or more distinct names, got "
            f"{names[:5]} ({len(names)}) and {others[:5]} ({len(others)}); select both alike"
        )
    if names != others:
        w = w.sel({columns: names})
    w = as_numbers(w).transpose(..., rows, columns)
    whole = completed(values := w.values, described(w))
    return w if whole is values else w.copy(data=whole)


def _symmetries(w: np.ndarray) -> Iterator[Symmetry]:
    """Those that the values fit, the closest first."""
    i, j = np.triu_indices(w.shape[-1], 1)
    upper, lower = w[..., i, j], w[..., j, i]
    if np.array_equal(upper, lower, equal_nan=True):
        yield "symmetric"
    upper, lower = upper + np.float32(0), lower + np.float32(0)
    tolerance = _ROUNDING * np.abs(upper).max(where=np.isfinite(upper), initial=0)
    if np.array_equal(upper, -lower, equal_nan=True):
        yield "antisymmetric"
    if np.allclose(upper, lower, rtol=0, atol=tolerance, equal_nan=True):
        yield "symmetric"
    if np.allclose(upper, -lower, rtol=0, atol=tolerance, equal_nan=True):
        yield "antisymmetric"
    yield "directed"


def symmetry(w: np.ndarray, attrs: Mapping[Any, Any]) -> Symmetry:
    """How a stack of matrices relates to its transpose, diagonal aside, up to rounding.

    The attribute ``symmetry`` decides, unless the values contradict it: xarray keeps attributes
    through arithmetic such as ``abs(psi)`` or ``dpli - 0.5``. Without it, the values decide.
    """
    fits = _symmetries(w)
    closest, stated = next(fits), attrs.get("symmetry")
    if stated == "directed" and closest != "directed":
        # Any values fit that word. They contradict it if they have a symmetry without being equal.
        edges = w[..., ~np.eye(w.shape[-1], dtype=bool)]
        return closest if len(np.unique(edges[~np.isnan(edges)])) > 1 else stated
    return closest if stated in (None, closest) else next((s for s in fits if s == stated), closest)


def usable(w: np.ndarray) -> np.ndarray:
    """Which nodes of ``(band, node, node)`` have an edge with a value."""
    return np.asarray((~np.isnan(w) & ~np.eye(w.shape[-1], dtype=bool)).any(axis=(-3, -1)))


def magnitudes(w: xr.DataArray) -> xr.DataArray:
    """``square(w)`` with NaN on the diagonal, and without its sign if it is antisymmetric."""
    w = square(w)
    values = np.where(np.eye(w.shape[-1], dtype=bool), np.nan, w.values)
    kind = "antisymmetric" if np.iscomplexobj(values) else symmetry(values, w.attrs)
    if kind == "directed" and not (abs(values + values.swapaxes(-1, -2) - 1) > _ROUNDING).any():
        kind, values = "antisymmetric", values - 0.5  # dPLI, whose two directions add up to one
    return w.copy(data=np.abs(values) if kind == "antisymmetric" else values)


def edge_mean(w: Labelled) -> Labelled:
    """Average each matrix over its edges: one global value per subject and band.

    The diagonal and NaN edges are left out. An antisymmetric measure (PSI) gives its mean absolute
    value, since its signed mean depends on the order of the channels. So does dPLI, as its
    distance from 0.5.

    ``w`` is a DataArray or Dataset with dimensions ``(..., node_from, node_to)``; the result is of
    the same kind, with dimensions ``(...)``. Variables that are not matrices pass through.
    """
    means = {
        name: magnitudes(v).mean(pair_dims(v), dtype=np.float64, keep_attrs=True)
        if pair_dims(v)
        else v
        for name, v in measures(w).items()
    }
    result: Any = xr.Dataset(means) if isinstance(w, xr.Dataset) else means.popitem()[1]
    return result


def node_mean(w: xr.DataArray) -> xr.DataArray:
    """Average the edges of each node as `edge_mean` does all: dimensions ``(..., node)``."""
    w = magnitudes(w)
    return w.mean(w.dims[-1:], dtype=np.float64).rename({w.dims[-2]: "node"})
