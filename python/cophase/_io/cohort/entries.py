"""Sorting a cohort's files into what is analysed as one: a subject's runs of one condition."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cophase._base import counted, listing
from cophase._io import bids, folders
from cophase._io.cohort.labels import factor_of

FILE_COLUMN = "give each participant's file in a column 'file' of the table"
FILE_HEADING = re.compile(r"(?i)file[ _]?(name|path)?")
OPTIONS = {"task": "task", "ses": "session", "run": "run"}
_RUN = re.compile(r"(?i)(?<![a-z])(run|block|trial|part)[\W_]*\d+")


@dataclass(frozen=True)
class SubjectFile:
    """One file of a subject."""

    subject: str
    path: Path
    identifier: str | None = None
    """The subject's in the table, if it has them."""
    rows: tuple[int, ...] = ()
    """The places of those rows of the subject that can be this file's."""
    fields: dict[str, str] = field(default_factory=dict)
    """What the pattern, or a row that names this file, says of it. The keys are in lower case."""
    condition: str | None = None
    named: bool = False
    """Whether its row names it."""

    @property
    def key(self) -> str:
        return self.subject if self.condition is None else f"{self.subject} ({self.condition})"


@dataclass(frozen=True)
class Entry:
    subject: str
    condition: str | None
    paths: tuple[Path, ...]
    marks: tuple[str, ...] = ()
    """All the conditions, if they are marked inside the recordings."""


class SeveralRecordings(ValueError):
    """Of one subject and condition, which are not numbered as runs."""


def relative(path: Path, root: Path) -> str:
    return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()


def by_key(files: Iterable[SubjectFile]) -> dict[str, list[SubjectFile]]:
    """The files of each subject and condition."""
    files_by_key = defaultdict(list)
    for file in files:
        files_by_key[file.key].append(file)
    return dict(files_by_key)


def _are_runs(own: list[SubjectFile]) -> bool:
    """Whether the files are numbered as runs, and differ in nothing else."""
    if all("run" in file.fields for file in own):
        names = ("run", "file")
        rest = [{k: v for k, v in file.fields.items() if k not in names} for file in own]
        return len({file.fields["run"] for file in own}) == len(own) and all(
            r == rest[0] for r in rest
        )
    bare = {_RUN.sub("", str(file.path)) for file in own}
    return len(bare) == 1 or all(file.condition and file.fields.get("file") for file in own)


def _refuse_several(own: list[SubjectFile], root: Path, by_pattern: bool) -> None:
    who = " in ".join(filter(None, (own[0].subject, own[0].condition)))
    cure = (
        "choose with task (--task), session (--session) or run (--run), compare them with within "
        f"(--within) and pattern (--pattern), or {FILE_COLUMN}"
    )
    for key in ("acq", *reversed(OPTIONS)):
        values = {bids.entities(file.path).get(key, "") for file in own} - {""}
        if len(values) > 1 and key != "run":
            choose = (
                f"choose one with {OPTIONS[key]} (--{OPTIONS[key]})"
                if key in OPTIONS
                else FILE_COLUMN
            )
            cure = f"they are of {listing(sorted(values))}: {choose}"
            cure += f", or compare them with --within {key}"
    if by_pattern:
        cure = "tell them apart in the pattern: {run} pools them, and {condition} compares them"
        for name in own[0].fields:
            values = {file.fields[name] for file in own}
            if len(values) > 1 and (flag := OPTIONS.get(factor_of(name))) not in (None, "run"):
                cure = f"they are of {listing(sorted(values))}: choose one with {flag} (--{flag})"
    names = listing((relative(file.path, root) for file in own), 4)
    raise SeveralRecordings(f"{who} has {len(own)} recordings ({names}); {cure}")


def entries(
    files: Iterable[SubjectFile], root: Path, marks: Sequence[str], by_pattern: bool
) -> dict[str, Entry]:
    """By a key that names subject and condition."""
    found = {}
    for key, own in by_key(files).items():
        if len(own) > 1 and not _are_runs(own):
            _refuse_several(own, root, by_pattern)
        paths = tuple(file.path for file in own)
        found[key] = Entry(own[0].subject, own[0].condition, paths, tuple(marks))
    return found


def files_of(entry: Entry) -> tuple[Path, ...]:
    """Every file that reading depends on, companions and sidecars included."""
    return tuple(
        file
        for path in entry.paths
        for file in (
            *([] if path.is_dir() else [path]),
            *folders.companions(path),
            *bids.sidecars(path),
        )
    )


def design_in_words(found: Iterable[Entry]) -> str:
    """Such as "6 people, 57 recordings (9 to 10 each)", by which a wrong design is seen."""
    files = defaultdict[str, set[Path]](set)
    for entry in found:
        files[entry.subject].update(entry.paths)
    counts = sorted(map(len, files.values()))
    each = " to ".join(map(str, dict.fromkeys([*counts[:1], *counts[-1:]])))
    said = f"{counted(len(files), 'person')}, {counted(sum(counts), 'recording')}"
    return f"{said} ({each} each)" if 1 < len(files) < sum(counts) else said
