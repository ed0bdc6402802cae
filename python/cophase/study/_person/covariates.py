"""The person's age and the like, and those of the controls, as the columns of a regression."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cophase._base import joined, listing, warn
from cophase._features import as_numbers
from cophase._io import Identifiers, as_text, read_participants
from cophase.study._cohort.design import spelled
from cophase.study._compute.capture import captured
from cophase.study._person.reference import FEWEST_CONTROLS, Reference

_FEWEST_FREE = 5  # degrees of freedom, from which the controls' spread is estimated
_DEPTH = 4  # folders above a recording, as in BIDS: eeg, session, subject, root
_TABLES = ("participants.tsv", "participants.csv", "participants.xlsx")


@dataclass(frozen=True)
class Covariates:
    values: dict[str, Any]
    """The person's, of those that are allowed for."""
    own: np.ndarray
    theirs: np.ndarray
    """``(control, column)``"""

    def in_words(self) -> str:
        return joined(f"{name} = {as_text(value)}" for name, value in self.values.items())


def _checked(name: str, value: Any, column: pd.Series) -> float | str:
    """As a number or as one of the categories, whichever the controls have."""
    if as_numbers(column) is None:
        known = sorted({as_text(own) for own in column.dropna()})
        same = [own for own in known if own.casefold() == as_text(value).strip().casefold()]
        if not same:
            raise ValueError(
                f"no control has {name} = {value!r}, so nothing can be expected for it; they have "
                f"{listing(known)}. Give one of those, or leave out {name}"
            )
        return same[0]
    with suppress(TypeError, ValueError):
        if math.isfinite(number := float(value)):
            return number
    raise ValueError(f"{name} must be a number, as it is for the controls, got {value!r}")


def given_values(given: Any, reference: Reference) -> dict[str, Any]:
    """The caller's, under the names that the participants table has."""
    if not isinstance(given, Mapping | pd.Series):
        raise ValueError(
            f"covariates must map columns to the person's values, like {{'Age': 71}}, got {given!r}"
        )
    table, found = reference.participants, {}
    for key, value in given.items():
        if table.columns.empty:
            raise ValueError(f"covariates has {key!r}, but the study has no participants table")
        name = spelled(
            str(key), table.columns, "covariates", "a column of the study's participants"
        )
        if name in found:
            raise ValueError(f"covariates has {name} twice")
        found[name] = _checked(name, value, table[name])
    return found


def _rows(
    paths: Sequence[Path], owners: Sequence[str], reference: Reference
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Where the person is listed, in words, and their rows there."""
    if len(owners) == 1:
        yield f"{owners[0]} in the study's participants", reference.row_of(owners[0])
    for path in paths[:1]:
        above = path.absolute().parents[:_DEPTH]
        for file in filter(Path.is_file, (folder / name for folder in above for name in _TABLES)):
            try:
                with captured():
                    table = read_participants(file, repeats=True)
            except ValueError:
                continue
            if len(who := Identifiers(table.index.unique()).within(path.stem)) == 1:
                yield f"{who[0]} in {file.name}", table.loc[who]
            return


def _listed(name: str, rows: list[tuple[str, pd.DataFrame]], column: pd.Series) -> Any:
    """The person's value from a table, or None."""
    why = "the person's value is not given"
    for where, own in rows:
        values = own.loc[:, own.columns.str.casefold() == name.casefold()].stack().dropna().unique()
        if len(values) == 1:
            try:
                value = _checked(name, values[0], column)
            except ValueError:
                why = f"no control has {as_text(values[0])}, the value of {where}"
                break
            warn(f"{name} = {as_text(value)} is taken from {where}", "covariate-from-table")
            return value
    warn(
        f"the study allows for {name}, and this comparison does not, since {why}; give it with "
        f"covariates (--covariates {name}=VALUE)",
        "covariate-not-used",
    )
    return None


def with_listed(
    given: dict[str, Any], paths: Sequence[Path], owners: Sequence[str], reference: Reference
) -> dict[str, Any]:
    """With the study's other covariates, as far as a table has them for this person."""
    names = [name for name in reference.settings.covariates or () if name not in given]
    rows = list(_rows(paths, owners, reference)) if names else []
    found = {name: _listed(name, rows, reference.participants[name]) for name in names}
    return given | {name: value for name, value in found.items() if value is not None}


def _with_all(values: Mapping[str, Any], reference: Reference) -> Reference:
    lacks = reference.participants[list(values)].isna()
    if not (gone := lacks.index[lacks.any(axis=1)].tolist()):
        return reference
    names, left = joined(lacks.columns[lacks.any()]), len(lacks) - len(gone)
    if left < FEWEST_CONTROLS:
        raise ValueError(
            f"a comparison needs {FEWEST_CONTROLS} controls or more, and only {left} of the "
            f"{len(lacks)} have a value of {names}; compare without that"
        )
    warn(f"these controls lack {names}, and are left out: {listing(gone)}", "controls-left-out")
    return reference.without(gone)


def _columns(name: str, value: Any, column: pd.Series) -> np.ndarray:
    """Of the controls and then the person. There are none if the controls are all alike."""
    value = _checked(name, value, column)
    numbers = as_numbers(column)
    theirs = column.map(as_text) if numbers is None else numbers
    if numbers is not None and not numbers.min() <= value <= numbers.max():
        warn(
            f"{name} = {value:g} lies outside the controls' range, {numbers.min():g} to "
            f"{numbers.max():g}, so they say little of what to expect there",
            "outside-controls",
        )
    if theirs.nunique() < 2:
        warn(
            f"{name} is not allowed for, since all controls have {as_text(theirs.iloc[0])}",
            "covariate-not-used",
        )
        return np.empty((len(column) + 1, 0))
    everybody = pd.Series([*theirs, value])
    coded = pd.get_dummies(everybody, drop_first=True) if numbers is None else everybody.to_frame()
    return coded.to_numpy(float)


def modelled(values: Mapping[str, Any], reference: Reference) -> tuple[Covariates, Reference]:
    """And the controls who have all of these covariates."""
    reference = _with_all(values, reference)
    table, n = reference.participants, len(reference.controls)
    each = {name: _columns(name, value, table[name]) for name, value in values.items()}
    used = {name: values[name] for name, own in each.items() if own.size}
    columns = np.hstack([np.empty((n + 1, 0)), *each.values()])
    own, theirs = columns[-1], columns[:-1]
    if n < (needed := len(own) + 1 + _FEWEST_FREE):
        raise ValueError(
            f"allowing for {joined(used)} needs {needed} controls or more, and there are {n}; "
            "give fewer covariates"
        )
    if used and np.linalg.matrix_rank((theirs - theirs.mean(0)) / theirs.std(0)) < len(own):
        raise ValueError(
            f"among the controls, one of {joined(used)} follows from the others; leave it out"
        )
    return Covariates(used, own, theirs), reference
