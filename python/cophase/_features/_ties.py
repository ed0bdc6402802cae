"""Values that differ only by rounding, made equal, so that no test takes that for an order."""

from __future__ import annotations

import numpy as np

_DOUBLE = 1e-13  # of a value: what some hundreds of roundings leave
_SINGLE = 2.5e-7  # what four values leave that were each rounded to single precision


def _merged(x: np.ndarray, close: np.ndarray) -> np.ndarray:
    """``close`` says which neighbours are one, once each feature is sorted."""
    order = np.argsort(x, axis=0, kind="stable")
    places = np.arange(len(x)).reshape(-1, *[1] * (x.ndim - 1))
    starts = np.where(np.concatenate([np.zeros_like(close[:1]), close]), 0, places)
    firsts = np.take_along_axis(order, np.maximum.accumulate(starts), axis=0)
    merged = np.empty_like(x)
    np.put_along_axis(merged, order, np.take_along_axis(x, firsts, axis=0), axis=0)
    return merged


def tied(x: np.ndarray, slack: np.ndarray | None = None) -> np.ndarray:
    """Along the first axis. ``slack`` is each feature's rounding, if its values do not show it."""
    ordered = np.sort(x, axis=0)
    if slack is None:
        sizes = np.nan_to_num(np.abs(ordered), posinf=0)
        # What should be zero has the rounding of the usual values.
        usual = np.maximum(sizes[len(x) // 4], sizes[-1 - len(x) // 4])
        slack = _DOUBLE * np.maximum(sizes[1:], usual)
    with np.errstate(invalid="ignore"):  # two infinities
        gaps = np.diff(ordered, axis=0)
    close = gaps <= slack
    return _merged(x, close) if (close & (gaps > 0)).any() else x


def tied_changes(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Differences ``(subject, feature)``, whose rounding is that of the values they come from."""
    both = np.concatenate([before, after])
    with np.errstate(over="ignore"):
        single = (both == both.astype(np.float32)).all(axis=0) & (both % 1 != 0).any(axis=0)
    slack = np.where(single, _SINGLE, _DOUBLE) * np.quantile(np.abs(both), 0.75, axis=0)
    change = after - before
    sizes = tied(np.vstack([np.zeros(change.shape[1]), np.abs(change)]), slack)
    return np.copysign(sizes[1:], change)
