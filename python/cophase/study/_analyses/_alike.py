"""Subjects whose spectra are so alike that they are probably one person.

How the spectrum's shape differs between channels is a person's own, and lasts through a recording.
Some strangers share it as closely, so one pair proves nothing: most of a cohort must have a double.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

_EDGES = np.arange(2, 31)  # Hz
_FEWEST_CHANNELS, _FEWEST_BINS, _FEWEST_DOUBLES = 8, 12, 4
_LEAST_CORRELATION = 0.25
_BEYOND_CHANCE = 1.8  # times


def in_bins(freq: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Of ``(channel, freq)``: the mean in each bin of 1 Hz, and NaN where it has no frequency."""
    inside = (freq[:, None] >= _EDGES[:-1]) & (freq[:, None] < _EDGES[1:])
    with np.errstate(invalid="ignore"):
        return np.asarray(power @ inside / inside.sum(axis=0))


def _fingerprints(power: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Without each channel's gain, the spectrum of the whole head, and the mean of the own cell."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        level = np.log(np.where(power > 0, power, np.nan))
        for axis in (2, 1):
            level -= np.nanmean(level, axis, keepdims=True)
        for cell in set(cells):
            level[cells == cell] -= np.nanmean(level[cells == cell], axis=0)
        scores = np.nan_to_num(level / np.nanstd(level, axis=0), posinf=0, neginf=0)
        flat = scores.reshape(len(scores), -1)
        return np.asarray(np.nan_to_num(flat / np.linalg.norm(flat, axis=1, keepdims=True)))


def _by_chance(correlations: np.ndarray, cells: np.ndarray) -> float:
    """How like its nearest stranger a recording is: as much as it is unlike its farthest.

    Within a cell, taking out the mean has made the correlations negative.
    """
    apart = cells[:, None] != cells
    return float(-np.quantile(correlations[apart] if apart.any() else correlations, 1 / len(cells)))


def doubles(power: np.ndarray, people: Sequence[str], cells: Sequence[str]) -> list[list[str]]:
    """Sets of people who seem to be one; none, unless they are most of the cohort.

    ``power`` is ``(recording, channel, bin)``. ``cells`` are the groups and conditions.
    """
    power = power[..., (power > 0).any(axis=1).all(axis=0)]
    if power.shape[1] < _FEWEST_CHANNELS or power.shape[2] < _FEWEST_BINS:
        return []
    labels, names = np.array(cells), list(dict.fromkeys(people))
    prints = _fingerprints(power, labels)
    correlations = prints @ prints.T
    close = correlations > max(
        _LEAST_CORRELATION, _BEYOND_CHANCE * _by_chance(correlations, labels)
    )
    whose = (np.array(people)[:, None] == np.array(names)).astype(float)
    _, parts = connected_components(whose.T @ close @ whose, directed=False)
    sets = [[names[i] for i in np.flatnonzero(parts == own)] for own in dict.fromkeys(parts)]
    sets = [own for own in sets if len(own) > 1]
    n_doubles = sum(map(len, sets))
    return sets if n_doubles >= _FEWEST_DOUBLES and 2 * n_doubles > len(names) else []
