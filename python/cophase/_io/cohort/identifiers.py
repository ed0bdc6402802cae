"""Finding a participant's whole identifier in the name of a file."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

_Words = tuple[str, ...]

_PREFIX = re.compile(r"^(subject|participant|patient|subj|sub|id|s)[\W_]*(?=\d)|^sub[-_]")
_COUNTER = re.compile(r"(?<![a-z])(run|ses|session|visit|trial|block|day|split)[\W_]*\d+")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()


def words(text: str) -> _Words:
    """The words of a name, in lower case; the run in ``S001R02`` is a word of its own."""
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=\d)(?=r\d+$)", " ", _plain(text))))


def loose(text: str) -> _Words:
    """The words without a leading ``sub`` and leading zeros, and with numbers set apart."""
    bare = _PREFIX.sub("", _plain(text))
    return tuple(re.sub(r"^0+(?=\d)", "", part) for part in re.findall(r"\d+|[^\W\d_]+", bare))


class Identifiers:
    """The identifiers of a table, ready to be looked up in names."""

    def __init__(self, identifiers: Iterable[str]) -> None:
        self._exact: dict[_Words, list[str]] = defaultdict(list)
        self._loose: dict[_Words, list[str]] = defaultdict(list)
        for identifier in identifiers:
            self._exact[words(identifier)].append(identifier)
            self._loose[loose(identifier)].append(identifier)

    def equal_to(self, name: str) -> list[str]:
        """Those that the whole name stands for: as written, or else as ``1`` for ``sub-001``."""
        for table, key in (
            (self._exact, words(name)),
            (self._exact, words(name.removeprefix("sub-"))),
            (self._loose, loose(name)),
        ):
            if key and key in table:
                return table[key]
        return []

    def within(self, name: str) -> list[str]:
        """Those that the name starts with or, failing that, has among its words."""
        if found := self.equal_to(name):
            return found
        parts = words(_COUNTER.sub(" ", _plain(name)))
        n_numbers = sum(any(map(str.isdigit, part)) for part in parts)
        for start in range(len(parts)):
            for stop in range(len(parts), start, -1):
                piece = "-".join(parts[start:stop])
                # The 1 of "Subject07_1" is not participant 1.
                if start and n_numbers > 1 and piece.replace("-", "").isdigit():
                    continue
                if hits := self.equal_to(piece):
                    if not start:
                        return hits
                    found = [*found, *hits]
                    break
        return list(dict.fromkeys(found))
