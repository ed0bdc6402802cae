"""What a cross-validation says: AUCs with their intervals and p-values, accuracies, and curves."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cophase._features import TIE, ratio
from cophase.stats._cross_validation import N_REPEATS, People, Tally
from cophase.stats._resampling import resampled_conditions, resampled_groups

_COLUMNS = ("auc", "auc_low", "auc_high", "p", "p_fwe", "gain", "gain_low", "gain_high")
_CHANCE, _TAIL = 0.5, 0.025
_ENDS = (_TAIL, 1 - _TAIL)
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


@dataclass(frozen=True)
class _Auc:
    """The first of the resamples, and the first of the permutations, is the sample itself."""

    resampled: np.ndarray
    permuted: np.ndarray

    @property
    def value(self) -> float:
        return float(self.permuted[0])

    @property
    def beats_chance(self) -> bool:
        return _p(self.value, self.permuted) <= _TAIL

    def interval(self) -> tuple[float, float]:
        """Near chance the AUC spreads more than the resamples show, as the permutations do."""
        ends = [self.value, *np.quantile(self.resampled[1:], _ENDS)]
        if not self.beats_chance:
            ends += [_CHANCE, *(self.value + _CHANCE - np.quantile(self.permuted[1:], _ENDS))]
        return max(min(ends), 0), min(max(ends), 1)

    def gain_over(self, base: _Auc) -> tuple[float, float, float]:
        """With its interval. No classifier is truly worse than guessing, whatever it scored."""
        gain = self.value - base.value
        least = self.resampled - base.resampled.clip(_CHANCE)
        most = self.resampled.clip(_CHANCE) - base.resampled
        ends = [gain, np.quantile(least[1:], _TAIL), np.quantile(most[1:], 1 - _TAIL)]
        if not self.beats_chance:
            ends += [min(0, gain), self.interval()[1] - base.value]
        if not base.beats_chance:
            ends.append(max(0, gain))
        return gain, min(ends), max(ends)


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
    aucs = {name: _Auc(_resampled_aucs(own, seed), own.aucs) for name, own in tallies.items()}
    best = np.max([aucs[name].permuted for name in rivals], axis=0)
    rows = []
    for name, auc in aucs.items():
        p = _p(auc.value, auc.permuted), _p(auc.value, best) if name in rivals else np.nan
        gain = auc.gain_over(aucs[gains[name]]) if name in gains else (np.nan,) * 3
        row = dict(zip(_COLUMNS, (auc.value, *auc.interval(), *p, *gain), strict=True))
        rows.append(row | _accuracies(tallies[name]))
    return pd.DataFrame(rows)
