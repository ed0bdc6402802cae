"""Which character divides a text into cells, for recordings and tables alike."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cophase._io.text.cells import is_missing, is_number, split

_MARKS = "\t;,|"  # in the order that decides a tie
SAMPLED_LINES = 25  # enough that a few odd ones are outvoted
SAMPLED_CELLS = 200  # of a line, which may hold a whole channel
HEADED_WITHIN = 30  # lines: titles and notes above the headings are seldom more
_MOST = 0.5  # of the cells: many cells hold a space, so it must reveal this many more numbers
_NO_DECIMAL_MARK = re.compile(r"(?<!\d),|,(?!\d)")


def late_lines(lines: Sequence[str], most: int = SAMPLED_LINES) -> Sequence[str]:
    """Lines from the second half of a file, where the titles have ended."""
    late = lines[len(lines) // 2 :]
    return late[:: -(-len(late) // most)]


@dataclass(frozen=True, order=True)
class _Fit:
    """How much a delimiter makes the lines look like a table. The larger fits better."""

    even: int
    """The lines, headings too, that are as wide as most of the sample."""
    numbers: float
    """The share of the sample's cells that are numbers."""


def _fit(top: Sequence[str], sample: Sequence[str], delimiter: str) -> _Fit:
    rows = [split(line, delimiter) for line in sample]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, even = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
    even += sum(len(split(line, delimiter)) == width for line in top)
    cells = [cell for row in rows for cell in row[:SAMPLED_CELLS] if not is_missing(cell)]
    return _Fit(even, sum(map(is_number, cells)) / max(len(cells), 1))


def delimiter_of(lines: Sequence[str]) -> str:
    """A tab, semicolon, comma or bar, or a space for any run of white space."""
    sample = late_lines(lines)
    sample = [line for line in sample if not line.startswith("# ")] or sample
    top = lines[: min(HEADED_WITHIN, len(lines) // 2)]
    fits = {mark: _fit(top, sample, mark) for mark in _MARKS if any(mark in s for s in sample)}
    spaces = _fit(top, sample, " ")
    decimal = 2 * sum(map(bool, map(_NO_DECIMAL_MARK.search, sample))) < len(sample)
    if "," in fits and decimal:
        most = max(fit.numbers for fit in (*fits.values(), spaces))
        fits = {mark: fit for mark, fit in fits.items() if mark != "," or fit.numbers == most}
    if not fits:
        return " "
    best = max(fits, key=fits.__getitem__)
    gain = spaces.numbers - fits[best].numbers
    # A mark in a remark or two does not make a table.
    stray = fits[best].even == 1 < spaces.even or (2 * fits[best].even < spaces.even and gain >= 0)
    return " " if stray or gain >= _MOST else best
