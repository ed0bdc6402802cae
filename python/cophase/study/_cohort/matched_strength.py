"""The strength to which each subject's rhythm must fall, for it to explain no finding."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from cophase import _engine

_SPANS = np.arange(0, 60, 0.25)  # in dB, from one end of the scores to the other


def lesser_of_groups(strength: pd.Series, entries: pd.DataFrame, groups: list[str]) -> pd.Series:
    """In each condition, the lesser of one's own and the other group's at the same rank."""
    target = pd.Series(np.nan, strength.index)
    known = entries.assign(strength=strength).dropna(subset="strength")
    for _, part in known.groupby("condition"):
        first, second = (part.loc[part["group"] == group, "strength"] for group in groups)
        for own, other in ((first, second), (second, first)):
            if len(other):
                place = (own.rank() - 0.5) / len(own)
                target[own.index] = np.minimum(own, np.quantile(other, place, method="hazen"))
    return target


def lesser_of_conditions(
    strength: pd.Series, entries: pd.DataFrame, conditions: list[str]
) -> pd.Series:
    """The lesser of each person's two."""
    known = strength[entries["condition"].isin(conditions)].dropna()
    people = known.groupby(entries["subject"])
    return people.transform("min").where(people.transform("size") == 2).reindex(strength.index)


def level_with_score(
    strength: pd.Series, score: pd.Series, rho: Callable[[np.ndarray], np.ndarray]
) -> pd.Series:
    """In one group, the least dimming along the score's ranks that undoes their correlation.

    ``rho`` gives the correlation of each column of strengths with the score.
    """
    ratio = _engine.signal_to_noise(strength).to_numpy()[:, None]
    if np.isnan(before := rho(ratio)[0]):
        return strength
    ranks = (np.sign(before) * score).where(strength.notna()).rank().to_numpy()[:, None]
    place = (ranks - np.nanmin(ranks)) / max(np.nanmax(ranks) - np.nanmin(ranks), 1)
    tried = 10 * np.log10(1 + 10 ** ((ratio - place * _SPANS) / 10))
    still = rho(_engine.signal_to_noise(tried)) * before > 0
    return pd.Series(tried[:, -1 if still.all() else still.argmin()], strength.index)
