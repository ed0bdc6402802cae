"""The patterns that could say who is who in a folder. One is advised only on evidence."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cophase._base import counted
from cophase._io import folders
from cophase._io.cohort import patterns
from cophase._io.cohort.identifiers import Identifiers
from cophase._io.cohort.labels import OCCASION_WORDS, PERSON_WORDS, RUN_WORDS

_LABELLED = rf"({PERSON_WORDS})([-_ ]?\d+|[-_ ][^\W_]+)"
_RUN = rf"({RUN_WORDS})[-_ ]?\d+|r\d+"
_OCCASION = (
    rf"({OCCASION_WORDS}|task|cond|condition)[-_ ]?\w+|(pre|post|before|after|base(line)?"
    r"|follow[-_ ]?up|rest(ing)?|task|(eyes)?[-_ ]?(open|closed?)|eo|ec|train|test|val|eval)\d*"
)
# These may be given to the same people, or to different ones.
_TREATMENT = r"(on|off|sham|active|placebo|drug|high|low)\d*"
_CONTROL = r"controls?|normal|ctrl"
_GROUP = r"healthy|hc|cn|cases?|patients?|ad|mci|ftd|pd|mdd|adhd|asd|sz"
# What else folders are numbered for.
_NO_PERSON = r"t|v|g|group|site|cent(er|re)|batch|set|class|level|exp|study|year|phase|fold|data"
# Where to cut a name, and how often at most; the finest first.
_CUTS = [
    (r"([-_ ]|(?<=\d)(?=[^\W\d_]))", 0),
    (r"([-_ ])", 0),
    (r"([_ ])", 0),
    (r"([_ ])", 1),
    (r"(/)", 0),
]
_FEW = 4  # numbers that may be conditions; more are runs
_MOST_SHOWN = 6


@dataclass(frozen=True)
class _Word:
    """A folder, or a word of the file's name, that differs between the paths."""

    place: int
    values: Sequence[str]
    """In each path."""
    before: str
    """The word that all have in front of it, with its separator: ``sub-``."""
    is_folder: bool

    def is_like(self, like: str) -> bool:
        return all(
            any(re.fullmatch(like, text, re.IGNORECASE) for text in (value, self.before + value))
            for value in set(self.values)
        )

    def follows(self, other: _Word) -> bool:
        """Whether it has one value for each value of the other."""
        return len(set(zip(other.values, self.values, strict=True))) == len(set(other.values))

    def mirrors(self, other: _Word) -> bool:
        return self.follows(other) and other.follows(self)

    def has(self, like: str) -> bool:
        return any(re.fullmatch(like, value, re.IGNORECASE) for value in set(self.values))

    @property
    def is_occasion(self) -> bool:
        """Whether it is surely something that each person goes through."""
        return self.is_like(f"{_RUN}|{_OCCASION}")

    @property
    def is_no_person(self) -> bool:
        return self.is_occasion or self.is_like(_TREATMENT) or self.has(f"{_CONTROL}|{_GROUP}")


@dataclass(frozen=True)
class _Candidate:
    pattern: str
    n_people: int
    n_recordings: int


def _pieces(paths: list[Path]) -> list[Sequence[str]]:
    """Each path as folders, words and what parts them. Names that differ in form stay whole."""
    for between, most in _CUTS:
        rows = [
            [
                *(piece for step in p.parts[:-1] for piece in (step, "/")),
                *re.split(between, folders.stem(p), maxsplit=most),
                p.name[len(folders.stem(p)) :],
            ]
            for p in paths
        ]
        if len({(len(row), *row[1:-1:2]) for row in rows}) == 1:
            break
    return list(zip(*rows, strict=True))


def _words(pieces: list[Sequence[str]]) -> Iterator[_Word]:
    for place, values in enumerate(pieces[:-1]):
        if len(set(values)) > 1:
            has_word = place > 1 and len(set(pieces[place - 2])) == 1
            before = pieces[place - 2][0] + pieces[place - 1][0] if has_word else ""
            yield _Word(place, values, before, pieces[place + 1][0] == "/")


def _fields(word: _Word, subject: _Word, as_group: bool) -> list[str]:
    """What a word may be if another is the subject, the likeliest first."""
    if word.follows(subject):
        if subject.follows(word):
            return ["{subject}"] if word.values == subject.values else []
        return ["{group}"] if 2 * len(set(word.values)) <= len(set(subject.values)) + 1 else []
    # Only numbers are pooled as runs. Of a further factor, the user is to choose one.
    numbered = word.is_like(r"[^\W\d_]?\d+") and not word.is_like(_OCCASION)
    compared = ["{condition}", "{task}", "{session}"]
    if numbered:
        compared.insert(1, "{run}")
    in_own_folder = subject.is_folder and subject.place < word.place
    if not in_own_folder and (word.has(_GROUP) or (as_group and not word.is_occasion)):
        return ["{group}", *compared]
    if word.is_like(_RUN) or (numbered and len(set(word.values)) > _FEW):
        return ["{run}", *compared]
    stems = {value.rstrip("0123456789") for value in word.values}
    if word.is_like(r"[^\W\d_]+\d+") and 1 < len(stems) < len(set(word.values)):
        return ["{condition}{run}", *compared]
    return compared


def _pattern(
    pieces: list[Sequence[str]], words: list[_Word], subject: _Word, as_group: bool
) -> str:
    out, taken = [values[0] for values in pieces], set[str]()
    for word in sorted(words, key=lambda word: not word.is_no_person):
        free = (
            field
            for field in _fields(word, subject, as_group)
            if not any(used in field for used in taken)
        )
        repeats = any(word.mirrors(other) for other in words if other.place < word.place)
        out[word.place] = "*" if repeats and not word.mirrors(subject) else next(free, "*")
        taken |= set(re.findall(r"\{\w+\}", out[word.place])) - {"{subject}"}
    return "".join(out)


def _patterns(pieces: list[Sequence[str]]) -> Iterator[str]:
    words = list(_words(pieces))
    possible = [word for word in reversed(words) if not word.is_no_person]
    for as_group in (False, True):
        for word in [word for word in possible if word.is_like(_LABELLED)] or possible:
            yield _pattern(pieces, words, word, as_group)


def _has_a_folder_each(word: _Word, words: list[_Word]) -> bool:
    """Folders named like identifiers, with nothing inside that looks more like people."""
    if not word.is_folder or not word.is_like(r"[^\W\d_]*[-_ ]?\d+"):
        return False
    if word.is_like(rf"({_NO_PERSON})[-_ ]?\d+|(19|20)\d\d+"):
        return False
    is_serial = word.is_like(r"[^\W\d_]+[-_ ]?\d\d+")
    return all(
        other.follows(word)
        or other.is_no_person
        or (is_serial and other.is_like(r"\d+"))
        or (other.is_like(r"\D+") and len(set(other.values)) < len(set(word.values)))
        for other in words
    )


def _is_in_table(word: _Word, identifiers: Sequence[str]) -> bool:
    known = Identifiers(identifiers)
    hits = [known.equal_to(value) for value in set(word.values)]
    return 2 * sum(map(bool, hits)) > max(len(hits), len(identifiers))


def _may_part_people(word: _Word, subject: _Word) -> bool:
    """Are old/sub-01 and young/sub-01 one person? And sub-01_control and sub-01_stress?"""
    if word.follows(subject) or word.is_occasion:
        return False
    if word.place < subject.place:
        return not word.has(_GROUP)
    return word.has(f"{_CONTROL}|{_GROUP}") and not subject.is_folder


def _evident(words: list[_Word], identifiers: Sequence[str]) -> tuple[_Word, str] | None:
    """The word that stands for the person, and what shows it."""
    possible = [word for word in words if not word.is_no_person]
    evidence = {
        "the names say who the subjects are": [w for w in possible if w.is_like(_LABELLED)],
        "the names match the table's identifiers": [
            word for word in possible if _is_in_table(word, identifiers)
        ],
        "each person seems to have a folder": [
            word for word in possible if _has_a_folder_each(word, words)
        ],
    }
    for why, shown in evidence.items():
        if shown and all(word.mirrors(shown[0]) for word in shown):
            in_doubt = any(_may_part_people(word, shown[0]) for word in words)
            return None if in_doubt else (shown[0], why)
    return None


def _tried(root: Path, pattern: str, recordings: Sequence[Path]) -> _Candidate | None:
    """Unless it leaves two files with the same fields."""
    if re.search("[{}]", re.sub(r"\{(subject|group|condition|run|task|session)\}", "", pattern)):
        return None
    found = patterns.cuts(root, pattern, recordings)[0]
    if not found or len({tuple(own.values()) for own in found.values()}) < len(found):
        return None
    return _Candidate(pattern, len(set(patterns.people(found).values())), len(found))


def advice(root: Path, recordings: Sequence[Path], identifiers: Sequence[str] = ()) -> str:
    """Sentences to end an error with, which may be none. ``identifiers`` are a table's."""
    relative = [path.relative_to(root) for path in recordings if path.is_relative_to(root)]
    kinds = [(len(path.parts), folders.suffix(path)) for path in relative]
    usual = max(dict.fromkeys(kinds), key=kinds.count, default=None)
    paths = [path for path, kind in zip(relative, kinds, strict=True) if kind == usual]
    if len(paths) < 2:
        return ""
    pieces, files = _pieces(paths), [root / path for path in relative]
    words = list(_words(pieces))
    if (evident := _evident(words, identifiers)) and (
        sure := _tried(root, _pattern(pieces, words, evident[0], False), files)
    ):
        suggestion = (
            f". As {evident[1]}, try --pattern '{sure.pattern}', which makes "
            f"{counted(sure.n_people, 'person')} of {counted(sure.n_recordings, 'recording')}"
        )
        if "{condition}" in sure.pattern and "{run}" not in sure.pattern:
            suggestion += "; {condition} compares a person's files, and {run} would pool them"
        return suggestion
    # Controls may lack the second word that patients have, as in HC1, PD1_on and PD1_off.
    longer = [path for path in paths if re.search("[_ ]", folders.stem(path))]
    ways = [pieces, *([_pieces(longer)] if 1 < len(longer) < len(paths) else [])]
    each = (pattern for own in ways for pattern in _patterns(own))
    by_count: dict[tuple[int, int], _Candidate] = {}
    for own in filter(None, (_tried(root, pattern, files) for pattern in dict.fromkeys(each))):
        # Of patterns that make each file a person, one is enough.
        place = 0 if own.n_people == own.n_recordings else len(by_count) + 1
        by_count.setdefault((own.n_people, place), own)
    shown = "; ".join(
        f"'{own.pattern}' makes {counted(own.n_people, 'person')}"
        + ("" if own.n_recordings == len(paths) else f" of {own.n_recordings} recordings")
        for _, own in sorted(by_count.items())[:_MOST_SHOWN]
    )
    question = f"How many people are these {len(paths)} recordings of?"
    return shown and f". The names do not show who is who. {question} The pattern {shown}"
