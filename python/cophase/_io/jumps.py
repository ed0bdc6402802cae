"""How many channels lie end to end in a column, by where its values jump.

A jump is a sample that those before it do not predict. The column shows what one looks like: its
own pieces, spliced at random, are compared with pieces that run on.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cophase._base import warn

_REACH = 32  # samples on each side of a place
_ORDER = 8  # steps that predict the next one
_ONSET = 3  # samples: filters leave the ends of a channel at zero, and only its slope then jumps
_PLACES = 4000  # from which the sizes of jumps are learnt
_CLASSES = (0.4, 0.7, 0.9, 0.97, 0.995)  # of size, as quantiles of the places that run on
_BY_CHANCE = 4  # standard errors
_MOST_CHANNELS = 512
_CONVINCING = 5  # log of a likelihood ratio, about 150 to 1
_DOUBTFUL = 1.5  # the same, about 4 to 1
_CLEARLY = 3  # times another correlation


def _steps(column: np.ndarray, ends: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """``(place, step, lag)`` of the piece before each end, followed by that from each start."""
    pieces = sliding_window_view(column, _REACH)
    steps = np.diff(np.hstack([pieces[ends - _REACH], pieces[starts]]))
    steps /= np.maximum(np.abs(steps).mean(axis=1, keepdims=True), np.finfo(float).tiny)
    return sliding_window_view(steps, _ORDER + 1, axis=1)


def _predictor(steps: np.ndarray) -> np.ndarray:
    """The weights that give the error of prediction, fitted again without the rougher places."""
    for _ in range(2):
        rows = steps.reshape(-1, _ORDER + 1)
        weights = np.append(-np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=None)[0], 1)
        worst = np.abs(steps @ weights).max(axis=1)
        steps = steps[worst <= np.percentile(worst, 75)]
    return weights


def _sizes(steps: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The error at each place over that on its rougher side, or NaN where both sides are flat."""
    errors, at = (steps @ weights) ** 2, _REACH - 1 - _ORDER
    usual = np.maximum(errors[:, :at].mean(axis=1), errors[:, at + _ORDER + 1 :].mean(axis=1))
    return np.asarray(errors[:, at : at + _ONSET].mean(axis=1) / np.where(usual, usual, np.nan))


def _evidence(column: np.ndarray) -> Callable[[np.ndarray], float]:
    """A function of places: the log of how much likelier it is that all are joins than none."""
    places, others = np.random.default_rng(0).integers(
        _REACH, len(column) - _REACH + 1, (2, _PLACES)
    )
    whole = _steps(column, places, places)
    weights = _predictor(whole[: _PLACES // 8])
    learnt = [_sizes(steps, weights) for steps in (whole, _steps(column, places, others))]
    learnt = [sizes[np.isfinite(sizes)] for sizes in learnt]
    if not all(map(len, learnt)):
        return lambda joins: 0.0
    edges = np.quantile(learnt[0], _CLASSES)
    smooth, spliced = (
        np.bincount(edges.searchsorted(sizes), minlength=len(edges) + 1) + 1 for sizes in learnt
    )
    ratios = np.log(spliced / spliced.sum() * smooth.sum() / smooth)
    # In white noise no jump shows, and errors of counting would add up over many places.
    ratios[np.abs(ratios) < _BY_CHANCE * np.sqrt(1 / smooth + 1 / spliced)] = 0

    def evidence(joins: np.ndarray) -> float:
        sizes = _sizes(_steps(column, joins, joins), weights)
        return float(ratios[edges.searchsorted(sizes[np.isfinite(sizes)])].sum())

    return evidence


def _likeness(column: np.ndarray, count: int) -> float:
    """The usual correlation of each part's steps with the next one's, beyond that of chance."""
    if count == 1:
        return 0.0
    steps = np.diff(column.reshape(count, -1))
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), np.finfo(float).tiny)
    usual = np.median(np.abs((steps[:-1] * steps[1:]).sum(axis=1)))
    return max(float(usual - _BY_CHANCE / np.sqrt(steps.shape[1])), 0.0)


def warn_of_channel_count(column: np.ndarray, n_channels: int) -> None:
    """Warn if the jumps speak for another number of channels, or against this one."""
    total = len(column)
    if total // n_channels < _REACH:
        return
    evidence, support = _evidence(column), {1: 0.0}
    for count in {*range(2, min(_MOST_CHANNELS, total // _REACH) + 1), n_channels}:
        if total % count == 0:
            support[count] = evidence(np.arange(1, count) * (total // count))
    best = max(support, key=support.__getitem__)
    if support[best] - max(support[n_channels], 0) >= _CONVINCING:
        said = f"and seems to hold {best}"
    elif support[n_channels] < -_DOUBTFUL:
        best, said = 1, "so their number cannot be told, and it may be a single one"
    else:
        return
    # Channels may fade in and out, or all have an artifact halfway. They still move together.
    if _likeness(column, n_channels) <= _CLEARLY * _likeness(column, best):
        warn(
            f"the column does not jump just where {n_channels} channels would end, {said}; "
            "check that names (--names) lists all of its channels and no others",
            "doubtful-channel-count",
        )
