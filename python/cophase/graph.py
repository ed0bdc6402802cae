"""Measures of weighted, undirected graphs (Rubinov and Sporns 2010).

Each takes matrices with any leading dimensions: an array ``(..., node, node)``, or a DataArray with
``node_from`` and ``node_to``, whose labels are kept. The diagonal is ignored and weights are not
rescaled. A negative weight is an error; a NaN weight makes every value that depends on it NaN.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cophase import _base, _core
from cophase._eeg import NODES, region_means
from cophase._engine import real_array

__all__ = ["clustering", "efficiency", "path_length", "region_means", "strength"]

_Measure = Callable[[NDArray[np.floating], _core.Control], NDArray[np.float64]]


def _on_array(measure: _Measure, w: Any, per_node: bool) -> Any:
    weights = real_array(w, "w")
    if weights.ndim < 2 or weights.shape[-1] != weights.shape[-2] or weights.shape[-1] < 2:
        raise ValueError(f"w must end in square matrices of 2 or more nodes, got {weights.shape}")
    values = measure(weights.reshape(-1, *weights.shape[-2:]), _base.control(None))
    return values.reshape(weights.shape[: -1 if per_node else -2])[()]


def _apply(measure: _Measure, w: Any, *, per_node: bool) -> Any:
    xr = sys.modules.get("xarray")
    if xr and isinstance(w, xr.Dataset):
        raise ValueError("w is a whole result; pass one measure of it, such as result['pli']")
    if not xr or not isinstance(w, xr.DataArray):
        return _on_array(measure, w, per_node)
    edge = NODES if set(NODES) <= set(w.dims) else w.dims[-2:]
    values = xr.apply_ufunc(
        lambda weights: _on_array(measure, weights, per_node),
        w,
        input_core_dims=[edge],
        output_core_dims=[edge[:1] if per_node else ()],
    )
    return values.rename({edge[0]: "node"}) if per_node else values


def strength(w: Any) -> Any:
    """The sum of each node's weights, ``(..., node)``. Its mean is the network's degree."""
    return _apply(_core.strength, w, per_node=True)


def clustering(w: Any) -> Any:
    """Each node's ``sum_jh (w_ij w_jh w_hi)**(1/3) / (n_i (n_i - 1))``, as ``(..., node)``.

    ``n_i`` counts its neighbours; with fewer than two the value is 0.
    """
    return _apply(_core.clustering, w, per_node=True)


def path_length(w: Any) -> Any:
    """The mean shortest path over pairs, with edge lengths ``1 / w``; infinite if disconnected."""
    return _apply(_core.path_length, w, per_node=False)


def efficiency(w: Any) -> Any:
    """The mean inverse shortest path over pairs, with edge lengths ``1 / w``."""
    return _apply(_core.efficiency, w, per_node=False)
