"""Matrices of which one triangle is filled, as mne-connectivity and other toolboxes store them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from cophase._base import warn
from cophase._eeg._variables import TABLE


def _is_filled(values: np.ndarray) -> np.ndarray:
    return np.asarray((values != 0) & ~np.isnan(values))


def _half_filled(w: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Which matrices have only their upper triangle, and which only their lower one."""
    if all(_is_filled(np.diagonal(w, side, -2, -1)).any(axis=-1).all() for side in (1, -1)):
        return None
    i, j = np.triu_indices(w.shape[-1], 1)
    upper, lower = w[..., i, j], w[..., j, i]
    above, below = (_is_filled(half).any(axis=-1) for half in (upper, lower))
    # Among directed matrices, a sparse one can be a triangle by chance.
    whole = above & below
    if (above == below).all() or not np.allclose(upper[whole], lower[whole], equal_nan=True):
        return None
    return np.asarray(above & ~below), np.asarray(below & ~above)


def _meant_symmetry(w: np.ndarray, about: Mapping[Any, Any]) -> str:
    if about.get("centre"):
        return "antisymmetric"
    if stated := about.get("symmetry"):
        return str(stated)
    if (traits := TABLE.get(about.get("measure", ""))) is None:
        return "symmetric"
    # Elsewhere, imcoh has the sign that tells which node leads.
    return "antisymmetric" if traits.name == "imcoh" and (w < 0).any() else traits.symmetry


def completed(w: np.ndarray, about: Mapping[Any, Any]) -> np.ndarray:
    """``w`` with each empty triangle filled from the other one; ``w`` itself if none is empty."""
    if w.dtype.kind not in "biufc" or (halves := _half_filled(w)) is None:
        return w
    is_complex = np.iscomplexobj(w)
    kind = "Hermitian" if is_complex else _meant_symmetry(w, about)
    if kind == "directed":
        return w
    if "symmetry" not in about:
        warn(
            f"only one triangle of the matrices is filled, so they are taken for {kind}. To say "
            "what they are, give a DataArray the attribute symmetry: 'symmetric', 'antisymmetric' "
            "or 'directed'"
        )
    mirrored = w.swapaxes(-1, -2).conj() if is_complex else w.swapaxes(-1, -2)
    if kind == "antisymmetric":
        mirrored = 2.0 * about.get("centre", 0) - mirrored
    only_upper, only_lower = (own[..., None, None] for own in halves)
    below = np.tri(w.shape[-1], k=-1, dtype=bool)
    return np.where((only_upper & below) | (only_lower & below.T), mirrored, w)
