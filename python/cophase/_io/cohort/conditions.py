"""The condition of each recording, and the order in which conditions are compared."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base import listing
from cophase._io import bids
from cophase._io.cohort.columns import cells_of, column_named, varying_columns
from cophase._io.cohort.entries import FILE_COLUMN, SubjectFile, relative
from cophase._io.cohort.labels import (
    Labels,
    distinct,
    factor_of,
    in_one_spelling,
    labels_meant,
    same_label,
    same_labels,
)
from cophase._io.cohort.links import Link, link, words_in_paths

if TYPE_CHECKING:
    import pandas as pd

_FIRST = re.compile(r"(?i)pre|before|base(line)?|bl|rest\w*|relax\w*|placebo|sham|off|control")


@dataclass(frozen=True)
class Conditions:
    files: list[SubjectFile]
    """Each with its condition, if it has one."""
    used: list[str]
    """Those to compare, the reference first."""
    marked: bool
    """Whether they are marked inside the recordings."""


def _ordered(found: list[str], stated: list[str], within: str) -> list[str]:
    """As in the table; or else sorted, with a name such as ``pre`` first."""
    found = sorted(found, key=lambda n: re.sub(r"\d+", lambda d: d[0].zfill(12), n.lower()))
    found.sort(key=lambda name: not _FIRST.fullmatch(name))
    return distinct([*(own for s in stated for own in same_labels(s, found, within)), *found])


def _chosen(found: list[str], wanted: Sequence[str], within: str) -> list[str]:
    chosen = []
    for label in wanted:
        if not (same := labels_meant(label, found, within)):
            raise ValueError(
                f"no recording has the {within} {label!r}; there are {listing(found, 20)}"
            )
        chosen.append(same_label(label, same, within) or same[0])
    return chosen


def _sources(
    files: list[SubjectFile], table: pd.DataFrame, links: list[Link], within: str
) -> Iterator[tuple[Labels, bool]]:
    """What may give the conditions, the surest first; and whether one label of it is enough."""
    column = column_named(table, within)
    varies = column in varying_columns(table)
    yield [file.fields.get(within.lower()) for file in files], True
    # In a crossover the names give the session, and the table says which drug it had.
    fields = [file.fields.get("condition") for file in files]
    linked = [
        own.column for own in links if link(table, own.column, fields, "").labels == own.labels
    ]
    if not (varies and linked and column not in linked):
        yield fields, True
    yield [bids.entities(file.path).get(factor_of(within)) for file in files], False
    yield from ((own.labels, False) for own in links if own.column == column)
    if column and varies:
        cells = cells_of(table, column)
        each = [distinct(cells[row] for row in file.rows) for file in files]
        if all(len(own) < 2 for own in each) or links:
            yield [own[0] if len(own) == 1 else None for own in each], False


def _not_found(
    files: list[SubjectFile], root: Path, table: pd.DataFrame, within: str
) -> ValueError:
    listed = "list them with conditions (--conditions)"
    if not (column := column_named(table, within)):
        return ValueError(
            f"within={within!r} is no column of the table, field of the pattern or BIDS entity "
            f"with several values; for labels in the files' names or marks inside the recordings, "
            f"{listed}"
        )
    return ValueError(
        f"the table's {column} holds {listing(distinct(cells_of(table, column)), 6) or 'nothing'}, "
        f"but the paths ({listing((relative(file.path, root) for file in files), 3)}) do not say "
        f"which recording has which; {FILE_COLUMN}, or describe the paths with pattern "
        f"(--pattern). If they are marks inside the recordings, {listed}"
    )


def conditions_of(
    files: list[SubjectFile],
    root: Path,
    table: pd.DataFrame,
    links: list[Link],
    within: str,
    wanted: Sequence[str],
) -> Conditions:
    column = next((name for name in table if name.lower() == within.lower()), None)
    stated = distinct(cells_of(table, column)) if column else []
    in_words = [(words_in_paths(files, root, own, within), False) for own in (stated, wanted)]
    for labels, one_will_do in (*_sources(files, table, links, within), *in_words):
        values = in_one_spelling(labels, [file.subject for file in files], within)
        found = _ordered(distinct(values), stated, within)
        if len(found) > 1 or (found and one_will_do and not wanted):
            files = [replace(file, condition=v) for file, v in zip(files, values, strict=True)]
            return Conditions(files, _chosen(found, wanted, within) or found, False)
    if not wanted:
        raise _not_found(files, root, table, within)
    files = [replace(file, condition=label) for file in files for label in wanted]
    return Conditions(files, list(wanted), True)
