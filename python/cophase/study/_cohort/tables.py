"""Correcting, joining and storing the tables of tests."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cophase import stats
from cophase._eeg import NODES

_LABELS = ("measure", "band", *NODES)
_INTERVAL = ("effect_low", "effect_high")
UNADJUSTED = "_unadjusted"
"""Ends the name of a plain test's column, where the test with covariates has taken its place."""


def correct(table: pd.DataFrame, column: str, within: str | None = None) -> pd.DataFrame:
    """With this column of p-values corrected over all rows, or over those that share a label."""
    for end in ("", UNADJUSTED):
        if (p := table.get(f"p{end}")) is not None:
            own = p.groupby(table[within]).transform(stats.fdr) if within else stats.fdr(p)
            table[column + end] = own
    return table


def with_intervals(table: pd.DataFrame, intervals: np.ndarray, end: str = "") -> pd.DataFrame:
    return table.assign(**dict(zip((name + end for name in _INTERVAL), intervals.T, strict=True)))


def as_stored(table: pd.DataFrame) -> pd.DataFrame:
    """A file has the plain tests under the plain names, and those with covariates after them.

    The intervals come last, so that the columns of earlier releases keep their places.
    """
    names = [name.removesuffix(UNADJUSTED) for name in table if name.endswith(UNADJUSTED)]
    plain = {name: table[name + UNADJUSTED] for name in names}
    adjusted = {f"{name}_adjusted": table[name] for name in names}
    table = table.drop(columns=[name + UNADJUSTED for name in names]).assign(**plain, **adjusted)
    return table[sorted(table, key=lambda name: name.startswith(_INTERVAL))]


def concatenated(column: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table below the other, with its key in a first column."""
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)


def merged(table: pd.DataFrame, other: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    labels = [label for label in _LABELS if label in table]
    names = {k + end: v + end for k, v in names.items() for end in ("", UNADJUSTED)}
    names = {old: new for old, new in names.items() if old in other}
    added = other[[*labels, *names]].rename(columns=names)
    return table.merge(added, "left", labels, validate="one_to_one")
