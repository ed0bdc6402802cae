"""How well one feature tells two groups apart, by leave-one-out."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import stats

from cophase.stats import _families as fam
from cophase.stats._subjects import Column, Levels, Values, grouping, labelled

_BLOCK = 2048
_RATES = ("accuracy", "sensitivity", "specificity")
_RESULTS = ("auc", *_RATES, *(f"nested_{rate}" for rate in _RATES), "majority")


def _leave_one_out(x: np.ndarray, positive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each left-out subject and feature: the prediction, and the others' best Youden index.

    Cut k has the k lowest values below it. Leaving a subject out changes the counts of only the
    cuts above that subject, so running maxima give every fold's best cut in O(n). The index is
    kept as a whole number, times the product of the fold's group sizes, so that ties are exact.
    """
    n = len(x)
    order = np.argsort(x, axis=0, kind="stable")
    v, label = np.take_along_axis(x, order, axis=0), positive[order]
    cut = np.arange(n + 1)[:, None]
    below = np.vstack([np.zeros_like(order[:1]), np.cumsum(label, axis=0)])
    padded = np.pad(v, ((1, 1), (0, 0)), constant_values=np.nan)
    is_cut, is_gap = padded[:-1] < padded[1:], padded[:-2] < padded[2:]
    over_gap = v > (padded[:-2] + padded[2:]) / 2

    def key(
        index: np.ndarray, place: np.ndarray, valid: np.ndarray, over: np.ndarray
    ) -> np.ndarray:
        # Orders by index, then prefers the lower cut; the last bit carries the prediction.
        said = (index != 0) & (over == (index > 0))
        return np.where(valid, (np.abs(index) * (n + 1) + n - place) * 2 + said, 0)

    best = np.zeros_like(order)
    for left_out in (False, True):
        n_positive, n_negative = positive.sum() - left_out, (~positive).sum() - (not left_out)
        lower = (cut - below) * n_positive - below * n_negative
        upper = lower + (n_negative if left_out else -n_positive)
        keys = key(lower[:-1], cut[:-1], is_gap, over_gap)
        under = np.maximum.accumulate(key(lower, cut, is_cut, np.array(True)))
        above = np.maximum.accumulate(key(upper, cut, is_cut, np.array(False))[::-1])[::-1]
        keys[1:] = np.maximum(keys[1:], under[:-2])
        keys[:-1] = np.maximum(keys[:-1], above[2:])
        best = np.where(label == left_out, keys, best)
    by_subject = np.empty_like(best)
    np.put_along_axis(by_subject, order, best, axis=0)
    return by_subject % 2 == 1, by_subject // (2 * (n + 1))


def _rates(said: np.ndarray, positive: np.ndarray) -> tuple[float, float, float]:
    return (said == positive).mean(), said[positive].mean(), 1 - said[~positive].mean()


def _classify(x: np.ndarray, positive: np.ndarray) -> tuple[int, fam.Columns]:
    """The feature with the best leave-one-out accuracy, its rates, and the nested rates."""
    blocks = [_leave_one_out(x[:, i : i + _BLOCK], positive) for i in range(0, x.shape[1], _BLOCK)]
    said, fit = (np.hstack(parts) for parts in zip(*blocks, strict=True))
    best = int((said == positive[:, None]).sum(axis=0).argmax())
    nested = said[np.arange(len(x)), fit.argmax(axis=1)]
    auc = 0.5 + (stats.rankdata(x[:, best])[positive].mean() - (len(x) + 1) / 2) / (~positive).sum()
    majority = max(positive.mean(), 1 - positive.mean())
    results = (auc, *_rates(said[:, best], positive), *_rates(nested, positive), majority)
    return best, dict(zip(_RESULTS, results, strict=True))


def roc(
    values: Values, groups: Column, *, levels: Levels = None, over: fam.Over = None
) -> pd.DataFrame:
    """Classify each subject by a threshold on one edge, learnt from the other subjects.

    The threshold and its direction maximise sensitivity plus specificity (Youden), and the second
    level counts as positive. The arguments are those of `compare`, with two levels of three
    subjects or more; ``over`` says which features compete, and ``over=()`` rates each on its own.
    Features that some subjects lack do not compete, and ``n_candidates`` counts those that do.

    Returns a row per family with the labels of its best feature. ``accuracy``, ``sensitivity`` and
    ``specificity`` (0 to 1) are that feature's, and are optimistic, since it was chosen on all
    subjects. In ``nested_accuracy``, ``nested_sensitivity`` and ``nested_specificity`` the feature
    too is chosen without the left-out subject: report these. ``auc`` is the area under the best
    feature's ROC curve, below 0.5 if ``group`` is lower. ``majority`` is the accuracy of always
    naming the larger group.
    """
    data = labelled(values)
    who = grouping(groups, data, levels)
    sizes = dict(zip(who.levels, map(len, who.split(who.codes)), strict=True))
    if len(sizes) != 2 or min(sizes.values()) < 3:
        raise ValueError(
            f"roc needs two groups of three subjects or more, got {sizes}; "
            "choose them with levels=[controls, patients]"
        )
    rows = []
    for family in fam.families(data, over):
        x = fam.finite(family.x)
        used = (who.codes >= 0) & ~np.isnan(x).all(axis=1)
        x, positive = x[used], who.codes[used] == 1
        candidates = np.flatnonzero(~np.isnan(x).any(axis=0))
        counts = {f"n_{who.levels[0]}": (~positive).sum(), f"n_{who.levels[1]}": positive.sum()}
        if min(counts.values()) < 3:
            candidates = candidates[:0]
        labels = pd.DataFrame(family.labels, index=range(x.shape[1]))
        if len(candidates):
            best, rates = _classify(x[:, candidates], positive)
            named = labels.iloc[candidates[best]].to_dict()
        else:
            named = labels.loc[:, labels.nunique() == 1].iloc[0].to_dict()
            rates = dict.fromkeys(_RESULTS, np.nan)
        rows.append(
            named | fam.contrast(who.levels) | counts | {"n_candidates": len(candidates)} | rates
        )
    return pd.DataFrame(rows)
