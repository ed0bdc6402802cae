"""Paths that say who is who, as ``{group}/{subject}.edf`` does."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

from cophase._base import counted, listing, warn
from cophase._io import folders
from cophase._io.cohort.labels import distinct, in_one_spelling
from cophase._io.text import cells as delimited

Fields = dict[str, str]

_FIELD = re.compile(r"\{([^{}]*)\}")
_BETWEEN_FIELDS = r"(?:(?<=\d)(?=\D)|(?<=\D)(?=\d))"  # that touch, as in "high1"
_SUB_LABEL = re.compile(r"(?i)(?<![a-z])sub-0*([^\W_]+)")
_NEARLY_AS_GOOD = 1.5  # times as many combinations of the fields' values


def fields_of(pattern: str) -> list[str]:
    """The names between its braces, in lower case. Refuses what is no pattern."""
    names = [name.lower() for name in _FIELD.findall(pattern)]
    steps = re.split(r"[\\/]", pattern)
    if (
        "subject" not in names
        or not all(map(str.isidentifier, names))
        or re.search("[{}]", _FIELD.sub("", pattern))
        or not steps[0]
        or ".." in steps
    ):
        raise ValueError(
            "pattern must be a path below the folder with {subject} in it, such as "
            f"'{{group}}/{{subject}}-{{condition}}.edf'; got {pattern!r}"
        )
    return list(dict.fromkeys(names))


def _expression(pattern: str, greedy: bool) -> re.Pattern[str]:
    parts, seen = [], set()
    pieces = _FIELD.split(pattern)
    for index, piece in enumerate(pieces):
        if not piece and 0 < index < len(pieces) - 1:
            parts.append(_BETWEEN_FIELDS)
        elif index % 2 == 0:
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


def _plain(pattern: str) -> str:
    return pattern.replace("\\", "/").removeprefix("./").rstrip("/")


def recordings_under(root: Path, pattern: str) -> list[Path]:
    """All in the folder that the pattern starts with."""
    steps = takewhile(lambda step: not re.search("[{*]", step), _plain(pattern).split("/"))
    start = root.joinpath(*steps)
    return folders.recordings(start if start.is_dir() else root)


def _in_one_spelling(found: dict[Path, Fields]) -> dict[Path, Fields]:
    """``S1_Pre`` and ``s1_post`` are one person's, but ``S1_pre`` and ``s1_pre`` are not."""
    each = [dict(own) for own in found.values()]
    names = [own["subject"] for own in each]
    for field in {field for own in each for field in own} - {"subject"}:
        labels = in_one_spelling([own[field] for own in each], names, field)
        for own, label in zip(each, labels, strict=True):
            own[field] = label or ""
    usual = {name.casefold(): name for name in reversed(names)}
    merged = [own | {"subject": usual[own["subject"].casefold()]} for own in each]
    apart = [len({tuple(own.values()) for own in way}) for way in (each, merged)]
    return dict(zip(found, merged if apart[0] == apart[1] else each, strict=True))


def cuts(root: Path, pattern: str, seen: Iterable[Path]) -> list[dict[Path, Fields]]:
    """The recordings that fit, with their fields, for both ways to cut a name; the better first."""
    names = {}
    for path in seen:
        relative = path.relative_to(root).as_posix()
        names[path] = [
            relative[: len(relative) - len(folders.suffix(path))] if path.is_file() else relative,
            relative,
        ]
    # Text files in a folder that the pattern ends at are channels, whatever their names.
    for path in list(names):
        if folders.suffix(path) in delimited.SUFFIXES and path.parent != root:
            names.setdefault(path.parent, [path.parent.relative_to(root).as_posix()])

    def fitting(greedy: bool) -> dict[Path, Fields]:
        expression = _expression(_plain(pattern), greedy)
        fits = {
            p: next(filter(None, map(expression.fullmatch, own)), None) for p, own in names.items()
        }
        return _in_one_spelling({path: fit.groupdict() for path, fit in fits.items() if fit})

    return sorted(map(fitting, (True, False)), key=_ill_fit)


def people(found: dict[Path, Fields]) -> dict[Path, str]:
    """Whose each file is. The same name in two groups is two people."""
    pairs = {(own.get("group"), own["subject"]) for own in found.values()}
    shared = len({name for _, name in pairs}) < len(pairs)
    return {
        path: f"{own['group']}/{own['subject']}" if shared else own["subject"]
        for path, own in found.items()
    }


def warn_of_ambiguity(best: dict[Path, Fields], other: dict[Path, Fields]) -> None:
    """``s1_rest_pre`` may be of ``s1`` or of ``s1_rest``. In ``AD_1_pre``, the number tells."""
    ours, theirs = (distinct(people(cut).values()) for cut in (best, other))
    (constant, combinations), (other_constant, other_combinations) = map(_ill_fit, (best, other))
    numbered = [all(re.search(r"\d", name) for name in names) for names in (ours, theirs)]
    if (
        len(ours) != len(theirs)
        and constant == other_constant
        and other_combinations < _NEARLY_AS_GOOD * combinations
        and numbered != [True, False]
    ):
        warn(
            f"the pattern is read as {counted(len(ours), 'person')} ({listing(ours, 3)}), but "
            f"could mean {len(theirs)} ({listing(theirs, 3)}); if it does, give each word of the "
            "names a field or a * of its own",
            "ambiguous-pattern",
        )


def warn_of_other_labels(found: dict[Path, Fields], root: Path) -> None:
    """Where the paths have ``sub-`` labels, those are the people."""
    labels, names, whose = defaultdict(set), defaultdict(set), people(found)
    for path, own in found.items():
        if not (hit := _SUB_LABEL.search(path.relative_to(root).as_posix())):
            return
        # Groups that are named first may each count from 1.
        group = own.get("group", "").casefold()
        named_first = group in hit.string[: hit.start()].casefold()
        label = (group if named_first else "", hit[1])
        labels[whose[path]].add(label)
        names[label].add(whose[path])
    pools = any(len(own) > 1 for own in labels.values())
    if pools or any(len(own) > 1 for own in names.values()):
        warn(
            f"the pattern makes {counted(len(labels), 'person')}, but the paths have "
            f"{counted(len(names), 'label')} after 'sub-'; check where {{subject}} and {{group}} "
            "stand in it",
            "pattern-contradicts-paths",
        )


def warn_of_pooled_runs(found: dict[Path, Fields]) -> None:
    runs = distinct(own.get("run") for own in found.values())
    if len(runs) > 1 and any(len(run) > 1 and not re.search(r"\d", run) for run in runs):
        warn(
            f"the pattern pools {listing(runs, 6)} as runs of one recording; if they are "
            "conditions, choose one with run (--run), or compare them as {condition}",
            "pattern-pools-runs",
        )
