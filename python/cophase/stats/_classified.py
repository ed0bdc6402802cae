"""What a cross-validation says: AUCs with their intervals and p-values, accuracies, and curves."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from cophase._features import TIE, ratio
from cophase.stats._cross_validation import N_REPEATS, People, Tally
from cophase.stats._resampling import resampled_conditions, resampled_groups

_TAIL = 0.025
# Resampling scores that stay fixed counts each person as a test case alone. Each also trains the
# others' models, which doubles the variance if there is nothing to learn, and otherwise adds less.
_WIDER = np.sqrt(2)


def _counts(people: People, seed: int) -> np.ndarray:
    """How often each row is drawn as a member of each class: (class, row, resample)."""
    n = len(people.positive)
    if people.paired:
        kept, turned = resampled_conditions(n // 2, 2, seed).counts
        each = [np.stack(own, axis=1) for own in ((kept, turned), (turned, kept))]
        return np.reshape(each, (2, n, -1))
    n_positive = int(people.positive.sum())
    places = np.argsort(np.argsort(people.positive, kind="stable"))
    return resampled_groups((n - n_positive, n_positive), seed).counts[:, places]


def _resampled_aucs(tally: Tally, seed: int) -> np.ndarray:
    """The first is the sample's own. Two tallies of the same people get the same resamples."""
    negative, positive = _counts(tally.people, seed)
    wins, met = ((positive * (own @ negative)).sum(axis=0) for own in (tally.wins, tally.met))
    angles = np.arcsin(np.sqrt(ratio(wins, met, 0.5).clip(0, 1)))  # whose spread is even
    return np.asarray(np.sin((angles[0] + _WIDER * (angles - angles[0])).clip(0, np.pi / 2)) ** 2)


def _p(auc: float, permuted: np.ndarray) -> float:
    """The first of ``permuted`` is of the true labels."""
    return float(np.mean(permuted >= auc - TIE))


def _estimate(
    name: str, value: float, resampled: np.ndarray, null: float, shown: tuple[bool, bool]
) -> dict[str, float]:
    """With its 95% interval, which strangers in the resamples must not move off the value.

    Near chance only the permutations tell the spread. So the interval reaches down to ``null``,
    and up to it, unless they have ``shown`` that the truth lies above it, or below.
    """
    low, high = np.quantile(resampled[1:], (_TAIL, 1 - _TAIL))
    low, high = (
        min(low, value, low if shown[0] else null),
        max(high, value, high if shown[1] else null),
    )
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def _accuracies(tally: Tally) -> dict[str, float]:
    positive, named = tally.people.positive, tally.named_positive / N_REPEATS
    sensitivity, specificity = named[positive].mean(), 1 - named[~positive].mean()
    return {
        "balanced_accuracy": (sensitivity + specificity) / 2,
        "sensitivity": sensitivity,
        "specificity": specificity,
        "accuracy": np.where(positive, named, 1 - named).mean(),
        "majority": max(positive.mean(), 1 - positive.mean()),
    }


def curve(tally: Tally) -> tuple[np.ndarray, np.ndarray]:
    """The steps of the ROC curve, whose area is the AUC: false and true positive rates.

    Each positive row is found at the share of negative rows that scored above it in its folds.
    """
    positive = tally.people.positive
    wins, met = (own[positive][:, ~positive].sum(axis=1) for own in (tally.wins, tally.met))
    places = 1 - ratio(wins, met)
    order = np.argsort(places, kind="stable")
    return np.r_[0, places[order], 1], np.r_[0, np.cumsum(met[order]) / met.sum(), 1]


def summary(
    tallies: Mapping[str, Tally], gains: Mapping[str, str], rivals: Collection[str], seed: int
) -> pd.DataFrame:
    """A row for each classifier. ``gains`` gives, for some, the one that they are set against.

    ``p_fwe`` of the ``rivals`` is corrected by the best AUC among them in each permutation.
    """
    best = np.max([tallies[name].aucs for name in rivals], axis=0)
    resampled = {name: _resampled_aucs(tally, seed) for name, tally in tallies.items()}
    above = {name: _p(own.aucs[0], own.aucs) <= _TAIL for name, own in tallies.items()}
    rows = []
    for name, tally in tallies.items():
        auc = tally.aucs[0]
        below = _p(-auc, -tally.aucs) <= _TAIL
        row = _estimate("auc", auc, resampled[name], 0.5, (above[name], below))
        row |= {"p": _p(auc, tally.aucs), "p_fwe": _p(auc, best) if name in rivals else np.nan}
        row |= dict.fromkeys(("gain", "gain_low", "gain_high"), np.nan)
        if base := gains.get(name):  # Only what beats chance can beat another classifier.
            gain, spread = auc - tallies[base].aucs[0], resampled[name] - resampled[base]
            row |= _estimate("gain", gain, spread, 0, (above[name], above[base]))
        rows.append(row | _accuracies(tally))
    return pd.DataFrame(rows)
