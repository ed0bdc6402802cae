"""A score within groups, put as a comparison of its low and its high end."""

from __future__ import annotations

import copy

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import rankdata

from cophase import stats
from cophase._features import as_numbers, without_blanks
from cophase.study._cohort.design import Design
from cophase.study._cohort.matched_strength import level_with_score


def covariates_of(design: Design, entries: pd.DataFrame, score: str) -> pd.DataFrame:
    """Each entry has its person's. A score is no covariate of itself."""
    names = [name for name in design.settings.covariates or () if name != score]
    own = design.inventory.table.loc[entries.index, names].apply(without_blanks)
    return own.groupby(entries["subject"]).transform("first") if names else own


class Trend:
    """How values go with one score, among entries in which nobody counts twice.

    It answers what the checks of a finding ask of a `Comparison`, with the same names. Its test is
    the correlation within groups, and its two sides are the halves of each group, by their score.
    """

    def __init__(self, design: Design, entries: pd.DataFrame, name: str) -> None:
        self.name, self.groups = name, entries["group"]
        score = as_numbers(design.inventory.table.loc[entries.index, name].astype(object))
        assert score is not None  # the design has checked it
        self.score, self._given = score, covariates_of(design, entries, name)
        self.covariates = list(self._given.columns)
        self._within = stats._WithinGroups(score, self.groups, self._given)
        self.members = [score.index[own] for own in self._within.members]
        """The entries of each group in which the score can be correlated."""
        self.levels = [f"the half with low {name}", f"the half with high {name}"]
        self.between = f"between low and high {name}"
        self._sign = 1

    def unadjusted(self) -> Trend:
        if not self.covariates:
            return self
        plain = copy.copy(self)
        plain.covariates, plain._given = [], self._given[[]]
        plain._within = stats._WithinGroups(self.score, self.groups, plain._given)
        plain.members = [self.score.index[own] for own in plain._within.members]
        return plain

    def toward(self, effect: float) -> Trend:
        """With its sides in the order that makes this effect positive."""
        if effect >= 0:
            return self
        turned = copy.copy(self)
        turned.levels, turned._sign = self.levels[::-1], -self._sign
        return turned

    def correlate(self, values: pd.DataFrame) -> pd.DataFrame:
        """A row for each column of the values, whichever way the sides are ordered."""
        own = values.reindex(self.score.index).to_numpy()
        return pd.DataFrame(self._within.correlate(own), values.columns)

    def compare(self, values: xr.Dataset) -> pd.DataFrame:
        table = self.correlate(values.to_pandas()).rename_axis("measure").reset_index()
        return table[["measure", "p"]].assign(effect=self._sign * table["effect"])

    def _halves(self, values: pd.Series) -> list[tuple[pd.Series, pd.Series]]:
        """A group's are equally large even with ties, so that groups cannot part the sides."""
        values, score, found = values.reindex(self.score.index), self.score.to_numpy(), []
        for own in self._within.members:
            rows = np.flatnonzero(own & values.notna().to_numpy())
            rows = rows[np.argsort(score[rows], kind="stable")]
            ranks, middle = rankdata(score[rows]), (len(rows) + 1) / 2
            if n := min((ranks < middle).sum(), (ranks > middle).sum()):
                low, high = values.iloc[rows[:n]], values.iloc[rows[-n:]]
                found.append((low, high) if self._sign > 0 else (high, low))
        return found

    def by_level(self, values: pd.Series) -> list[pd.Series]:
        halves = self._halves(values) or [(values[:0], values[:0])]
        return [pd.concat(side) for side in zip(*halves, strict=True)]

    def sides(self, values: pd.Series) -> dict[str, pd.Series]:
        return dict(zip(self.levels, self.by_level(values), strict=True))

    def medians(self, values: pd.DataFrame) -> dict[str, pd.Series]:
        """Of each column, on each side."""
        sides = self.sides(self.score)
        return {side: values.loc[own.index].median() for side, own in sides.items()}

    def shift(self, values: pd.Series) -> float:
        """The typical difference from the first side to the second, within groups."""
        gaps = [np.subtract.outer(b.to_numpy(), a.to_numpy()) for a, b in self._halves(values)]
        return float(np.median(np.concatenate(gaps, axis=None))) if gaps else np.nan

    def matched(self, strength: pd.Series) -> pd.Series:
        """The strength to which each entry must fall, for it to go with the score in no group."""
        target = pd.Series(np.nan, strength.index)
        for own in self.members:
            group = stats._WithinGroups(self.score[own], self.groups[own], self._given.loc[own])

            def rho(tried: np.ndarray, group: stats._WithinGroups = group) -> np.ndarray:
                return group.correlate(tried)["effect"]

            target[own] = level_with_score(strength[own], self.score[own], rho)
        return target

    def subjects_to_replicate(self, rho: float, alpha: float) -> float:
        return self._within.subjects_to_replicate(rho, alpha)
