"""Matching what is known of each subject (group, age, score) to the subjects of the values."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from cophase._base import NotEnoughData, listing, warn

Values: TypeAlias = xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series | np.ndarray
Column: TypeAlias = pd.Series | xr.DataArray | Mapping[Any, Any] | Sequence[Any] | np.ndarray | str
Levels = Sequence[Hashable] | None

FEWEST_SUBJECTS = 3  # any two lie on a line, and leave no spread when one of them is left out
_BLANKS = ("", "n/a", "na", "nan")


def unique_subjects(index: pd.Index, name: str) -> pd.Index:
    if index.has_duplicates:
        twice = listing(index[index.duplicated()].unique())
        raise ValueError(
            f"{name} lists a subject more than once ({twice}); keep one row for each subject"
        )
    return index


def labelled(values: Values) -> xr.DataArray | xr.Dataset:
    """Return any accepted kind of values as xarray with a ``subject`` dimension."""
    if isinstance(values, pd.Series | pd.DataFrame):
        frame = pd.DataFrame(values)
        text = [name for name, kind in frame.dtypes.items() if kind.kind not in "biuf"]
        if text:
            raise ValueError(
                f"values has columns that are not numbers ({listing(text)}); drop them"
            )
        values = xr.DataArray(
            frame.to_numpy(dtype=float, na_value=np.nan),
            {"subject": frame.index.to_numpy(), "variable": frame.columns.to_numpy()},
        )
    elif not isinstance(values, xr.DataArray | xr.Dataset):
        array = np.asarray(values, dtype=float)
        if array.ndim not in (1, 2):
            raise ValueError(
                f"values of shape {array.shape} needs named dimensions; pass a DataArray, "
                "or an array (subject,) or (subject, variable)"
            )
        values = xr.DataArray(array, dims=("subject", "variable")[: array.ndim])
    if not values.sizes.get("subject"):
        raise ValueError(
            f"values needs a 'subject' dimension with subjects on it, got {dict(values.sizes)}; "
            "stack the subjects' results with xarray.concat(results, 'subject')"
        )
    if "subject" in values.indexes:
        unique_subjects(values.indexes["subject"], "values")
    return values


def without_blanks(column: pd.Series) -> pd.Series:
    """Mark as missing the texts that tables use for it, such as the ``n/a`` of BIDS."""
    if column.dtype.kind in "biuf":
        return column
    return column.mask(column.astype(str).str.strip().str.lower().isin(_BLANKS))


def align(column: Column, data: xr.DataArray | xr.Dataset, name: str) -> pd.Series:
    """One entry per subject of ``data``: by label if both sides have labels, else by position."""
    if isinstance(column, str):
        known = [key for key in data.coords if data[key].dims == ("subject",)]
        if column in data.dims and column != "subject" and name == "groups":
            raise ValueError(
                f"{column!r} is a dimension, and so holds conditions of the same subjects; "
                f"compare those with within={column!r}, in repeated or a permutation test"
            )
        if column not in known:
            raise ValueError(
                f"{name}={column!r} is not a coordinate on 'subject' (those are: "
                f"{listing(known)}); pass the column itself, as in participants[{column!r}]"
            )
        column = data[column]
    if isinstance(column, xr.DataArray):
        has_labels = column.ndim == 1 and column.dims[0] in column.indexes
        column = column.to_series() if has_labels else column.values
    if isinstance(column, Mapping):
        column = pd.Series(dict(column))
    if np.ndim(column) != 1:
        raise ValueError(f"{name} must hold one entry per subject, got shape {np.shape(column)}")
    series = pd.Series(column)
    if isinstance(column, pd.Series) and "subject" in data.indexes:
        subjects = data.indexes["subject"]
        if not subjects.isin(unique_subjects(series.index, name)).any():
            raise ValueError(
                f"{name} is labelled {series.index[:3].tolist()}... but the subjects are "
                f"{subjects[:3].tolist()}...; index it by subject, as in "
                "participants.set_index('participant_id')"
            )
        series = series.reindex(subjects)
    elif len(series) != data.sizes["subject"]:
        raise ValueError(
            f"{name} has {len(series)} entries for {data.sizes['subject']} subjects; "
            "give one for each, or label both by subject"
        )
    return without_blanks(series.set_axis(data["subject"].values))


def warn_missing(column: pd.Series, name: str, among: np.ndarray | bool = True) -> None:
    missing = column.index[column.isna().to_numpy() & among]
    if len(missing):
        warn(f"left out, since {name} is missing for them: {listing(missing)}", "unmatched-values")


def as_numbers(column: pd.Series) -> pd.Series | None:
    """The column as floats, also if they came as text, or None if it holds categories."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind in "bmM":
        return None
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    return numbers if numbers.count() == column.count() else None


@dataclass(frozen=True)
class Groups:
    """``codes`` gives each subject's place in ``levels``, or -1 for one who is left out."""

    levels: list[Any]
    codes: np.ndarray

    @property
    def sizes(self) -> list[int]:
        return [int((self.codes == code).sum()) for code in range(len(self.levels))]

    def split(self, x: np.ndarray) -> list[np.ndarray]:
        return [x[self.codes == code] for code in range(len(self.levels))]


def choose_levels(found: list[Any], levels: Levels) -> list[Any]:
    if levels is None:
        return found
    chosen = [levels] if isinstance(levels, str) else list(levels)
    if len(set(chosen)) != len(chosen) or any(level not in found for level in chosen):
        raise ValueError(f"levels={chosen!r} must be distinct and among those found: {found!r}")
    return chosen


def grouping(
    groups: Column, data: xr.DataArray | xr.Dataset, levels: Levels, *, to_compare: bool = True
) -> Groups:
    """Code the subjects by group. Groups to compare are two or more, of two subjects or more."""
    column = align(groups, data, "groups")
    warn_missing(column, "the group")
    found = pd.Categorical(column).remove_unused_categories().categories.tolist()
    chosen = choose_levels(found, levels)
    codes = pd.Index(chosen, dtype=object).get_indexer(column.astype(object))
    sizes = {level: int((codes == code).sum()) for code, level in enumerate(chosen)}
    if not chosen or (to_compare and (len(chosen) < 2 or min(sizes.values()) < 2)):
        raise NotEnoughData(
            "groups needs two levels or more with two subjects or more each, got "
            f"{listing(f'{level}: {n}' for level, n in sizes.items()) or 'none'}; "
            "choose others with levels=[...]"
        )
    return Groups(chosen, codes)


def optional_grouping(
    groups: Column | None, data: xr.DataArray | xr.Dataset, levels: Levels
) -> Groups:
    """Groups to describe one by one; without any, everybody is in the group ``all``."""
    everybody = ["all"] * data.sizes["subject"]
    return grouping(everybody if groups is None else groups, data, levels, to_compare=False)
