"""Sorting a cohort's files into what is analysed as one: a subject's runs of one condition."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cophase._base import listing
from cophase._io import bids, folders
from cophase._io.cohort.identifiers import Identifiers

FILE_COLUMN = "give each participant's file in a column 'file' of the table"
OPTIONS = {"task": "task", "ses": "session", "run": "run"}
_ENTITIES = {"session": "ses", "acquisition": "acq"}
_RUN = re.compile(r"(?i)(?<![a-z])(run|block|trial|part)[\W_]*\d+")
_FIRST = re.compile(r"(?i)pre|before|base(line)?|bl|rest\w*|relax\w*|placebo|sham|off|control")


@dataclass(frozen=True)
class Take:
    """One file of a subject."""

    subject: str
    path: Path
    row: int = -1
    """Its place in the table, if it has one."""
    fields: dict[str, str] = field(default_factory=dict)
    """What the pattern, or a row that names this file, says of it. The keys are in lower case."""
    condition: str | None = None


@dataclass(frozen=True)
class Entry:
    subject: str
    condition: str | None
    paths: tuple[Path, ...]
    marks: tuple[str, ...] = ()
    """All the conditions, if they are marked inside the recordings."""


def entity_of(within: str | None) -> str:
    name = (within or "").lower()
    return _ENTITIES.get(name, name)


def word_for(label: str) -> re.Pattern[str]:
    """Finds a label as a word of a path."""
    start = r"(?<![^\W_])" if label[:1].isdigit() else "(?<![a-z])"
    return re.compile(rf"{start}{re.escape(label)}(?![^\W_])", re.IGNORECASE)


def _chosen(found: list[str], wanted: Sequence[str] | None, within: str, listed: bool) -> list[str]:
    if not wanted:
        natural = (
            found
            if listed
            else sorted(found, key=lambda n: re.sub(r"\d+", lambda d: d[0].zfill(12), n.lower()))
        )
        return sorted(natural, key=lambda name: not listed and not _FIRST.fullmatch(name))
    known, chosen = Identifiers(found), []
    for label in wanted:
        if not (same := known.equal_to(label.removeprefix(f"{entity_of(within)}-"))):
            raise ValueError(
                f"no recording has the {within} {label!r}; there are {listing(found, 20)}"
            )
        chosen.append(label if label in same else same[0])
    return chosen


def with_conditions(
    takes: list[Take], root: Path, within: str, wanted: Sequence[str] | None, stated: Sequence[str]
) -> tuple[list[Take], list[str], bool]:
    """The takes with their conditions; those to use, in order; and whether they are marks.

    ``stated`` are the values of the table's column of that name.
    """

    def by_word(take: Take) -> str | None:
        hits = [
            label
            for label in stated or wanted or ()
            if word_for(label).search(str(take.path).removeprefix(str(root)))
        ]
        return hits[0] if len(hits) == 1 else None

    sources: tuple[Callable[[Take], str | None], ...] = (
        lambda take: take.fields.get(within.lower()),
        lambda take: take.fields.get("condition"),
        lambda take: bids.entities(take.path).get(entity_of(within)),
        by_word,
    )
    for source in sources:
        values = list(map(source, takes))
        found = list(dict.fromkeys([*(v for v in stated if v in values), *filter(None, values)]))
        if len(found) > 1 or (found and source in sources[:2] and not wanted):
            chosen = _chosen(found, wanted, within, bool(stated))
            return (
                [replace(t, condition=v) for t, v in zip(takes, values, strict=True)],
                chosen,
                False,
            )
    if not wanted:
        raise ValueError(
            f"within={within!r} is no column of the table, field of the pattern or BIDS entity "
            "with several values; for labels in the files' names or marks inside the recordings, "
            "list them with conditions (--conditions)"
        )
    return (
        [replace(take, condition=label) for take in takes for label in wanted],
        list(wanted),
        True,
    )


def _are_runs(own: list[Take]) -> bool:
    """Whether the files are numbered as runs, and differ in nothing else."""
    if all("run" in take.fields for take in own):
        names = ("run", "file")
        rest = [{k: v for k, v in take.fields.items() if k not in names} for take in own]
        return len({take.fields["run"] for take in own}) == len(own) and all(
            r == rest[0] for r in rest
        )
    bare = {_RUN.sub("", str(take.path)) for take in own}
    return len(bare) == 1 or all(take.condition and take.fields.get("file") for take in own)


def _refuse_several(own: list[Take], root: Path, by_pattern: bool) -> None:
    who = " in ".join(filter(None, (own[0].subject, own[0].condition)))
    cure = (
        "choose with task (--task), session (--session) or run (--run), compare them with within "
        f"(--within) and pattern (--pattern), or {FILE_COLUMN}"
    )
    for key in ("acq", *reversed(OPTIONS)):
        values = {bids.entities(take.path).get(key, "") for take in own} - {""}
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
    names = listing(
        (
            take.path.relative_to(root) if take.path.is_relative_to(root) else take.path
            for take in own
        ),
        4,
    )
    raise ValueError(f"{who} has {len(own)} recordings ({names}); {cure}")


def entries(
    takes: Iterable[Take], root: Path, marks: Sequence[str], by_pattern: bool
) -> dict[str, tuple[Entry, Take]]:
    """By a key that names subject and condition; each with its first take."""
    sorted_takes = defaultdict(list)
    for take in takes:
        sorted_takes[take.subject, take.condition].append(take)
    found = {}
    for (subject, condition), own in sorted_takes.items():
        if len(own) > 1 and not _are_runs(own):
            _refuse_several(own, root, by_pattern)
        paths = tuple(take.path for take in own)
        key = subject if condition is None else f"{subject} ({condition})"
        found[key] = Entry(subject, condition, paths, tuple(marks)), own[0]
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
