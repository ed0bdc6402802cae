"""Correcting, joining and storing the tables of tests."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cophase import stats
from cophase._eeg import NODES

_LABELS = ("measure", "band", *NODES)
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
    """With each row's interval after its effect."""
    place = list(table).index(f"effect{end}") + 1
    table.insert(place, f"effect_low{end}", intervals[:, 0])
    table.insert(place + 1, f"effect_high{end}", intervals[:, 1])
    return table


def as_stored(table: pd.DataFrame) -> pd.DataFrame:
    """A file has the plain tests under the plain names, and those with covariates after them."""
    names = [name.removesuffix(UNADJUSTED) for name in table if name.endswith(UNADJUSTED)]
    plain = {name: table[name + UNADJUSTED] for name in names}
    adjusted = {f"{name}_adjusted": table[name] for name in names}
    return table.drop(columns=[name + UNADJUSTED for name in names]).assign(**plain, **adjusted)


def concatenated(column: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table below the other, with its key in a first column."""
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)


def merged(table: pd.DataFrame, other: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    labels = [label for label in _LABELS if label in table]
    names = {k + end: v + end for k, v in names.items() for end in ("", UNADJUSTED)}
    names = {old: new for old, new in names.items() if old in other}
    added = other[[*labels, *names]].rename(columns=names)
    return table.merge(added, "left", labels, validate="one_to_one")
