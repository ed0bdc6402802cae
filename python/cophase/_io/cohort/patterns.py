"""Paths that say who is who, as ``{group}/{subject}.edf`` does; and guessing such a pattern."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from cophase._base import listing
from cophase._io import folders
from cophase._io.text import cells as delimited

Fields = dict[str, str]

_FIELD = re.compile(r"\{([^{}]*)\}")
_GROUPS = re.compile(r"(?i)controls?|healthy|normal|ctrl|hc|cases?|patients?|ad|mci|ftd")
_RUN = re.compile(r"(?i)(run|block|trial|part)[-_ ]?\d*")


def fields_of(pattern: str) -> list[str]:
    """The names between its braces, in lower case. Refuses what is no pattern."""
    names = [name.lower() for name in _FIELD.findall(pattern)]
    steps = re.split(r"[\\/]", pattern)
    if (
        "subject" not in names
        or not all(map(str.isidentifier, names))
        or re.search("[{}]", _FIELD.sub("", pattern))
        or "}{" in pattern
        or not steps[0]
        or ".." in steps
    ):
        raise ValueError(
            "pattern must be a path below the folder with {subject} in it, and something between "
            f"any two fields, such as '{{group}}/{{subject}}-{{condition}}.edf'; got {pattern!r}"
        )
    return list(dict.fromkeys(names))


def _expression(pattern: str, greedy: bool) -> re.Pattern[str]:
    parts, seen = [], set()
    for index, piece in enumerate(_FIELD.split(pattern)):
        if index % 2 == 0:
            parts.append(re.escape(piece).replace(r"\*", "[^/]*"))
        elif (name := piece.lower()) in seen:
            parts.append(f"(?P={name})")
        else:
            seen.add(name)
            parts.append(f"(?P<{name}>[^/]+{'' if greedy else '?'})")
    return re.compile("".join(parts), re.IGNORECASE)


def _ill_fit(found: dict[Path, Fields]) -> tuple[int, int]:
    """``sub-01-rest`` can be cut in two places; the right one gives each field a few values."""
    counts = [
        len(set(values)) for values in zip(*(f.values() for f in found.values()), strict=True)
    ]
    return counts.count(1), math.prod(counts)


def matching(root: Path, pattern: str, table: Path | None) -> tuple[dict[Path, Fields], list[Path]]:
    """The recordings that fit, with their fields; and all that were seen."""
    fields_of(pattern)
    pattern = pattern.replace("\\", "/").removeprefix("./").rstrip("/")
    start = root.joinpath(*takewhile(lambda step: not re.search("[{*]", step), pattern.split("/")))
    seen = [p for p in folders.recordings(start if start.is_dir() else root) if p != table]
    names = {}
    for path in seen:
        relative = path.relative_to(root).as_posix()
        names[path] = [
            relative[: len(relative) - len(folders.suffix(path)) * path.is_file()],
            relative,
        ]
    # Text files in a folder that the pattern ends at are channels, whatever their names.
    for path in seen:
        if folders.suffix(path) in delimited.SUFFIXES and path.parent != root:
            names.setdefault(path.parent, [path.parent.relative_to(root).as_posix()])

    def fitting(expression: re.Pattern[str]) -> dict[Path, Fields]:
        fits = {
            p: next(filter(None, map(expression.fullmatch, own)), None) for p, own in names.items()
        }
        return {path: fit.groupdict() for path, fit in fits.items() if fit}

    found = min((fitting(_expression(pattern, greedy)) for greedy in (True, False)), key=_ill_fit)
    if not found:
        saw = listing((path.relative_to(root).as_posix() for path in seen), 6) or "no recording"
        better = f"; try {guess!r}" if (guess := suggested(root, seen)) else ""
        raise ValueError(
            f"the pattern {pattern!r} matches nothing in {root}, which holds {saw}{better}"
        )
    return found, [path for path in seen if path.parent not in found]


def _pieces(paths: list[Path]) -> list[Sequence[str]]:
    """Each path as folders, words and what parts them. Names that differ in form stay whole."""
    for words in (r"([-_ ])", r"(/)"):
        rows = [
            [
                *(piece for step in p.parts[:-1] for piece in (step, "/")),
                *re.split(words, folders.stem(p)),
                p.name[len(folders.stem(p)) :],
            ]
            for p in paths
        ]
        if len({(len(row), *row[1:-1:2]) for row in rows}) == 1:
            break
    return list(zip(*rows, strict=True))


def suggested(root: Path, recordings: Sequence[Path]) -> str | None:
    """A pattern that fits most of these recordings, with the likeliest meaning for each field."""
    relative = [path.relative_to(root) for path in recordings]
    kinds = [(len(path.parts), folders.suffix(path)) for path in relative]
    usual = max(set(kinds), key=kinds.count, default=None)
    paths = [path for path, kind in zip(relative, kinds, strict=True) if kind == usual]
    if len(paths) < 2:
        return None
    columns, n_above = _pieces(paths), 2 * (len(paths[0].parts) - 1)
    out = [column[0] for column in columns]
    varying = [i for i, column in enumerate(columns[:-1]) if len(set(column)) > 1]
    if not varying:
        return None
    # Of equally many values, a subject's come first in a name and last among folders.
    subject = max(varying, key=lambda i: (len(set(columns[i])), i >= n_above, -abs(i - n_above)))
    free = ["group", "condition", "run"]
    for i in varying:
        pairs = set(zip(columns[subject], columns[i], strict=True))
        fixed = len(pairs) == len(set(columns[subject]))
        if fixed and len(set(columns[i])) == len(pairs):
            out[i] = "{subject}" if columns[i] == columns[subject] else "*"
            continue
        wanted = "group" if fixed or any(map(_GROUPS.fullmatch, columns[i])) else "condition"
        if _RUN.fullmatch(columns[i][0]) or (
            i > 1 and _RUN.fullmatch(columns[i - 2][0] + "1") and columns[i][0].isdigit()
        ):
            wanted = "run"
        if wanted not in free:
            wanted = "run" if not fixed and "run" in free else ""
        out[i] = f"{{{wanted}}}" if wanted else "*"
        free = [name for name in free if name != wanted]
    return "".join(out)
