"""The groups that mne-connectivity's multivariate ``indices`` and ``rank`` describe."""

from __future__ import annotations

import operator
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

_SEQUENCES = (list, tuple, range)
_LEAST_SHARE = 1e-12  # of the largest squared singular value, for another to count in the rank


@dataclass(frozen=True)
class Connections:
    nodes: list[int]
    """The signals that take part."""
    groups: list[list[int]]
    """Each distinct seed or target, as places among those."""
    given_ranks: list[int] | None
    """Of each group."""
    sides: np.ndarray
    """``(seed or target, connection)``: its group."""
    indices: tuple[Any, Any] | None
    """As a result has them."""


def _listed(group: Any) -> tuple[Any, ...]:
    listed = group.tolist() if isinstance(group, np.ndarray) else group
    if not isinstance(listed, _SEQUENCES) or (listed and isinstance(listed[0], _SEQUENCES)):
        raise TypeError(
            "multivariate indices must contain array-likes of channel indices for each seed and "
            f"target, such as ([[0, 1]], [[2, 3]]), got {listed!r}"
        )
    return tuple(listed)


def _channels(listed: tuple[Any, ...], n_nodes: int) -> tuple[int, ...]:
    try:
        own = [operator.index(i) for i in listed if i is not None]  # None is a masked entry
    except TypeError:
        raise TypeError(f"multivariate indices must be integers, got {listed!r}") from None
    if not own:
        raise ValueError("multivariate indices cannot contain an empty seed or target")
    if not -n_nodes <= min(own) <= max(own) < n_nodes:
        raise ValueError(f"a channel index of {own} is not present in the {n_nodes} signals")
    wrapped = tuple(i % n_nodes for i in own)
    if len(set(wrapped)) < len(wrapped):
        raise ValueError(
            f"multivariate indices cannot contain repeated channels within a seed or target: {own}"
        )
    return wrapped


def _each_group(indices: Any, n_nodes: int) -> list[tuple[int, ...]]:
    """The seeds, and then the targets."""
    if not isinstance(indices, tuple) or len(indices) != 2:
        raise ValueError("indices must be a tuple of length 2")
    if len(indices[0]) != len(indices[1]) or not len(indices[0]):
        raise ValueError(
            "Index arrays indices[0] and indices[1] must have the same length, above 0"
        )
    sides = (side.tolist() if isinstance(side, np.ndarray) else side for side in indices)
    checked = cache(partial(_channels, n_nodes=n_nodes))  # all pairs name each group many times
    return [checked(_listed(group)) for side in sides for group in side]


def _given_ranks(rank: Any, each: list[tuple[int, ...]]) -> list[int]:
    if len(rank) != 2 or any(np.shape(side) != (len(each) // 2,) for side in rank):
        raise ValueError(
            "rank argument must have shape (2, n_cons), according to n_cons in the indices"
        )
    ranks = [own for side in rank for own in np.asarray(side).tolist()]
    if not all(own in range(1, len(group) + 1) for own, group in zip(ranks, each, strict=True)):
        raise ValueError(
            "ranks for seeds and targets must be whole numbers > 0 and <= the number of channels "
            "in the seeds and targets, respectively, for each connection"
        )
    return list(map(int, ranks))


def connections_of(indices: Any, rank: Any, n_nodes: int, bads: list[int]) -> Connections:
    if indices is None:
        each = [tuple(np.setdiff1d(np.arange(n_nodes), bads).tolist())] * 2
    else:
        each = _each_group(indices, n_nodes)
    ranks = [0] * len(each) if rank is None else _given_ranks(rank, each)
    numbers: dict[tuple[tuple[int, ...], int], int] = {}
    sides = np.reshape(
        [numbers.setdefault(key, len(numbers)) for key in zip(each, ranks, strict=True)], (2, -1)
    )
    nodes = sorted({node for group, _ in numbers for node in group})
    places = {node: place for place, node in enumerate(nodes)}
    padded = np.full((len(numbers), max(len(group) for group, _ in numbers)), -1, np.int32)
    for row, (group, _) in zip(padded, numbers, strict=True):
        row[: len(group)] = group
    seeds, targets = (np.ma.masked_values(padded[side], -1, shrink=False) for side in sides)
    return Connections(
        nodes,
        [[places[node] for node in group] for group, _ in numbers],
        None if rank is None else [own for _, own in numbers],
        sides,
        None if indices is None else (seeds, targets),
    )


def least_ranks(x: np.ndarray, connections: Connections) -> np.ndarray:
    """Each group's lowest rank in any epoch of ``(epoch, signal, sample)``."""
    by_size = defaultdict(list)
    for number, group in enumerate(connections.groups):
        by_size[len(group)].append(number)
    ranks = np.empty(len(connections.groups), int)
    for size, numbers in by_size.items():
        rows = np.take(connections.nodes, [connections.groups[number] for number in numbers])
        products = np.empty((len(x), len(numbers), size, size))
        for epoch, own in zip(x, products, strict=True):
            samples = epoch[rows].astype(float, copy=False)
            np.matmul(samples, samples.swapaxes(1, 2), out=own)
        if not np.isfinite(products).all():
            raise ValueError("the data hold NaN or infinite values")
        squares = np.linalg.eigvalsh(products)
        ranks[numbers] = (squares >= _LEAST_SHARE * squares[..., -1:]).sum(axis=-1).min(axis=0)
    return ranks
