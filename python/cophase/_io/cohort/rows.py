"""What the participants table says of each subject and condition: its own row, or none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base import listing, warn
from cophase._io.cohort.columns import (
    cells_of,
    column_named,
    repeated_rows,
    tells_runs_apart,
    varying_columns,
)
from cophase._io.cohort.entries import FILE_COLUMN, SubjectFile, by_key, relative
from cophase._io.cohort.labels import Labels, distinct
from cophase._io.cohort.links import link
from cophase._io.participants import repeated_identifiers

if TYPE_CHECKING:
    import pandas as pd


def _is_numeric(table: pd.DataFrame, column: str) -> bool:
    return table[column].dtype.kind in "iuf"


def _only_counts_rows(table: pd.DataFrame, column: str, linked: list[str]) -> bool:
    """Rows that differ in nothing but ``T0`` and ``T1`` leave nothing in doubt."""
    few = table[column].nunique() <= table.index.value_counts().max()
    return bool(few) and not repeated_rows(table, [*linked, column])


def _repeats(
    table: pd.DataFrame, files: Sequence[SubjectFile], linked: list[str], within: str
) -> str:
    """Of the rows that nothing in the paths tells apart, if there are any."""
    varying = varying_columns(table)
    others = [column for column in varying if not tells_runs_apart(column)]
    rows = repeated_rows(table, [*linked, *(c for c in varying if c not in others)])
    if not rows:
        return ""
    unlinked = [column for column in others if column not in linked]
    unlinked.sort(key=lambda c: (c != column_named(table, within), _is_numeric(table, c)))
    who, conditions = table.index[rows].unique(), distinct(file.condition for file in files)
    by_design = unlinked and 2 * len(who) > table.index.nunique()
    if by_design and conditions:
        if len(unlinked) == 1 and _only_counts_rows(table, unlinked[0], linked):
            return ""
        values = listing(distinct(cells_of(table, unlinked[0])), 6)
        return (
            f"it has duplicate identifiers ({listing(who)}), whose rows differ in {unlinked[0]} "
            f"({values}), but that is neither in the paths nor the condition "
            f"({listing(conditions)}); spell them alike, or {FILE_COLUMN}"
        )
    if by_design or not linked:
        return repeated_identifiers(table.index, *unlinked[:1])
    cells = [cells_of(table, column) for column in linked]
    each = (f"{table.index[r]} ({listing(own[r] or 'blank' for own in cells)})" for r in rows)
    return (
        f"it has duplicate rows for {listing(dict.fromkeys(each))}; keep one of each, or number "
        "them in a column 'run' if they are runs"
    )


def _unpooled(table: pd.DataFrame, files: Sequence[SubjectFile]) -> str:
    """Without conditions, a subject's rows may differ only in their runs and in numbers."""
    own = table.iloc[sorted({row for file in files for row in file.rows})]
    varying = varying_columns(own)
    others = [column for column in varying if not tells_runs_apart(column)]
    if others and (others == varying or not _is_numeric(own, others[0])):
        return repeated_identifiers(own.index, others[0])
    return ""


def check_duplicates(
    table: pd.DataFrame, path: Path, files: Sequence[SubjectFile], linked: list[str], within: str
) -> None:
    """``linked`` are the columns by which the files got their rows."""
    if not any(file.identifier for file in files):
        return
    problem = _repeats(table, files, linked, within)
    if problem := problem or ("" if within else _unpooled(table, files)):
        raise ValueError(f"cannot read {path}: {problem}")


def check_files_count_once(files: Sequence[SubjectFile], root: Path) -> None:
    rows = Counter(file.path for file in files for _ in file.rows if file.named)
    if twice := [relative(path, root) for path, n in rows.items() if n > 1]:
        raise ValueError(
            f"the table has duplicate rows for the file {listing(twice)}; if the conditions are "
            "marks inside it, leave out the column of files"
        )


def _own_rows(
    table: pd.DataFrame, files: dict[str, list[SubjectFile]], name: str, of_people: Sequence[str]
) -> pd.DataFrame:
    """Runs have what their rows agree in. Without a row, only what holds for the whole person."""
    import pandas as pd

    first_rows = {who: row for row, who in reversed(list(enumerate(table.index)))}
    numbered = table.reset_index(drop=True)
    own_rows = {key: sorted({r for t in own for r in t.rows}) for key, own in files.items()}
    places = [
        own_rows[key][0] if own_rows[key] else first_rows.get(own[0].identifier, -1)
        for key, own in files.items()
    ]
    rows = numbered.reindex(places).set_axis(pd.Index(list(files), name=table.index.name))
    lacking = [key for key, own in own_rows.items() if not own]
    if lacking and any(own[0].identifier for own in files.values()):
        warn(f"{name} has no row for {listing(lacking, 12)}", "missing-row")
        # With one row for each person, only the study says what holds for the whole person.
        others = [c for c in table if c.casefold() not in map(str.casefold, of_people)]
        is_long = table.index.has_duplicates
        for column in varying_columns(table, or_blank=True) if is_long else others:
            rows[column] = rows[column].mask(rows.index.isin(lacking))
    pooled = {key: numbered.iloc[own] for key, own in own_rows.items() if len(own) > 1}
    for column in varying_columns(table, or_blank=True):
        values = {key: own[column].dropna().unique() for key, own in pooled.items()}
        rows[column] = rows[column].fillna({k: v[0] for k, v in values.items() if len(v)})
        if differing := [key for key, own in values.items() if len(own) > 1]:
            rows[column] = rows[column].mask(rows.index.isin(differing))
            if not tells_runs_apart(column):
                warn(
                    f"{column} differs between the rows of {listing(differing)}, and is left empty",
                    "conflicting-rows",
                )
    return rows


def _says_the_same(rows: pd.DataFrame, column: str, labels: Labels) -> bool:
    spelled = link(rows, column, labels, "").labels
    pairs = zip(cells_of(rows, column), spelled, strict=True)
    return all(None in pair or pair[0] == pair[1] for pair in pairs)


def rows_of(
    table: pd.DataFrame,
    name: str,
    files: Sequence[SubjectFile],
    within: str,
    of_people: Sequence[str],
) -> pd.DataFrame:
    """A row for each subject and condition: the pattern's fields, and the table's columns.

    A column with the name of a field or of ``within`` gives way, or is renamed if it says more.
    """
    import pandas as pd

    files_by_key = by_key(files)
    rows = _own_rows(table, files_by_key, name, of_people)
    first = [own[0] for own in files_by_key.values()]
    fields = pd.DataFrame([file.fields for file in first], rows.index)
    fields = fields.drop(columns=["run", "file", "condition", within.lower()], errors="ignore")
    said = {field: cells_of(fields, field) for field in fields}
    said[within.lower()] = [file.condition for file in first]
    for column in [column for column in rows if column.lower() in said]:
        if _says_the_same(rows, column, said[column.lower()]):
            rows = rows.drop(columns=column)
        else:
            rows = rows.rename(columns={column: f"{column} (table)"})
    return pd.concat([fields, rows], axis=1) if fields.size else rows
