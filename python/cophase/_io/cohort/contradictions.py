"""Where the paths and the participants table speak of the same thing, they must agree."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base import listing, warn
from cophase._io.cohort.columns import cells_of, column_named
from cophase._io.cohort.entries import FILE_COLUMN, SubjectFile, relative
from cophase._io.cohort.labels import distinct, labels_in
from cophase._io.cohort.links import Link, link, said_by_paths, shared_labels, words_in_paths
from cophase._io.text.cells import is_number

if TYPE_CHECKING:
    import pandas as pd

_Pairs = dict[int, tuple[str, str]]
"""By the place of a file: the label in its path, and the cell in its row."""


def _pairs(files: Sequence[SubjectFile], table: pd.DataFrame, own: Link) -> _Pairs:
    """A row that serves files of several labels, such as all sessions, speaks of none of them."""
    cells, served = cells_of(table, own.column), defaultdict(set)
    for file, label in zip(files, own.labels, strict=True):
        served[file.rows].add(label)
    return {
        place: (label, cell)
        for place, (file, label) in enumerate(zip(files, own.labels, strict=True))
        if label and file.rows and len(served[file.rows]) == 1 and (cell := cells[file.rows[0]])
    }


def _swapped(pairs: _Pairs, is_field: bool) -> list[int]:
    """Those whose cell has the label of other paths, or lacks one that the table does use."""
    said, cells = ({pair[side] for pair in pairs.values()} for side in (0, 1))
    return [
        place
        for place, (label, cell) in pairs.items()
        if cell != label and (cell in said or (is_field and label in cells))
    ]


def _another_fits(files: Sequence[SubjectFile], table: pd.DataFrame, own: Link) -> bool:
    """The folders may be the diagnosis at first, and the groups the one of years later."""
    others = (link(table, column, own.labels, "") for column in table if column != own.column)
    each = (_pairs(files, table, other).values() for other in others)
    return any(pairs and all(label == cell for label, cell in pairs) for pairs in each)


def _crossed(pairs: _Pairs) -> list[int]:
    """The table may use other codes, finer or coarser ones. These fit no such translation."""
    counts = Counter(pairs.values())
    cell_of, label_of = dict[str, str](), dict[str, str]()
    for (label, cell), _ in counts.most_common():
        cell_of.setdefault(label, cell)
        label_of.setdefault(cell, label)
    if len(counts) in (len(cell_of), len(label_of)):
        return []
    unusual = [place for place, (label, cell) in pairs.items() if cell_of[label] != cell]
    return [p for p in unusual if label_of[pairs[p][1]] != pairs[p][0]] or unusual


def _in_words(files: Sequence[SubjectFile], root: Path, table: pd.DataFrame, column: str) -> Link:
    """A word of somebody's identifier, as in ``AD_01``, is only their name."""
    labels = words_in_paths(files, root, distinct(cells_of(table, column)), column, False)
    return Link(
        column,
        [
            None if label is None or labels_in(file.subject, [label]) else label
            for file, label in zip(files, labels, strict=True)
        ],
    )


def _disagreements(
    files: Sequence[SubjectFile], root: Path, table: pd.DataFrame, compared: Sequence[str]
) -> Iterator[tuple[str, _Pairs, list[int], bool]]:
    """Columns, with the files at odds with them, and whether both surely mean the same."""
    checked = set()
    for source, labels in said_by_paths(files).items():
        if source == "run":
            continue
        named = column_named(table, source)
        is_field = any(source in file.fields for file in files)
        for column in [named] if named else list(table) if is_field else []:
            own = link(table, column, labels, source)
            if not named and all(map(is_number, shared_labels(table, own))):
                continue
            checked.add(column)
            pairs = _pairs(files, table, own)
            odd = _swapped(pairs, is_field and bool(named))
            odd = odd or (_crossed(pairs) if named and is_field else [])
            is_compared = column.casefold() in compared and not _another_fits(files, table, own)
            yield column, pairs, odd, bool(named) or is_compared
    for column in (c for c in table if c.casefold() in compared and c not in checked):
        pairs = _pairs(files, table, own := _in_words(files, root, table, column))
        odd = [place for place, (label, cell) in pairs.items() if label != cell]
        said = {label for label, _ in pairs.values()}
        # A single letter may be in a path for any reason, unless it mostly agrees.
        if len(said) > 1 and (min(map(len, said)) > 1 or 2 * len(odd) < len(pairs)):
            yield column, pairs, odd, not _another_fits(files, table, own)


def check_agreement(
    files: Sequence[SubjectFile],
    root: Path,
    table: pd.DataFrame,
    name: str,
    compared: Sequence[str],
) -> None:
    """``compared`` are the study's factors. A row that names its file may overrule the path."""
    factors = [factor.casefold() for factor in compared]
    for column, pairs, odd, sure in _disagreements(files, root, table, factors):
        if not odd:
            continue
        each = {
            f"{files[p].subject} has the {column} {pairs[p][1]}": relative(files[p].path, root)
            for p in reversed(odd)
        }
        which = listing((f"{said} but the file {each[said]}" for said in reversed(each)), 6)
        problem = f"{name} contradicts the paths: {which}"
        if not sure or all(files[place].named for place in odd):
            warn(problem, "table-contradicts-paths")
        else:
            raise ValueError(
                f"{problem}; correct the one that is wrong. To overrule the paths, use no pattern "
                f"and {FILE_COLUMN}"
            )
