"""Whose each recording is: by an identifier in its path, a row that names it, or a pattern."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base import listing
from cophase._io import bids, folders
from cophase._io.cohort import patterns
from cophase._io.cohort.columns import cells_of
from cophase._io.cohort.entries import FILE_COLUMN, FILE_HEADING, SubjectFile, relative
from cophase._io.cohort.identifiers import Identifiers
from cophase._io.cohort.labels import as_text, distinct, factor_of, in_one_spelling, same_label
from cophase._io.text import cells as delimited

if TYPE_CHECKING:
    import pandas as pd


def is_text(path: Path) -> bool:
    return folders.suffix(path) in delimited.SUFFIXES


def _without_natives(paths: list[Path]) -> list[Path]:
    return [path for path in paths if not folders.is_native(path)] or paths


def _by_name(paths: list[Path], folder: Path, table: pd.DataFrame) -> dict[str, list[Path]]:
    identifiers, claims = Identifiers(table.index.unique()), defaultdict(list)
    for path in paths:
        if subject := bids.entities(path).get("sub"):
            found = identifiers.equal_to(f"sub-{subject}")
        else:
            *above, name = path.relative_to(folder).parts
            names = [*above, name if path.is_dir() and not path.suffix else folders.stem(path)]
            hits = [hit for part in names for hit in identifiers.within(part)]
            found = list(dict.fromkeys(hits))
        if len(found) > 1:
            raise ValueError(
                f"{path.relative_to(folder)} fits all of {listing(found)}; {FILE_COLUMN}"
            )
        if found:
            claims[found[0]].append(path)
    # Beside a recorder's file, a text file is a list of events or a note.
    binary = {who: [p for p in own if not is_text(p)] or own for who, own in claims.items()}
    return {who: _without_natives(own) for who, own in binary.items()}


def _rows_of_people(table: pd.DataFrame) -> dict[str, tuple[int, ...]]:
    rows = defaultdict(list)
    for row, who in enumerate(table.index):
        rows[who].append(row)
    return {who: tuple(own) for who, own in rows.items()}


def _by_column(
    paths: list[Path], folder: Path, table: pd.DataFrame, within: str
) -> list[SubjectFile]:
    """Each row's own file, if a column names one."""
    columns = {str(table.index.name): table.index.to_series(), **dict(table.items())}
    names = next((c for heading, c in columns.items() if FILE_HEADING.fullmatch(heading)), None)
    if names is None:
        return []
    known = defaultdict(list)
    for path in paths:
        whole = relative(path, folder)
        for name in {whole, whole.removesuffix(path.suffix), path.name, folders.stem(path)}:
            known[name.casefold()].append(path)
    telling = {h.lower(): c for h, c in columns.items() if h.lower() in (within.lower(), "run")}
    files, owners = [], dict[Path, str]()
    for row in names.notna().to_numpy().nonzero()[0].tolist():
        who = str(table.index[row])
        name = as_text(names.iloc[row]).replace("\\", "/").removeprefix("./")
        named = folder / name
        own = [folders.main_file(named)] if named.is_file() else known.get(name.casefold(), [])
        if own and (other := owners.setdefault(own[0], who)) != who:
            raise ValueError(f"the table gives {name} to both {other} and {who}")
        fields = {key: as_text(c.iloc[row]) for key, c in telling.items() if c.notna().iloc[row]}
        fields |= {"file": name} if len(own) == 1 else {}
        files += [SubjectFile(who, path, who, (row,), fields, named=True) for path in own]
    return files


def _check_one_task(files: list[SubjectFile]) -> None:
    tasks = distinct(bids.entities(file.path).get("task") for file in files)
    if len(distinct(in_one_spelling(list(tasks), tasks))) > 1:
        raise ValueError(
            f"the recordings are of several tasks ({listing(sorted(tasks))}); "
            "choose one with task (--task), or compare them with --within task"
        )


def by_table(
    paths: list[Path], root: Path, table: pd.DataFrame, name: str, within: str
) -> list[SubjectFile]:
    if not (files := _by_column(paths, root, table, within)):
        claims = _by_name(paths, root, table)
        files = [
            SubjectFile(who, path, who, rows)
            for who, rows in _rows_of_people(table).items()
            for path in claims.get(who, ())
        ]
        if factor_of(within) != "task":
            _check_one_task(files)
    if not files:
        raise ValueError(
            f"no recording ({listing((path.name for path in paths), 3)}) matches an identifier in "
            f"{name} ({listing(table.index, 3)}); name the identifiers' column with "
            f"id_column (--id-column), or {FILE_COLUMN}"
        )
    return files


def _with_groups(table: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
    """Identifiers as ``GROUP/NAME``, by the column that has most of these groups."""

    def spelled(column: str) -> list[str | None]:
        return [cell and same_label(cell, groups, "group") for cell in cells_of(table, column)]

    ordered = sorted(table, key=lambda column: factor_of(column) != "group")
    own = max(map(spelled, ordered), key=lambda cells: sum(map(bool, cells)), default=[])
    if not any(own):
        return table
    names = [f"{g}/{who}" if g else who for g, who in zip(own, table.index, strict=True)]
    return table.set_axis(names).rename_axis(table.index.name)


def _identified(
    people: dict[str, patterns.Fields], table: pd.DataFrame
) -> tuple[dict[str, str], pd.DataFrame]:
    """Each person's identifier in the table; and the table, with groups if names repeat in them."""
    identifiers = Identifiers(table.index.unique())
    fitting = {who: identifiers.equal_to(who) for who in people}
    shared = any(who != own["subject"] for who, own in people.items())
    if shared and not any(fitting.values()):
        table = _with_groups(table, distinct(own["group"] for own in people.values()))
        for who, own in people.items():
            names = [f"{own['group']}/{name}" for name in identifiers.equal_to(own["subject"])]
            fitting[who] = [name for name in names if name in table.index]
    owners = dict[str, str]()
    for who, names in fitting.items():
        if len(names) > 1 and who not in names:
            raise ValueError(f"{who} fits all of {listing(names)} in the table; spell them alike")
        for name in [who] if who in names else names:
            if (other := owners.setdefault(name, who)) != who:
                raise ValueError(
                    f"both {other} and {who} fit the table's {name}; spell them alike if they are "
                    "one person, and give each a row if they are two"
                )
    return {who: name for name, who in owners.items()}, table


def by_pattern(
    found: dict[Path, patterns.Fields], root: Path, table: pd.DataFrame
) -> tuple[list[SubjectFile], pd.DataFrame]:
    """Each file with the rows of its person, and the table as those are counted in."""
    people = patterns.people(found)
    identifier, table = _identified({people[path]: own for path, own in found.items()}, table)
    rows, files = _rows_of_people(table), []
    naming = defaultdict[Path, list[int]](list)
    for file in _by_column(list(found), root, table, ""):
        naming[file.path] += file.rows
    for path, own in found.items():
        who, named = people[path], tuple(naming[path])
        name = table.index[named[0]] if named else identifier.get(who)
        if name is not None and identifier.setdefault(who, name) != name:
            raise ValueError(
                f"the pattern gives {relative(path, root)} to {who}, but the table to {name}"
            )
        fields = {key: value for key, value in own.items() if key != "subject"}
        own_rows = named or rows.get(name or "", ())
        files.append(SubjectFile(who, path, name, own_rows, fields, named=len(named) == 1))
    return files, table
