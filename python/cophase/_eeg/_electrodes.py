"""What the differences between electrodes tell: which is the reference, and which are bridged."""

from __future__ import annotations

import re

import numpy as np

from cophase._eeg._segments import Recording, evenly, median, seconds
from cophase._eeg._sensors import by_type, head_positions, is_bipolar

_EXAMINED = 30  # seconds
_ZERO = 0.1  # of the usual amplitude: a file's rounding moves zero by less
# The mean of n independent channels has 1 / n of their power. A shared reference adds to that.
_SHARED = 1.4
_NEIGHBOURS = 3
# How much further from its neighbours than they are from theirs a true electrode lies: nine in ten
# stay below the first, and nearly all below the second, which serves if its name is a reference's.
_IN_PLACE, _NOT_FAR_OFF = 1.4, 3
_USUAL_REFERENCE = re.compile(r"(f?c|cp)z|v?ref\w*|vertex.*|e(33|65|129|257)", re.IGNORECASE)
# Gel between two electrodes leaves them only the amplifier's noise apart: under this share of the
# usual distance to the nearest electrode or, in case most are bridged, of that to any.
_BRIDGED, _BRIDGED_AMONG_MANY = 0.03, 0.002


def _examined(rec: Recording) -> tuple[list[int], np.ndarray]:
    """The good electrodes that have numbers, and some of their seconds (second, row, time)."""
    rows, windows = by_type(rec.info).get("eeg", []), evenly(seconds(rec), _EXAMINED)
    if len(rows) < 3 or not windows or is_bipolar(rec.info):
        return [], np.empty((0, 0, 0))
    x = np.empty((len(windows), len(rows), windows[0].shape[1]))
    for second, window in zip(x, windows, strict=True):
        second[:] = window[rows]
    finite = np.isfinite(x).all(axis=(0, 2))
    return np.compress(finite, rows).tolist(), x if finite.all() else x[:, finite]


def _distances(x: np.ndarray) -> np.ndarray:
    """The electrical distance: the power of the difference, in the median second."""
    distances = np.zeros((x.shape[1], x.shape[1]))
    upper, each = np.triu(np.ones_like(distances, bool), 1), []
    for second in x:
        centred = second - second.mean(axis=1, keepdims=True)
        products = centred @ centred.T
        power = products.diagonal()
        each.append((power[:, None] + power - 2 * products)[upper])
    distances[upper] = median(np.array(each), axis=0)
    return distances + distances.T


def _out_of_place(distances: np.ndarray, xyz: np.ndarray, row: int, live: np.ndarray) -> float:
    others = np.flatnonzero(live & np.isfinite(xyz[:, 0]))
    if np.isnan(xyz[row, 0]) or len(others) <= _NEIGHBOURS:
        return 1

    def nearest(i: int) -> np.ndarray:
        rest = others[others != i]
        return rest[np.argsort(np.linalg.norm(xyz[rest] - xyz[i], axis=1))[:_NEIGHBOURS]]

    theirs = np.mean([distances[i, nearest(i)] for i in nearest(row)])
    return float(distances[row, nearest(row)].mean() / (theirs or np.nan))


def stored_reference(rec: Recording) -> int | None:
    """The channel of zeros that the others were measured against, as opposed to a dead one."""
    rows, x = _examined(rec)
    if not rows or not (constant := np.ptp(x, axis=(0, 2)) == 0).any():
        return None
    sizes = x.std(axis=2)
    if 2 * (live := np.median(sizes, axis=0) > 0).sum() <= len(rows):  # among many dead, one more
        return None
    of_mean = np.median(x[:, live].mean(axis=1).var(axis=1))
    if of_mean * live.sum() < _SHARED * np.median(np.mean(sizes[:, live] ** 2, axis=1)):
        return None
    distances, xyz, found = _distances(x), head_positions(rec.info, rows), []
    for i in np.flatnonzero(constant & (np.abs(x[0, :, 0]) <= _ZERO * np.median(sizes[:, live]))):
        usual = bool(_USUAL_REFERENCE.fullmatch(rec.ch_names[rows[i]]))
        limit = _NOT_FAR_OFF if usual or rec.info["custom_ref_applied"] else _IN_PLACE
        if (misfit := _out_of_place(distances, xyz, int(i), live)) < limit:
            found.append((not usual, misfit, rows[i]))
    return min(found)[2] if found else None


def bridged(rec: Recording) -> list[list[str]]:
    """The pairs of electrodes that carry one signal."""
    rows, x = _examined(rec)
    if not rows or (live := np.median(np.ptp(x, axis=2), axis=0) > 0).sum() < 3:
        return []
    names = [rec.ch_names[i] for i in np.compress(live, rows)]
    distances = _distances(x)[np.ix_(live, live)]
    np.fill_diagonal(distances, np.nan)
    limit = max(
        _BRIDGED * np.median(np.nanmin(distances, axis=1)),
        _BRIDGED_AMONG_MANY * np.nanmedian(distances),
    )
    return [[names[i], names[j]] for i, j in np.argwhere(np.triu(distances <= limit, 1))]
