"""The strength to which each subject's rhythm must fall, for two sets of subjects to be alike."""

from __future__ import annotations

import numpy as np
import pandas as pd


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
