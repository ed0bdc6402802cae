"""Labels of groups and conditions: when two are the same, and which of them a path holds."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

Labels = list[str | None]
"""One for each recording, or for each row of a table."""
_Key = tuple[float | str, ...]

PERSON_WORDS = "sub|subj|subject|participant|patient"
OCCASION_WORDS = "ses|session|visit|day|week|month|time|timepoint|tp|wave|period"
RUN_WORDS = "run|block|trial|part|chunk|segment|seg|epoch|repetition|rep"
_SYNONYMS = {
    "session": "ses",
    "sessionid": "ses",
    "acquisition": "acq",
}
# A hyphen between two words parts them. Before a number or after a word, it is a sign.
_PART = re.compile(
    r"(?P<number>(?:(?<![^\W_])[+-])?(?:\d+(?:[.,]\d+)?|(?<![^\W_])\.\d+))"
    r"|[^\W\d_]+|(?<=\S)-(?![^\W_])|^-$|[^\w\s.,-]"
)
# What a path holds as one word, though a label may be found in it: CS+, -5 and 0.5.
_WHOLE = re.compile(
    r"[^\W_]+[+-](?![^\W_])|(?<=[_ /])-\d+(?:[.,]\d+)?|(?:(?<=[_ -])\d+|(?<!\d)0)[.,]\d+"
)


def as_text(value: object) -> str:
    """A cell of a table, without the ``.0`` that a missing value in its column adds."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def distinct(labels: Iterable[str | None]) -> list[str]:
    return list(dict.fromkeys(label for label in labels if label is not None))


def factor_of(name: str) -> str:
    """One spelling for the name of a column, a field or a BIDS entity: ``Session`` is ``ses``."""
    bare = re.sub(r"[\W_]", "", name.casefold())
    return _SYNONYMS.get(bare, bare)


def names_sessions(factor: str) -> bool:
    """Whether the conditions of a factor of this name are repeated occasions, such as visits."""
    return bool(re.fullmatch(f"({OCCASION_WORDS})s?(id|no|nr|num|number)?", factor_of(factor)))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-")


def _key(label: str, factor: str) -> _Key:
    """Words, signs and the values of numbers, without the factor's name in front."""
    parts: list[float | str] = [
        float(part[0].replace(",", ".")) if part["number"] else part[0]
        for part in _PART.finditer(_plain(label))
    ]
    if len(parts) > 1 and isinstance(parts[0], str) and factor_of(parts[0]) == factor_of(factor):
        return tuple(parts[1:])
    return tuple(parts)


def same_labels(label: str, known: Iterable[str], factor: str = "") -> list[str]:
    """The known labels that this one is, in any letter case or else in another spelling.

    Separators and the spelling of a number do not count (``01``, ``1.0``), and neither does the
    factor's name (``visit1`` for a visit). A sign or a value does.
    """
    labels, key = distinct(known), _key(label, factor)
    same = [own for own in labels if _plain(own) == _plain(label)]
    return same or [own for own in labels if key and _key(own, factor) == key]


def same_label(label: str, known: Iterable[str], factor: str = "") -> str | None:
    same = same_labels(label, known, factor)
    if label in same:
        return label
    if len(same) > 1:
        raise ValueError(f"{label!r} could be {same[0]!r} or {same[1]!r}; write it as one of them")
    return same[0] if same else None


def labels_meant(typed: str, known: Iterable[str], factor: str) -> list[str]:
    """By a user who chooses among them, and for whom ``1`` will do for ``S1``."""
    labels = distinct(known)
    by_number = [own for own in labels if _key(own, "")[1:] == _key(typed, "")]
    return same_labels(typed, labels, factor) or (
        by_number if typed.isdigit() and len(by_number) == 1 and by_number[0][0].isalpha() else []
    )


def in_one_spelling(labels: Labels, people: Sequence[str], factor: str = "") -> Labels:
    """``Pre`` is ``pre``, whichever is commoner, unless somebody has both."""
    spellings = defaultdict(list)
    for label, _ in Counter(filter(None, labels)).most_common():
        spellings[_key(label, factor) or (label,)].append(label)
    had, usual = set(zip(people, labels, strict=True)), dict[str | None, str]()
    for same in spellings.values():
        owners = [who for who, label in had if label in same]
        if len(set(owners)) == len(owners):
            usual |= dict.fromkeys(same, same[0])
    return [usual.get(label, label) for label in labels]


def _spans(label: str, text: str, factor: str, bare_numbers: bool) -> Iterator[tuple[int, int]]:
    word, start = re.escape(_plain(label)), "(?<![a-z])"
    if label[:1].isdigit():
        names = [factor_of(factor), *(k for k, v in _SYNONYMS.items() if v == factor_of(factor))]
        starts = [rf"(?<![a-z])(?:{'|'.join(names)})[-_ ]?0*"] if factor else []
        if bare_numbers or not label.isdigit():
            starts.append(r"(?<![^\W_])")
        start = f"(?:{'|'.join(starts) or '(?!)'})"
    return (hit.span() for hit in re.finditer(rf"{start}{word}(?![^\W_])", text))


def labels_in(
    path: str, labels: Iterable[str], factor: str = "", *, bare_numbers: bool = True
) -> list[str]:
    """Those that are words of the path, and not parts of a longer one: ``5`` is not in ``0.5``.

    A number may follow the factor's name, as in ``visit01``; without ``bare_numbers`` it must.
    """
    text = _plain(path)
    found = {label: list(_spans(label, text, factor, bare_numbers)) for label in labels}
    words = [hit.span() for hit in _WHOLE.finditer(text)]
    words += [span for spans in found.values() for span in spans]

    def is_whole(span: tuple[int, int]) -> bool:
        return not any(word != span and word[0] <= span[0] and span[1] <= word[1] for word in words)

    return [label for label, spans in found.items() if any(map(is_whole, spans))]
