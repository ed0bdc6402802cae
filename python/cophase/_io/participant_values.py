"""The cells of a participants table as numbers or labels. One table has one decimal mark."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter

from cophase._base import listing, warn
from cophase._io.guards import Unreadable
from cophase._io.text import cells as delimited

Values = list[float] | list[int] | list[str | None]

_FORMULA_ERROR = re.compile(r"#(DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)")
_MONTH = re.compile(r"\d\d?\.(19|20)\d\d|(19|20)\d\d\.\d\d")
_OTHER_MARK = {".": ",", ",": "."}


def _given(cells: list[str]) -> list[str | None]:
    """None for those that are missing. Beside ``+``, a dash is the other label."""
    signs = {"-", "\u2013", "\u2212"} if "+" in cells else set()

    def value(cell: str) -> str | None:
        if cell in signs:
            return "-"
        return None if delimited.is_missing(cell) or _FORMULA_ERROR.fullmatch(cell) else cell

    return list(map(value, cells))


def _labels(cells: list[str | None]) -> list[str | None]:
    """Each in its commonest spelling, whatever its letter case, width or closing full stop."""

    def key(cell: str) -> str:
        return unicodedata.normalize("NFKC", cell).casefold().removesuffix(".")

    spelling: dict[str, str] = {}
    for cell, _ in Counter(filter(None, cells)).most_common():
        spelling.setdefault(key(cell), cell)
    return [cell and spelling[key(cell)] for cell in cells]


def _warn_of_negatives(heading: str, cells: list[str]) -> None:
    """Accountants write -3 as (3) or 3-, but a clinician means an estimate or a grade."""
    texts = [cell for cell in cells if not delimited.is_number(cell)]
    if all(re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", cell) for cell in texts):
        warn(
            f"the column {heading!r} is read as text, as it holds {listing(texts, 3)}; "
            "write a negative number with a minus in front",
            "column-read-as-text",
        )


def _thousands_mark(heading: str, numbers: list[str], shown: set[str], delimiter: str) -> str:
    """By the column's own decimals, or else by those ``shown`` in the table, or its delimiter."""
    if own := delimited.decimal_marks(numbers):
        return _OTHER_MARK[own.pop()] if len(own) == 1 else ""
    if len(shown) == 1:
        return _OTHER_MARK[min(shown)]
    usual = "," if delimiter == ";" else "."
    has_hundreds = any(re.fullmatch(r"[+-]?\d{3}", cell) for cell in numbers)
    for cell in numbers:
        if _OTHER_MARK[usual] in cell or (usual in cell and has_hundreds and delimiter != ","):
            raise Unreadable(
                f"{cell} in its column {heading!r} may have decimals or thousands, and no other "
                "number shows which; save the table without thousands separators, or with another "
                "number of decimals than three"
            )
    return ""


def values_of(
    columns: dict[str, list[str]], delimiter: str | None, spare: list[str]
) -> dict[str, Values]:
    """Numbers where a whole column is numbers. A spreadsheet has no ``delimiter``.

    A ``spare`` column stays text if all of its numbers, and so their scale alone, are in doubt.
    """
    given = {heading: _given(cells) for heading, cells in columns.items()}
    filled = {heading: list(filter(None, cells)) for heading, cells in given.items()}
    numeric = {h: cells for h, cells in filled.items() if all(map(delimited.is_number, cells))}
    # A spreadsheet's numbers have no mark of their own, and say nothing of its text.
    telling = [own for own in numeric.values() if delimiter and not all(map(_MONTH.fullmatch, own))]
    shown = {mark for own in telling for mark in delimited.decimal_marks(own)}
    values: dict[str, Values] = {}
    for heading, cells in given.items():
        if heading not in numeric:
            _warn_of_negatives(heading, filled[heading])
            values[heading] = _labels(cells)
            continue
        try:
            thousands = _thousands_mark(heading, numeric[heading], shown, delimiter or ",")
        except Unreadable:
            if heading not in spare or not all(map(delimited.is_grouped, numeric[heading])):
                raise
            warn(
                f"the column {heading!r} stays text, as it may have decimals or thousands",
                "column-read-as-text",
            )
            values[heading] = cells
            continue
        numbers = [delimited.to_number(cell or "", thousands) for cell in cells]
        whole = all(number.is_integer() and abs(number) < 2**53 for number in numbers)
        values[heading] = [int(number) for number in numbers] if whole else numbers
    return values
