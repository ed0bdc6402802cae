"""Matrices of which one triangle is filled, as mne-connectivity and other toolboxes store them."""

from __future__ import annotations

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, Literal, cast

import numpy as np

from cophase._base import warn
from cophase._eeg._variables import TABLE

Symmetry = Literal["symmetric", "antisymmetric", "directed"]


def _is_filled(values: np.ndarray) -> np.ndarray:
    return np.asarray((values != 0) & ~np.isnan(values))


def _empty_side(w: np.ndarray, symmetric: bool) -> np.ndarray | None:
    """Of a matrix in which no pair has both its entries; None if it may just be directed."""
    below = np.tri(len(w), k=-1, dtype=bool)
    for side in (below, below.T):
        if not _is_filled(w[side]).any():
            return side
    # Its nodes have been sorted since. Some order then makes a triangle of it again.
    filled = _is_filled(w) & (below | below.T)
    if symmetric:
        return np.asarray(filled.T | np.isnan(w))
    used = (filled | filled.T).any(axis=0).sum()
    if 4 * filled.sum() <= used * (used - 1):
        return None
    try:
        order = list(TopologicalSorter(dict(enumerate(map(np.flatnonzero, filled)))).static_order())
    except CycleError:
        return None
    place = np.argsort(np.array(order))
    return np.asarray(place[:, None] < place)


def _empty_sides(w: np.ndarray, symmetric: bool) -> np.ndarray | None:
    """The entries that their mirror images must fill, if each matrix is a half or symmetric."""
    above, below = (_is_filled(np.diagonal(w, side, -2, -1)) for side in (1, -1))
    if (above & below).any(axis=-1).all():
        return None
    stack = w.reshape(-1, *w.shape[-2:])
    filled = _is_filled(stack) & ~np.eye(w.shape[-1], dtype=bool)
    whole = (filled & filled.swapaxes(1, 2)).any(axis=(1, 2))
    halves = np.flatnonzero(~whole & filled.any(axis=(1, 2)))
    if not halves.size or not np.allclose(
        stack[whole], stack[whole].swapaxes(1, 2), equal_nan=True
    ):
        return None
    empty = np.zeros(stack.shape, bool)
    for k in halves:
        if (side := _empty_side(stack[k], symmetric)) is None:
            return None
        empty[k] = side
    return empty.reshape(w.shape)


def meant_symmetry(w: np.ndarray, about: Mapping[Any, Any]) -> Symmetry:
    """For values that cannot show it, since they have one direction of each pair."""
    if about.get("centre"):
        return "antisymmetric"
    if stated := about.get("symmetry"):
        return cast("Symmetry", stated)
    if (traits := TABLE.get(about.get("measure", ""))) is None:
        return "symmetric"
    # Elsewhere, imcoh has the sign that tells which node leads.
    return "antisymmetric" if traits.name == "imcoh" and (w < 0).any() else traits.symmetry


def completed(w: np.ndarray, about: Mapping[Any, Any]) -> np.ndarray:
    """``w`` with each empty triangle filled from the other one; ``w`` itself if none is empty."""
    symmetric = about.get("symmetry") == "symmetric"
    if w.dtype.kind not in "biufc" or (empty := _empty_sides(w, symmetric)) is None:
        return w
    is_complex = np.iscomplexobj(w)
    kind = "Hermitian" if is_complex else meant_symmetry(w, about)
    if kind == "directed":
        return w
    if "symmetry" not in about:
        warn(
            f"only one triangle of the matrices is filled, so they are taken for {kind}. To say "
            "what they are, give a DataArray the attribute symmetry: 'symmetric', 'antisymmetric' "
            "or 'directed'",
            "symmetry-guessed",
        )
    mirrored = w.swapaxes(-1, -2).conj() if is_complex else w.swapaxes(-1, -2)
    if kind == "antisymmetric":
        mirrored = 2.0 * about.get("centre", 0) - mirrored
    return np.where(empty, mirrored, w)
