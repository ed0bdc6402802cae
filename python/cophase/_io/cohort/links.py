"""Which of a person's rows belongs to each of their recordings.

A table may have a row for each session or condition. The columns that tell a person's rows apart
are linked with what the paths say: by their names, or else by their values.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base import listing
from cophase._io import bids
from cophase._io.cohort.columns import (
    cells_of,
    column_named,
    counts_runs,
    repeated_rows,
    varying_columns,
)
from cophase._io.cohort.entries import FILE_HEADING, SubjectFile, relative
from cophase._io.cohort.labels import (
    OCCASION_WORDS,
    RUN_WORDS,
    Labels,
    distinct,
    factor_of,
    labels_in,
    same_label,
)
from cophase._io.text.cells import is_number

if TYPE_CHECKING:
    import pandas as pd

_RUN = re.compile(rf"(?i)(?<![a-z])({RUN_WORDS})[-_ ]\d+")


@dataclass(frozen=True)
class Link:
    """A column of the table, and what the paths say of it."""

    column: str
    labels: Labels
    """For each file, as the table spells it if it has it."""
    source: str = ""
    """The field or the BIDS entity that gives them; none, if they are words of the paths."""


def _by_initial(labels: list[str], known: list[str], column: str) -> dict[str, str]:
    """``v1`` and ``v2`` are the visits 1 and 2, but ``T0`` and ``T1`` are not the times 1 and 2."""
    fits = {
        label: same_label(label[1:], known)
        for label in labels
        if label[1:].isdigit() and column.casefold().startswith(label[0].casefold())
    }
    spelled = {label: cell for label, cell in fits.items() if cell}
    return spelled if len(spelled) == len(labels) > 1 else {}


def link(table: pd.DataFrame, column: str, labels: Labels, source: str) -> Link:
    known, said = distinct(cells_of(table, column)), distinct(labels)
    spelled = {label: same_label(label, known, column) or label for label in said}
    if set(spelled.values()).isdisjoint(known):
        spelled |= _by_initial(said, known, column)
    return Link(column, [None if label is None else spelled[label] for label in labels], source)


def said_by_paths(files: Sequence[SubjectFile]) -> dict[str, Labels]:
    """The pattern's fields and the BIDS entities; the condition first, and the run last."""
    each = [bids.entities(file.path) | file.fields for file in files]
    names = dict.fromkeys(name for own in each for name in own if name not in ("sub", "file"))
    ordered = sorted(names, key=lambda name: (name == "run", name != "condition"))
    return {name: [own.get(name) for own in each] for name in ordered}


def words_in_paths(
    files: Sequence[SubjectFile],
    root: Path,
    labels: Sequence[str],
    factor: str,
    compared: bool = True,
) -> Labels:
    """The one label that each path holds as a word. The ``1`` of ``1_2.edf`` may be the person.

    A bare number counts only for what is ``compared``, or for a session, unless it is a run's.
    """
    bare_numbers = compared or bool(re.fullmatch(OCCASION_WORDS, factor_of(factor)))
    found: Labels = []
    for file in files:
        path = relative(file.path, root)
        if not compared and not counts_runs(factor):
            path = _RUN.sub("", path)
        hits = labels_in(path, labels, factor, bare_numbers=bare_numbers)
        if len(hits) > 1:
            person = same_label(file.subject.removeprefix("sub-"), hits)
            hits = [hit for hit in hits if hit != person]
        found.append(hits[0] if len(hits) == 1 else None)
    return found


def shared_labels(table: pd.DataFrame, own: Link) -> set[str]:
    return set(distinct(own.labels)) & set(distinct(cells_of(table, own.column)))


def _has_the_values(table: pd.DataFrame, own: Link) -> bool:
    """Whether the labels are the column's, and not just numbers that a score takes too."""
    if not all(map(is_number, shared_labels(table, own))):
        return True
    values, said = set(distinct(cells_of(table, own.column))), set(distinct(own.labels))
    few = len(values) <= table.index.value_counts().max()
    return values <= said or (few and bool(said) and said <= values)


def _only_one(table: pd.DataFrame, links: list[Link]) -> list[Link]:
    """Of columns with the same labels. Two that choose different rows are not for us to decide."""

    def rows_chosen(own: Link) -> list[list[bool]]:
        cells = cells_of(table, own.column)
        return [[cell == label for cell in cells] for label in distinct(own.labels)]

    links = [own for own in links if _has_the_values(table, own)]
    links.sort(key=lambda own: len(repeated_rows(table, [own.column])))
    for other in links[1:]:
        first = links[0]
        as_good = repeated_rows(table, [other.column]) == repeated_rows(table, [first.column])
        if as_good and rows_chosen(first) != rows_chosen(other):
            raise ValueError(
                f"the labels {listing(distinct(first.labels), 4)} in the paths could be the "
                f"table's {first.column} or its {other.column}; name the column in the pattern "
                f"(--pattern), as {{{factor_of(first.column)}}}"
            )
    return links[:1]


def _possible_links(
    files: Sequence[SubjectFile],
    root: Path,
    table: pd.DataFrame,
    within: str,
    chosen: Collection[str],
    links: list[Link],
) -> Iterator[Link]:
    """The surest first. ``links`` are those made so far, and use up their column and source."""
    varying = [column for column in varying_columns(table) if not FILE_HEADING.fullmatch(column)]
    said, compared = said_by_paths(files), column_named(table, within)
    if any(file.condition for file in files) and within.casefold() not in said:
        said = {"condition": [file.condition for file in files]} | said

    def free() -> list[str]:
        return [column for column in varying if all(own.column != column for own in links)]

    def unused() -> Iterator[str]:
        return (source for source in said if all(own.source != source for own in links))

    for source in unused():
        column = column_named(table, source) or (compared if source == "condition" else None)
        if source == "run":
            column = column or next(filter(counts_runs, varying), None)
        # Also a person's only row is of one session or condition, if it says so.
        asked_for = column == compared or factor_of(source) in chosen
        if column and (column in free() or (asked_for and not table.index.has_duplicates)):
            own = link(table, column, said[source], source)
            yield from [own] if shared_labels(table, own) else []
    for source in unused():
        if source != "run":
            yield from _only_one(table, [link(table, c, said[source], source) for c in free()])
    for column in sorted(free(), key=lambda column: column != compared):
        values = distinct(cells_of(table, column))
        own = Link(column, words_in_paths(files, root, values, column, column == compared))
        yield from [own] if shared_labels(table, own) else []


def links_of(
    files: Sequence[SubjectFile],
    root: Path,
    table: pd.DataFrame,
    within: str,
    chosen: Collection[str],
) -> list[Link]:
    """As many as it takes to tell all rows apart. ``chosen`` are entities of which one is used."""
    links: list[Link] = []
    for own in _possible_links(files, root, table, within, chosen, links):
        links.append(own)
        if not repeated_rows(table, (made.column for made in links)):
            break
    return links


def narrowed(
    files: Sequence[SubjectFile], table: pd.DataFrame, links: list[Link]
) -> list[SubjectFile]:
    """Each with only the rows that agree with its path. A person's one row may leave it blank."""
    files, n_rows = list(files), table.index.value_counts()
    for own in links:
        cells = cells_of(table, own.column)
        for place, (file, label) in enumerate(zip(files, own.labels, strict=True)):
            if label is not None and file.rows and not file.named:
                fitting = (label, None) if n_rows[file.identifier] == 1 else (label,)
                rows = tuple(row for row in file.rows if cells[row] in fitting)
                files[place] = replace(file, rows=rows)
    return files
