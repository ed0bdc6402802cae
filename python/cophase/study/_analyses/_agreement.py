"""The rows of reliability.csv: how well repeats of a value agree over the subjects of a design."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cophase import stats
from cophase._features import FEWEST_SUBJECTS
from cophase._io import names_sessions

if TYPE_CHECKING:
    from cophase.study._cohort.cohort import Cohort


def has_sessions(cohort: Cohort) -> bool:
    return len(cohort.design.conditions) > 1 and names_sessions(cohort.design.settings.within or "")


def _mean(each: Sequence[np.ndarray]) -> np.ndarray:
    """Of those that have a value."""
    with np.errstate(invalid="ignore"):
        return np.nansum(each, axis=0) / (~np.isnan(each)).sum(axis=0)


def _of_bands(values: np.ndarray) -> np.ndarray:
    """The median over edges, if there is an axis of them."""
    if values.ndim == 1:
        return values
    known = (own[~np.isnan(own)] for own in values)
    return np.array([np.median(own) if own.size else np.nan for own in known])


class Agreement:
    """Values are ``(entry, band)``, or ``(entry, band, edge)``, in the order of the entries."""

    def __init__(self, cohort: Cohort) -> None:
        entries = cohort.entries.reset_index(drop=True)
        self._conditions = list(entries.groupby("condition", sort=False).indices.values())
        self._cells = list(entries.groupby("cell").indices.values()) if cohort.design.levels else []
        self._people = pd.factorize(entries["subject"])[0]
        self._sessions = None
        if has_sessions(cohort):
            places = entries.reset_index().pivot(
                index="subject", columns="condition", values="index"
            )
            self._sessions = places.dropna().to_numpy(int)

    def _n_people(self, halves: np.ndarray) -> list[int]:
        whole = np.isfinite(halves).all(axis=1).reshape(len(halves), halves.shape[2], -1).any(-1)
        return [len(set(self._people[own])) for own in whole.T]

    def rows(self, odd: np.ndarray, even: np.ndarray, whole: np.ndarray) -> dict[str, np.ndarray]:
        """The columns, with a value for each band. Nobody is twice in one ICC."""
        halves = np.stack([odd, even], axis=1)
        each = [stats._icc(halves[own]) for own in self._conditions]
        icc = _of_bands(_mean([own.icc for own in each]))
        low = high = np.full(len(icc), np.nan)
        if odd.ndim == 2:
            low, high = map(_mean, zip(*(own.interval() for own in each), strict=True))
        found = {
            "n": np.array(self._n_people(halves)),
            "icc": icc,
            "icc_low": low,
            "icc_high": high,
        }
        found["icc_full_length"] = 2 * icc.clip(min=0) / (1 + icc.clip(min=0))
        if self._cells:
            within = [stats._icc(halves[own]).icc for own in self._cells]
            found["icc_within_groups"] = _of_bands(_mean(within))
        if self._sessions is not None:
            between = stats._icc(whole[self._sessions])
            found["n_in_sessions"] = between.n.reshape(len(icc), -1).max(axis=1)
            found["icc_sessions"] = _of_bands(between.icc)
        most = np.max([own.n.reshape(len(icc), -1).max(axis=1) for own in each], axis=0)
        why = np.where(
            most < FEWEST_SUBJECTS,
            f"fewer than {FEWEST_SUBJECTS} subjects have a value in both halves",
            "all subjects have the same value",
        )
        return found | {"note": np.where(np.isnan(icc), why, "")}
