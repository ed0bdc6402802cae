"""Finding who each recording in a folder belongs to, by a participants table or by a pattern."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base import PathLike, listing, warn
from cophase._io import bids
from cophase._io.cohort import patterns
from cophase._io.cohort.candidates import advice
from cophase._io.cohort.conditions import conditions_of
from cophase._io.cohort.contradictions import check_agreement
from cophase._io.cohort.entries import (
    FILE_COLUMN,
    Entry,
    SeveralRecordings,
    SubjectFile,
    entries,
    files_of,
    relative,
)
from cophase._io.cohort.folder import Folder
from cophase._io.cohort.labels import distinct, factor_of, in_one_spelling
from cophase._io.cohort.links import links_of, narrowed
from cophase._io.cohort.rows import check_duplicates, check_files_count_once, rows_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Inventory:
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
        """By the key of their entry, with the file's name if that has several runs."""
        found = {}
        for key, entry in self.entries.items():
            shared = Path(os.path.commonpath(entry.paths))
            for path in entry.paths:
                found[f"{key} [{relative(path, shared)}]" if path != shared else key] = path
        return found

    @cached_property
    def files(self) -> dict[str, tuple[Path, ...]]:
        return {key: files_of(entry) for key, entry in self.entries.items()}


def _warn_of_variants(recordings: dict[str, Path], within: str) -> None:
    """These can tell eyes open from eyes closed, but also one amplifier from another."""
    for key in ("acq", "rec", "recording", "proc"):
        having, labels = defaultdict(list), [bids.entities(p).get(key) for p in recordings.values()]
        for who, label in zip(recordings, in_one_spelling(labels, list(recordings)), strict=True):
            having[label or "none"].append(who)
        if len(having) > 1 and key != factor_of(within):
            each = (f"{label} in {listing(own, 4)}" for label, own in having.items())
            warn(
                f"the recordings differ in {key}: {'; '.join(each)}. Check that they can be "
                f"compared, or {FILE_COLUMN}",
                "recording-labels-differ",
            )


def _compared(
    files: list[SubjectFile], used: list[str], marked: bool
) -> tuple[list[SubjectFile], list[str]]:
    """The files in these conditions, by subject. A single one only chooses the recordings."""
    order = {who: place for place, who in enumerate(distinct(file.subject for file in files))}
    files = [file for file in files if file.condition in used]
    files.sort(key=lambda file: (order[file.subject], used.index(file.condition or "")))
    if len(used) > 1:
        return files, used
    if marked:
        raise ValueError(
            "one condition is no comparison; to analyse it alone, use during (--during)"
        )
    return [replace(file, condition=None) for file in files], []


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
    group: str | None = None,
    covariates: Sequence[str] | None = None,
    correlate: Sequence[str] | None = None,
) -> Inventory:
    """Find each participant's recordings in a BIDS folder or a plain one. None is opened.

    Identifiers match as a whole: ``sub-1`` is ``001`` where that is unambiguous, and never
    ``sub-10``. A column ``file`` in the table, or a ``pattern``, names the recordings outright.
    ``task``, ``session`` and ``run`` are BIDS labels or, in a plain folder, words in the path.
    The last three name the columns that are to be used; ``group`` must agree with the paths.
    """
    root, within = Path(folder).expanduser(), within or ""
    if not root.is_dir():
        raise ValueError(f"{root} is not a folder; give the folder that holds the recordings")
    if pattern and "condition" in patterns.fields_of(pattern):
        within = within or "condition"
    given = {"task": task, "ses": session, "run": run}
    chosen = {key: str(label) for key, label in given.items() if label is not None}
    of_people = [group or "", *(covariates or ())]
    held = Folder(root, participants, id_column, [within, *of_people, *(correlate or ())])
    try:
        if pattern:
            claimed = held.claim_by_pattern(pattern, chosen)
        else:
            claimed = held.claim_by_table(chosen, within)
    except OSError as error:
        raise ValueError(f"cannot read {error.filename}: {error.strerror}") from error

    table, table_path = claimed.table, claimed.table_path
    name = table_path.name if table_path else "the table"
    check_files_count_once(claimed.files, root)
    links = links_of(claimed.files, root, table, within, chosen)
    files, used, marks = narrowed(claimed.files, table, links), list[str](), list[str]()
    placed = {file.path for file in files}
    if within:
        found = conditions_of(files, root, table, links, within, conditions or ())
        links = links_of(found.files, root, table, within, chosen)
        placed = {file.path for file in found.files if file.condition}
        files, used = _compared(narrowed(found.files, table, links), found.used, found.marked)
        marks = used if found.marked else []
    if table_path:
        check_duplicates(table, table_path, files, [own.column for own in links], within)
        check_agreement(files, root, table, name, [group or "", within])
    try:
        found_entries = entries(files, root, marks, bool(pattern))
    except SeveralRecordings as error:
        if pattern or any(map(bids.entities, placed)):
            raise
        hint = advice(root, claimed.paths, list(table.index.unique()))
        raise ValueError(f"{error}{hint}") from None
    _warn_of_variants({key: entry.paths[0] for key, entry in found_entries.items()}, within)
    present = {file.identifier for file in files}
    return Inventory(
        table=rows_of(table, name, files, within, of_people),
        table_path=table_path,
        entries=found_entries,
        conditions=used,
        unmatched_files=tuple(path for path in claimed.paths if path not in placed),
        unmatched_rows=tuple(who for who in table.index.unique() if who not in present),
    )
