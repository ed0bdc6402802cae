"""Where in a text the table of numbers lies, and its values."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cophase._base import warn
from cophase._eeg import WALL_CLOCK, is_10_20
from cophase._io.guards import Unreadable
from cophase._io.text import cells as delimited
from cophase._io.text.cells import is_number, is_text, split
from cophase._io.text.dialect import SAMPLED_CELLS, SAMPLED_LINES, late_lines
from cophase._io.text.lines import Lines
from cophase._io.text.numbers import read_numbers

_WIDE = 20  # characters in a line for each line of the file: the lines are then whole channels
_SAMPLED_LONG = 3  # of such lines, which are slow to split

_MOST_TITLES = 5000  # lines: BrainVision's and BCI2000's longest headers have fewer
_TIME_OF_DAY = re.compile(
    r"(?:[\d./-]{8,10}[ T_])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?) ?(?:Z|[+-]\d\d:?\d\d)?"
)
_FRACTION = np.pi  # a few votes, which never tie with those of texts
_DAY = 86400
_REMARKS = "#%"
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NAME\?|[A-Z/0¡]+!|#{3,})([,;|\t]|$)")
_SUMMARY = re.compile(
    r"(grand )?total[e]?|sum(me|a)?|somme|gesamt|mean|average|avg|median|mittelwert|moyenne|media"
    r"|sd|std|stdev|min(imum)?|max(imum)?|count",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    titles: Lines
    """All that stands above it, headings too."""
    body: Lines
    delimiter: str
    width: int
    numeric: list[int]
    values: np.ndarray
    """Of the numeric columns, ``(column, line)``."""
    seconds: np.ndarray | None
    """Of a column with the time of day."""

    def column(self, index: int, most: int | None = None) -> list[str]:
        """The cells of all lines, or of some."""
        lines = self.body.spread(most) if most else self.body
        return ["".join(split(line, self.delimiter)[index : index + 1]).strip() for line in lines]


def _is_remark(line: str) -> bool:
    """A spreadsheet's #N/A or #DIV/0! begins as a comment does, and stands for a value."""
    if error := _SPREADSHEET_ERROR.match(line):
        return bool(error[1].startswith("#")) and not re.search(r"\d", line)
    return line[0] in _REMARKS


def _without_remarks(lines: Lines) -> Lines:
    remarks = lines.starting_with(_REMARKS)
    remarks[remarks] = [_is_remark(line) for line in lines[remarks]]
    return lines[~remarks]


def _without_summaries(lines: Lines, delimiter: str) -> Lines:
    """Less the totals or means that a spreadsheet has below the samples."""

    def label(at: int) -> str:
        cells = (cell.strip(" :") for cell in split(lines[at], delimiter))
        return next(filter(None, cells), "")

    stop = len(lines)
    while stop > 1 and _SUMMARY.fullmatch(label(stop - 1)):
        if label(stop - 1) in (label(0), label(stop - 2)):  # it labels samples
            return lines
        stop -= 1
    if stop < len(lines):
        warn(
            f"left out the summary ({label(stop)}) from line {lines.number(stop)} on",
            "summary-lines",
        )
    return lines[:stop]


def _vote(cell: str) -> float:
    """For a column of numbers. Remarks may be whole numbers, but are hardly fractions."""
    if not is_number(cell):
        return -is_text(cell)
    return _FRACTION if "." in cell or "," in cell else 1


def _cell_kinds(lines: Lines, delimiter: str) -> str:
    """For each column: n for numbers, e if it is empty, t for times of day, and - for text."""
    long = len(lines[len(lines) // 2]) > _WIDE * len(lines)
    sample = late_lines(lines, _SAMPLED_LONG if long else SAMPLED_LINES)
    rows = [split(line, delimiter) for line in sample]
    width = sorted(map(len, rows))[len(rows) // 2]
    votes = np.zeros(width)
    for row in rows:
        votes[: len(row)] += [_vote(cell) for cell in row[:width]]
    if not (numeric := np.flatnonzero(votes > 0).tolist()):
        raise Unreadable("it holds no table of numbers")
    kinds = np.where(votes > 0, "n", "-")
    # A column without a value among the numbers is a hole in the data, not a column of remarks.
    kinds[numeric[0] : numeric[-1]][votes[numeric[0] : numeric[-1]] == 0] = "e"
    for i in np.flatnonzero(votes < 0):
        timed = sum(bool(_TIME_OF_DAY.fullmatch(row[i].strip())) for row in rows if i < len(row))
        if 2 * timed > len(rows):
            kinds[i] = "t"
            break
    return "".join(kinds)


def _numbers_the_columns(cells: list[str], below: list[str]) -> bool:
    """Whether a row is a heading: 0, 1, 2, ..., or other rising whole numbers above fractions."""
    numbers = [int(cell) for cell in cells if cell.strip().isdecimal()]
    if len(numbers) < max(2, sum(map(is_number, cells))) or numbers != sorted(set(numbers)):
        return False
    fractions = sum("." in cell or "," in cell for cell in below)
    return counts_up(numbers) or 2 * fractions > len(below)


def counts_up(numbers: Sequence[int] | np.ndarray) -> bool:
    return len(numbers) > 2 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _is_placeholder(line: str, following: str, delimiter: str) -> bool:
    """A row of zeros where the next one has the time: a recorder wrote it before any sample."""
    if not all(re.fullmatch(r"\s*0([.,]0*)?\s*", cell) for cell in split(line, delimiter)):
        return False
    return any(
        _TIME_OF_DAY.fullmatch(cell.strip())
        or (is_number(cell) and delimited.to_number(cell, ",") > WALL_CLOCK * 10)
        for cell in split(following, delimiter)
    )


def _body(lines: Lines, delimiter: str, numeric: list[int]) -> tuple[int, int]:
    """The range of lines between the headings and any closing remarks."""

    def cells(at: int) -> list[str]:
        line = lines[at]
        row = split(line.lstrip(_REMARKS) if _is_remark(line) else line, delimiter)
        return [row[i] for i in numeric[:SAMPLED_CELLS] if i < len(row)]

    def is_data(at: int) -> bool:
        row = cells(at)
        values = len(row) - sum(map(is_text, row))
        if _is_remark(lines[at]) or not any(map(is_number, row)):
            return False
        padded_title = numeric[0] == 0 and is_text(row[0])
        return 2 * values > min(len(numeric), SAMPLED_CELLS) and not padded_title

    start = next((at for at in range(min(len(lines), _MOST_TITLES)) if is_data(at)), None)
    if start is None:
        raise Unreadable("it holds no table of numbers")
    tall = len(numeric) < len(lines) - start
    if tall and start + 1 < len(lines) and _numbers_the_columns(cells(start), cells(start + 1)):
        start += not any(is_10_20(split(line, delimiter)) for line in lines[:start])
    stop = len(lines)
    while stop > start + 1 and is_text([*cells(stop - 1), "end"][0]) and not is_data(stop - 1):
        stop -= 1
    return start, stop


def table_of(lines: Lines, delimiter: str) -> Table:
    kinds = _cell_kinds(lines, delimiter)
    numeric = [i for i, kind in enumerate(kinds) if kind in "ne"]
    start, stop = _body(lines, delimiter, [i for i in numeric if kinds[i] == "n"])
    body = lines[start:stop]
    if len(body) > 1 and _is_placeholder(body[0], body[1], delimiter):
        body = body[1:]
    if len(body := _without_summaries(_without_remarks(body), delimiter)):
        body, values = read_numbers(body, delimiter, kinds)
    if not len(body):
        raise Unreadable("it holds no table of numbers")
    seconds = None
    if "t" in kinds:
        at = kinds.replace("-", "").index("t")
        seconds = values[at].copy()
        seconds[1:] += _DAY * np.cumsum(np.diff(seconds) < -_DAY / 2)
        values = (
            values[1:]
            if at == 0
            else values[:-1]
            if at == len(numeric)
            else np.delete(values, at, 0)
        )
    return Table(lines[:start], body, delimiter, len(kinds), numeric, values, seconds)
