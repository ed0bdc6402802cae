"""Which row of the participants table each recording belongs to."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base import listing
from cophase._io import bids, folders
from cophase._io.cohort import patterns
from cophase._io.cohort.entries import (
    FILE_COLUMN,
    Take,
    entity_of,
)
from cophase._io.cohort.identifiers import Identifiers, loose
from cophase._io.participants import repeated_identifiers
from cophase._io.text import cells as delimited

if TYPE_CHECKING:
    import pandas as pd

TABLE_NAMES = (r"participants", r".*(participant|subject|patient)s.*|.*(demographic|metadata).*")
_FILE_HEADING = re.compile(r"(?i)file[ _]?(name|path)?")


def is_text(path: Path) -> bool:
    return folders.suffix(path) in delimited.SUFFIXES


def possible_tables(
    folder: Path, likes: Sequence[str], recordings: Sequence[Path] = ()
) -> list[Path]:
    """The files that could be the participants table, by the first of these names that any has."""
    tables = [p for p in folders.entries(folder) if is_text(p) or folders.suffix(p) == ".xlsx"]
    for like in likes:
        found = [p for p in tables if p not in recordings and re.fullmatch(like, p.stem, re.I)]
        if found:
            return [folder / "participants.tsv"] if folder / "participants.tsv" in found else found
    return []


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


def as_text(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _by_column(paths: list[Path], folder: Path, table: pd.DataFrame, within: str) -> list[Take]:
    """Each row's own file, if a column names one."""
    columns = {str(table.index.name): table.index.to_series(), **dict(table.items())}
    names = next((c for heading, c in columns.items() if _FILE_HEADING.fullmatch(heading)), None)
    if names is None:
        return []
    known = defaultdict(list)
    for path in paths:
        relative = path.relative_to(folder).as_posix()
        for name in {relative, relative.removesuffix(path.suffix), path.name, folders.stem(path)}:
            known[name.casefold()].append(path)
    telling = {h.lower(): c for h, c in columns.items() if h.lower() in (within.lower(), "run")}
    takes, owners = [], dict[Path, str]()
    for row in names.notna().to_numpy().nonzero()[0].tolist():
        who, name = (
            str(table.index[row]),
            str(names.iloc[row]).replace("\\", "/").removeprefix("./"),
        )
        file = folder / name
        own = [folders.main_file(file)] if file.is_file() else known.get(name.casefold(), [])
        if own and (other := owners.setdefault(own[0], who)) != who:
            raise ValueError(f"the table gives {name} to both {other} and {who}")
        fields = {key: as_text(c.iloc[row]) for key, c in telling.items() if c.notna().iloc[row]}
        takes += [
            Take(who, path, row, fields | {"file": name} if len(own) == 1 else fields)
            for path in own
        ]
    return takes


def _check_one_task(takes: list[Take]) -> None:
    tasks = {bids.entities(take.path).get("task", "") for take in takes} - {""}
    if len(set(map(loose, tasks))) > 1:
        raise ValueError(
            f"the recordings are of several tasks ({listing(sorted(tasks))}); "
            "choose one with task (--task), or compare them with --within task"
        )


def check_repeats(table: pd.DataFrame, path: Path, within: str) -> None:
    """Without conditions, a subject's rows may differ only in their runs and files."""
    if within or not table.index.has_duplicates:
        return
    varying = table.columns[(table.groupby(level=0).nunique() > 1).any()]
    others = [
        name for name in varying if name.lower() != "run" and not _FILE_HEADING.fullmatch(name)
    ]
    others.sort(key=lambda name: table[name].nunique())
    numbered = "run" in varying.str.lower()
    if not numbered or (others and table[others[0]].dtype.kind not in "iuf"):
        raise ValueError(f"cannot read {path}: {repeated_identifiers(table.index, *others[:1])}")


def by_table(
    paths: list[Path], root: Path, table: pd.DataFrame, name: str, within: str
) -> list[Take]:
    if not (takes := _by_column(paths, root, table, within)):
        claims = _by_name(paths, root, table)
        rows = {str(who): row for row, who in reversed(list(enumerate(table.index)))}
        takes = [
            Take(who, p, rows[who])
            for who in sorted(claims, key=rows.__getitem__)
            for p in claims[who]
        ]
        if entity_of(within) != "task":
            _check_one_task(takes)
    if not takes:
        raise ValueError(
            f"no recording ({listing((path.name for path in paths), 3)}) matches an identifier in "
            f"{name} ({listing(table.index, 3)}); name the identifiers' column with "
            f"id_column (--id-column), or {FILE_COLUMN}"
        )
    return takes


def by_pattern(found: dict[Path, patterns.Fields], table: pd.DataFrame) -> list[Take]:
    """The same name in two groups is two people. Each gets the table's row, if one fits."""
    people = {(own.get("group"), own["subject"]) for own in found.values()}
    shared = len({name for _, name in people}) < len(people)
    identifiers, takes = Identifiers(table.index.unique()), []
    for path, own in found.items():
        who = f"{own['group']}/{own['subject']}" if shared else own["subject"]
        rows = table.index.isin(identifiers.equal_to(who))
        if shared and not rows.any():  # a row that has the name, and the group in some column
            in_group = table.map(
                lambda cell, own=own: str(cell).casefold() == own["group"].casefold()
            )
            rows = (
                table.index.isin(identifiers.equal_to(own["subject"]))
                & in_group.any(axis=1).to_numpy()
            )
        fields = {key: value for key, value in own.items() if key != "subject"}
        takes.append(Take(who, path, int(rows.argmax()) if rows.any() else -1, fields))
    return takes


def row_of_condition(take: Take, table: pd.DataFrame, column: str) -> Take:
    """In a table with a row for each subject and condition."""
    if take.row < 0 or "file" in take.fields:
        return take
    same = table[column].map(lambda value: loose(as_text(value))) == loose(take.condition or "")
    rows = (table.index == table.index[take.row]) & same.to_numpy()
    return replace(take, row=int(rows.argmax())) if rows.any() else take


def rows_of(table: pd.DataFrame, takes: dict[str, Take], within: str) -> pd.DataFrame:
    import pandas as pd

    keys = pd.Index(list(takes), name=table.index.name)
    rows = (
        table.reset_index(drop=True).reindex([take.row for take in takes.values()]).set_axis(keys)
    )
    fields = pd.DataFrame([take.fields for take in takes.values()], keys)
    fields = fields.drop(columns=["run", "file", "condition", within.lower()], errors="ignore")
    replaced = [name for name in rows if name.lower() in (*fields, within.lower())]
    return (
        pd.concat([fields, rows.drop(columns=replaced)], axis=1)
        if replaced or fields.size
        else rows
    )
