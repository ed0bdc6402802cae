"""Projectors that a recording stores and has not applied: an average reference, or SSP."""

from __future__ import annotations

from collections.abc import Iterable

import mne
import numpy as np

from cophase._eeg._mne_private import samples, unlocked
from cophase._eeg._segments import Recording

_BLOCK = 4096  # samples at a time, which stay in the cache


def pending(info: mne.Info, names: Iterable[str]) -> list[str]:
    """The descriptions of those that would change one of these channels."""
    wanted = set(names)
    return [
        str(p["desc"])
        for p in info["projs"]
        if not p["active"] and not wanted.isdisjoint(p["data"]["col_names"])
    ]


def apply_projectors(rec: Recording) -> list[str]:
    """As ``rec.apply_proj()``, but NaN in a channel that they do not involve stays there."""
    if not (applied := pending(rec.info, rec.ch_names)):
        return []
    from scipy.sparse.csgraph import connected_components

    identity = np.eye(len(rec.ch_names))
    projected = mne.EvokedArray(identity.copy(), rec.info, verbose="error")
    matrix = projected.apply_proj(verbose="error").data
    _, group = connected_components(np.abs(matrix) > len(matrix) * np.finfo(float).eps)
    for number in np.unique(group[np.abs(matrix - identity).max(axis=0) > np.finfo(float).eps]):
        rows = np.flatnonzero(group == number)
        part = matrix[np.ix_(rows, rows)]
        for run in [samples(rec)] if samples(rec).ndim == 2 else samples(rec):
            for at in range(0, run.shape[1], _BLOCK):
                run[rows, at : at + _BLOCK] = part @ run[rows, at : at + _BLOCK]
    with unlocked(rec.info):
        rec.info["projs"] = projected.info["projs"]
    return applied
