"""Finding who each recording in a folder belongs to, by a participants table or by a pattern."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base import PathLike, listing, warn
from cophase._io import bids, folders
from cophase._io.cohort import patterns
from cophase._io.cohort.claims import (
    TABLE_NAMES,
    as_text,
    by_pattern,
    by_table,
    check_repeats,
    is_text,
    possible_tables,
    row_of_condition,
    rows_of,
)
from cophase._io.cohort.entries import (
    FILE_COLUMN,
    OPTIONS,
    Entry,
    entity_of,
    entries,
    files_of,
    with_conditions,
    word_for,
)
from cophase._io.cohort.identifiers import Identifiers, loose
from cophase._io.participants import read_participants

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Cohort:
    """Keys are the subjects' identifiers, with the condition if there are conditions."""

    table: pd.DataFrame
    """A row for each entry: that of the participants table, and the pattern's fields."""
    table_path: Path | None
    entries: dict[str, Entry]
    conditions: list[str]
    """Those to compare, the reference first; empty if there are none."""
    unmatched_files: tuple[Path, ...]
    """Recordings that no row claims, or that the pattern does not fit."""
    unmatched_rows: tuple[str, ...]
    """Identifiers without a recording."""

    @property
    def recordings(self) -> dict[str, Path]:
        """The first run of each entry."""
        return {key: entry.paths[0] for key, entry in self.entries.items()}

    @cached_property
    def files(self) -> dict[str, tuple[Path, ...]]:
        return {key: files_of(entry) for key, entry in self.entries.items()}


def _no_table(folder: Path, found: list[Path], paths: list[Path]) -> ValueError:
    problem = f"several possible participants tables ({listing((p.name for p in found), 4)})"
    cure = "name one with participants (--participants)"
    if guess := patterns.suggested(folder, paths):
        cure += f", or let the paths say who is who, as with --pattern '{guess}'"
    return ValueError(f"{folder} has {problem if found else 'no participants table'}; {cure}")


def _narrow(paths: list[Path], folder: Path, key: str, wanted: str) -> list[Path]:
    """The recordings of one task, session or run."""
    option, label = OPTIONS[key], wanted.removeprefix(f"{key}-")
    values = {path: bids.entities(path).get(key) for path in paths}
    if present := sorted({value for value in values.values() if value}):
        chosen = Identifiers(present).equal_to(label)
        kept = [path for path in paths if values[path] in chosen]
        hint = f"there are: {listing(present)}"
    else:
        word = word_for(label)
        if label[:1].isdigit():
            word = re.compile(
                rf"(?<=[^\W_])([_ -]|{key}[a-z]*)0*{re.escape(label)}(?![^\W_])", re.I
            )
        kept = [path for path in paths if word.search(str(path.relative_to(folder)))]
        hint = "no file or folder has that word in its name"
    if not kept:
        raise ValueError(f"no recording in {folder} has {option}={wanted!r}; {hint}")
    return kept


def _note_variants(recordings: dict[str, Path], within: str) -> None:
    """These can tell eyes open from eyes closed, but also one amplifier from another."""
    for key in ("acq", "rec", "recording", "proc"):
        having = defaultdict(list)
        for who, path in recordings.items():
            having[loose(bids.entities(path).get(key, ""))].append((who, path))
        if len(having) > 1 and key != entity_of(within):
            each = (
                f"{bids.entities(own[0][1]).get(key, 'none')} in {listing((w for w, _ in own), 4)}"
                for own in having.values()
            )
            warn(
                f"the recordings differ in {key}: {'; '.join(each)}. Check that they can be "
                f"compared, or {FILE_COLUMN}"
            )


def _narrowed(paths: list[Path], root: Path, chosen: dict[str, str | None]) -> list[Path]:
    for key, wanted in chosen.items():
        if wanted is not None:
            paths = _narrow(paths, root, key, str(wanted))
    return paths


def _recordings(root: Path) -> list[Path]:
    paths = folders.recordings(root)
    in_bids = [path for path in paths if bids.entities(path)]
    if in_bids and (
        (root / "dataset_description.json").exists()
        or 2 * len(in_bids) > sum(not is_text(p) for p in paths)
    ):
        return [path for path in in_bids if bids.entities(path)["sub"] != "emptyroom"]
    return paths


def find_cohort(
    folder: PathLike,
    *,
    participants: PathLike | None = None,
    id_column: str | None = None,
    task: str | None = None,
    session: str | None = None,
    run: str | None = None,
    pattern: str | None = None,
    within: str | None = None,
    conditions: Sequence[str] | None = None,
) -> Cohort:
    """Find each participant's recordings in a BIDS folder or a plain one. None is opened.

    Identifiers match as a whole: ``sub-1`` is ``001`` where that is unambiguous, and never
    ``sub-10``. A column ``file`` in the table, or a ``pattern``, names the recordings outright.
    ``task``, ``session`` and ``run`` are BIDS labels or, in a plain folder, words in the path.
    """
    import pandas as pd

    root, within = Path(folder).expanduser(), within or ""
    if not root.is_dir():
        raise ValueError(f"{root} is not a folder; give the folder that holds the recordings")
    if pattern and not within and "condition" in patterns.fields_of(pattern):
        within = "condition"
    chosen = {"task": task, "ses": session, "run": run}
    table, table_path = pd.DataFrame(index=pd.Index([], str, name="subject")), None
    if participants is not None:
        table_path = Path(participants).expanduser()
        if not table_path.exists() and (root / table_path).exists():
            table_path = root / table_path
    try:
        if pattern:
            table_path = table_path or next(iter(possible_tables(root, TABLE_NAMES[:1])), None)
            fitting, paths = patterns.matching(root, pattern, table_path)
            fitting = {path: fitting[path] for path in _narrowed(list(fitting), root, chosen)}
            if table_path:
                table = read_participants(table_path, id_column, repeats=True)
            for path in possible_tables(root, (*TABLE_NAMES, r"\D*"), list(fitting))[
                : not table_path
            ]:
                with suppress(ValueError):  # it only might have been the table
                    table, table_path = read_participants(path, id_column, repeats=True), path
            paths = [path for path in paths if path != table_path]
            takes = by_pattern(fitting, table)
        else:
            paths = _recordings(root)
            found = (
                [table_path] if table_path else possible_tables(root, (*TABLE_NAMES, r"\D*", ".*"))
            )
            if len(found) == 1:
                table_path = found[0]
                table = read_participants(table_path, id_column, repeats=True)
                check_repeats(table, table_path, within)
                paths = [path for path in paths if path.resolve() != table_path.resolve()]
            elif found or not paths or not all(map(bids.entities, paths)):
                raise _no_table(root, found, paths)
            else:  # BIDS names say who is who
                names = dict.fromkeys(f"sub-{bids.entities(path)['sub']}" for path in paths)
                table = table.reindex(list(names))
            if not paths:
                raise ValueError(f"{root} holds no recordings")
            paths = _narrowed(paths, root, chosen)
            takes = by_table(paths, root, table, table_path.name if table_path else "", within)
    except OSError as error:
        raise ValueError(f"cannot read {error.filename}: {error.strerror}") from error

    used, marked = list[str](), False
    claimed = {take.path for take in takes}
    if within:
        column = next((name for name in table if name.lower() == within.lower()), None)
        stated = [] if column is None else list(dict.fromkeys(map(as_text, table[column].dropna())))
        if stated and not table.index.has_duplicates and not pattern:
            raise ValueError(
                f"each subject has one row, and so one {column}; for groups of different people "
                "use group (--group), or give the table a row for each subject and condition"
            )
        takes, used, marked = with_conditions(takes, root, within, conditions, stated)
        claimed = {take.path for take in takes if take.condition}
        order = {who: place for place, who in enumerate(dict.fromkeys(t.subject for t in takes))}
        takes = [
            row_of_condition(t, table, column) if column else t
            for t in takes
            if t.condition in used
        ]
        takes.sort(key=lambda take: (order[take.subject], used.index(take.condition or "")))
        if len(used) == 1 and marked:
            raise ValueError(
                "one condition is no comparison; to analyse it alone, use during (--during)"
            )
        if len(used) == 1:  # it only chooses the recordings
            takes, used = [replace(take, condition=None) for take in takes], []
    found_entries = entries(takes, root, used if marked else (), bool(pattern))
    first = {key: take for key, (_, take) in found_entries.items()}
    _note_variants({key: take.path for key, take in first.items()}, within)
    present = {table.index[take.row] for take in takes if take.row >= 0}
    return Cohort(
        table=rows_of(table, first, within),
        table_path=table_path,
        entries={key: entry for key, (entry, _) in found_entries.items()},
        conditions=used,
        unmatched_files=tuple(path for path in paths if path not in claimed),
        unmatched_rows=tuple(who for who in table.index.unique() if who not in present),
    )
