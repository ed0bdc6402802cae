"""Measures of weighted, undirected graphs (Rubinov and Sporns 2010).

Each takes matrices with any leading dimensions: an array ``(..., node, node)``, or a DataArray with
``node_from`` and ``node_to``, whose labels say which node is which. One filled triangle is enough.
The diagonal is ignored and weights are not rescaled. A negative weight is an error; a NaN weight
makes every value that depends on it NaN.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cophase import _base, _core
from cophase._eeg import completed, described, pair_dims, region_means
from cophase._engine import real_array

__all__ = [
    "betweenness",
    "clustering",
    "communities",
    "efficiency",
    "local_efficiency",
    "modularity",
    "normalized",
    "participation",
    "path_length",
    "region_means",
    "spanning_tree",
    "strength",
    "threshold",
    "tree_measures",
]

_Measure = Callable[..., NDArray[np.float64]]
_TREE = ("leaf_fraction", "diameter", "degree_divergence", "hierarchy")
_NORMALIZED = ("clustering", "path_length", "small_world")


def _is_labelled(w: Any) -> bool:
    xr = sys.modules.get("xarray")
    if xr and isinstance(w, xr.Dataset):
        raise ValueError("w is a whole result; pass one measure of it, such as result['pli']")
    return xr is not None and isinstance(w, xr.DataArray)


def _columns_as_rows(w: Any) -> Any:
    """With the matrices last, and their nodes matched by label."""
    edge = pair_dims(w) or w.dims[-2:]
    w = w.transpose(..., *edge)
    if len(edge) < 2 or not set(edge) <= set(w.indexes):
        return w
    rows, columns = (w.indexes[dim] for dim in edge)
    if rows.is_unique and set(rows) == set(columns):
        return w.sel({edge[1]: rows.to_numpy()})
    if pair_dims(w) and not rows.equals(columns):
        raise ValueError(
            f"a graph needs the same nodes on both sides, got {_base.listing(rows, 5)} and "
            f"{_base.listing(columns, 5)}; compute all pairs, without seeds or targets"
        )
    return w


def _warn_if_disconnected(which: Any, outcome: str) -> None:
    if count := int(np.sum(which)):
        graphs = (
            f"{count} of the {np.size(which)} graphs are" if np.size(which) > 1 else "the graph is"
        )
        _base.warn(
            f"{graphs} disconnected, so {outcome}; keep more edges, leave out the isolated nodes, "
            "or use efficiency, which counts a missing path as 0",
            "disconnected-graph",
        )


def _apply(
    measure: _Measure, w: Any, *options: Any, nodes: int = 0, names: tuple[str, ...] = ()
) -> Any:
    """The measure gives each graph a value on that many axes of ``nodes``, or one for each name."""

    def on_array(given: Any, about: dict[Any, Any]) -> Any:
        x = real_array(given, "w")
        if x.ndim < 2 or x.shape[-1] != x.shape[-2] or x.shape[-1] < 2:
            raise ValueError(f"w must end in square matrices of 2 or more nodes, got {x.shape}")
        x = completed(x, about)
        values = measure(x.reshape(-1, *x.shape[-2:]), *options, _base.control(None))
        own = (len(names),) if names else x.shape[-1:] * nodes
        return values.reshape(x.shape[:-2] + own)[()]

    if not _is_labelled(w):
        values = on_array(w, {})
        return dict(zip(names, np.moveaxis(values, -1, 0), strict=True)) if names else values
    import xarray as xr

    w = _columns_as_rows(w)
    edge = w.dims[-2:]
    kept = ("_name",) if names else edge[:nodes]
    values = xr.apply_ufunc(
        on_array,
        w,
        input_core_dims=[edge],
        output_core_dims=[kept],
        kwargs={"about": described(w)},
        keep_attrs=True,
    )
    if names:
        return values.drop_attrs(deep=False).assign_coords(_name=list(names)).to_dataset("_name")
    return values.rename({edge[0]: "node"}) if nodes == 1 else values


def strength(w: Any) -> Any:
    """The sum of each node's weights, ``(..., node)``. Its mean is the network's degree."""
    return _apply(_core.strength, w, nodes=1)


def clustering(w: Any) -> Any:
    """Each node's ``sum_jh (w_ij w_jh w_hi)**(1/3) / (n_i (n_i - 1))``, as ``(..., node)``.

    ``n_i`` counts its neighbours; with fewer than two the value is 0.
    """
    return _apply(_core.clustering, w, nodes=1)


def path_length(w: Any) -> Any:
    """The mean shortest path over pairs, with edge lengths ``1 / w``; infinite if disconnected."""
    lengths = _apply(_core.path_length, w)
    _warn_if_disconnected(np.isinf(lengths), "the path length is infinite")
    return lengths


def efficiency(w: Any) -> Any:
    """The mean inverse shortest path over pairs, with edge lengths ``1 / w``."""
    return _apply(_core.efficiency, w)


def betweenness(w: Any) -> Any:
    """The share of the ordered pairs of other nodes whose shortest path passes through each node.

    Edges are ``1 / w`` long. Paths of equal length share a pair, and a pair without a path adds 0.
    """
    return _apply(_core.betweenness, w, nodes=1)


def local_efficiency(w: Any) -> Any:
    """How well each node's neighbours reach each other without it (Wang et al. 2016).

    The result is ``(..., node)``. With fewer than two neighbours the value is 0.
    """
    return _apply(_core.local_efficiency, w, nodes=1)


def modularity(w: Any, seed: int = 0) -> Any:
    """Newman's Q of the partition that `communities` finds; 0 for a graph without edges."""
    return _apply(_core.modularity, w, _base.seed_of(seed))


def communities(w: Any, seed: int = 0) -> Any:
    """Each node's community in the best of 60 Louvain runs, ``(..., node)``.

    Communities are numbered from 0 in order of appearance. A NaN weight makes every number -1.
    """
    labels = _apply(_core.communities, w, _base.seed_of(seed), nodes=1)
    return np.fmax(labels, -1).astype(int)


def threshold(w: Any, density: float) -> Any:
    """Keep the strongest ``density`` of the pairs, such as 0.2, and set the others to 0.

    Of equal weights, those of the earlier nodes are kept.
    """
    return _apply(_core.threshold, w, _base.number("density", density), nodes=2)


def spanning_tree(w: Any) -> Any:
    """The weights on the tree of greatest total weight, and 0 elsewhere.

    Ties go as in `threshold`. A disconnected graph gives a tree for each of its parts.
    """
    return _apply(_core.spanning_tree, w, nodes=2)


def tree_measures(w: Any) -> Any:
    """``leaf_fraction``, ``diameter``, ``degree_divergence`` and ``hierarchy`` of `spanning_tree`.

    They follow Stam et al. (2014), and are NaN for a disconnected graph. The result is a Dataset
    for labelled matrices, and a dict for an array.
    """

    def measure(graphs: NDArray[np.floating], control: _core.Control) -> NDArray[np.float64]:
        values = _core.tree_measures(graphs, control).reshape(len(graphs), len(_TREE))
        unknown = (np.isnan(graphs) & ~np.eye(graphs.shape[-1], dtype=bool)).any(axis=(1, 2))
        _warn_if_disconnected(np.isnan(values[:, 0]) & ~unknown, "the tree's measures are NaN")
        return values

    return _apply(measure, w, names=_TREE)


def normalized(w: Any, n_surrogates: int = 200, seed: int = 0) -> Any:
    """``clustering`` and ``path_length`` over their means in shuffled networks (Stam et al. 2009).

    ``small_world`` is the first over the second; the result is by name, as from `tree_measures`.
    The weights, zeros included, are shuffled among all pairs. A shuffle that is disconnected does
    not count for the path length, and a graph that is disconnected has a ``small_world`` of NaN.
    """
    count = _base.whole("n_surrogates", n_surrogates, 1, _core.MAX_SURROGATES)
    found = _apply(_core.normalized, w, count, _base.seed_of(seed), names=_NORMALIZED)
    lengths = _apply(_core.path_length, w)
    _warn_if_disconnected(np.isinf(lengths), "path_length and small_world have no finite value")
    if np.any(np.isfinite(lengths) & np.isnan(found["path_length"])):
        _base.warn(
            "every shuffle of a graph is disconnected, so its path_length and small_world are NaN; "
            "keep more edges",
            "disconnected-graph",
        )
    return found


def participation(w: Any, layers: str | int = "band") -> Any:
    """How evenly each node's strength is spread over layers (Battiston et al. 2014).

    It is 1 for equal strength in all, and 0 for strength in one layer or in none. ``layers`` is a
    dimension of labelled matrices. For an array it is an axis; by default the last before the
    nodes.
    """
    each = strength(w)
    if _is_labelled(w):
        axis = each.dims.index(layers) if layers in each.dims[:-1] else None
    else:
        place = -3 if layers == "band" else layers
        fits = isinstance(place, int) and place in (
            *range(each.ndim - 1),
            *range(-each.ndim - 1, -2),
        )
        axis = int(place) % (each.ndim + 1) if fits else None
    if axis is None or each.shape[axis] < 2:
        raise ValueError(
            f"layers must name a dimension of w with 2 or more entries, got {layers!r}"
        )

    def evenness(k: np.ndarray, axis: int) -> np.ndarray:
        total, count = k.sum(axis, keepdims=True), k.shape[axis]
        squares = ((k / np.where(total == 0, 1, total)) ** 2).sum(axis)
        return np.where(squares == 0, 0, count / (count - 1) * (1 - squares))

    return each.reduce(evenness, layers) if _is_labelled(w) else evenness(each, axis)
