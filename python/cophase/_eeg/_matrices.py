"""Square matrices: their nodes matched by label, and how they relate to their transpose."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from cophase._eeg._dimensions import NODES, REGIONS
from cophase._eeg._triangles import Symmetry, completed
from cophase._eeg._variables import as_numbers, described

ROUNDING = 1e-6  # of the largest entry: what single precision can leave between the two halves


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
    tolerance = ROUNDING * np.abs(upper).max(where=np.isfinite(upper), initial=0)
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
