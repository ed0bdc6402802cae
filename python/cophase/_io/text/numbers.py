"""The values in the lines of a table: in bulk by pandas, and line by line where it cannot tell.

``kinds`` has a letter for each column: n for numbers, e if it is empty, t for times of day, and -
for text.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from cophase import _core
from cophase._base import warn
from cophase._io.guards import Unreadable, check_memory
from cophase._io.text.cells import (
    doubtful_mark,
    is_fraction,
    is_grouped,
    is_number,
    is_text,
    split,
    thousands_mark,
    to_number,
)
from cophase._io.text.lines import Lines

if TYPE_CHECKING:
    import pandas as pd

_PROBED_LINES, _PROBED_CELLS = 200, 2000  # enough to meet a number that tells the decimal mark
_BLOCK = 2**22  # bytes for pandas at a time, since it needs several times as many
_MOST_THREADS = 4  # each holds a block, and more would wait for the interpreter
_WIDEST = 500  # columns: pandas spends more on each further one than Python does on its cells
_SPARE = 3  # columns beyond the table's, for the text of an event or a stray delimiter
_BELOW_1000 = re.compile(r"\s*-?[1-9]\d{0,2}\s*")
_FEWEST_WHOLE = 3  # different ones: a recorder may write a code or two without decimals
_HOURS_MINUTES_SECONDS = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")


@dataclass(frozen=True)
class _Format:
    delimiter: str
    decimal: str
    thousands: str
    kinds: str

    @cached_property
    def read(self) -> list[int]:
        """The columns that have values."""
        return [i for i, kind in enumerate(self.kinds) if kind != "-"]

    @cached_property
    def fewest_cells(self) -> int:
        return len(self.kinds.rstrip("-t"))


def _refuse_hidden_thousands(rows: list[list[str]]) -> None:
    """A signal that goes from 998 to 1.002 is of whole numbers, if nothing else is a fraction."""
    if any(is_fraction(cell) for row in rows for cell in row):
        return
    for signal in rows if len(rows) < len(rows[0]) else zip_longest(*rows, fillvalue=""):
        grouped = next(filter(is_grouped, signal), None)
        if grouped and len({c for c in signal if _BELOW_1000.fullmatch(c)}) >= _FEWEST_WHOLE:
            raise doubtful_mark(grouped.strip())


def _format_of(lines: Lines, delimiter: str, kinds: str) -> _Format:
    probe = list(lines.spread(_PROBED_LINES))
    rows = [split(line, delimiter)[:_PROBED_CELLS] for line in probe]
    cells = [cell for row in rows for cell in row]
    _refuse_hidden_thousands(rows)
    if not any("," in cell for cell in cells):
        return _Format(delimiter, ".", "", kinds)
    thousands = thousands_mark(cells)
    commas = thousands != "," and any("," in cell and is_number(cell) for cell in cells)
    return _Format(delimiter, "," if commas or thousands == "." else ".", thousands, kinds)


def _seconds_of_day(cell: str) -> float:
    if not (time := _HOURS_MINUTES_SECONDS.search(cell)):
        return np.nan
    return 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3].replace(",", "."))


def _numbers(cells: Iterable[str], thousands: str) -> tuple[list[float], list[int]]:
    """The value of each cell, and which of them are text."""
    values, texts = [], []
    for at, cell in enumerate(cells):
        try:
            values.append(to_number(cell, thousands))
        except ValueError:
            values.append(np.nan)
            texts.append(at)
    return values, texts


def _frame(lines: Lines, form: _Format) -> pd.DataFrame | None:
    """A row for each line, or None if pandas does not find that."""
    import pandas as pd

    # Up to 3.0 the default rounds wrongly, and drops digits after many leading zeros.
    exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    precision: dict[str, Any] = {} if exact else {"float_precision": "round_trip"}
    text = lines.joined()
    # Spare columns and spaces each cost pandas a quarter of its time, and most files have neither.
    for width in (len(form.kinds), len(form.kinds) + _SPARE):
        first = form.delimiter.join("0" * width) + "\n"  # from which pandas takes the width
        with suppress(pd.errors.ParserError, OverflowError):
            frame = pd.read_csv(
                io.BytesIO(first.encode() + text),
                sep=r"\s+" if form.delimiter == " " else form.delimiter,
                decimal=form.decimal,
                header=None,
                engine="c",
                skipinitialspace=b" " in text,
                na_values=["", "NaN", "nan"],
                keep_default_na=False,
                low_memory=False,
                **precision,
            )
            return frame.iloc[1:] if len(frame) == len(lines) + 1 else None
    return None


def _in_bulk(lines: Lines, form: _Format, out: np.ndarray) -> np.ndarray:
    """Fill ``out``, and return whether each line needs a closer look."""
    if len(form.kinds) > _WIDEST or (frame := _frame(lines, form)) is None:
        return np.ones(len(lines), bool)
    odd = frame.iloc[:, len(form.kinds) :].notna().to_numpy().any(axis=1)
    for row, i in zip(out, form.read, strict=True):
        column = frame[i]
        if form.kinds[i] == "t":
            row[:] = [_seconds_of_day(str(cell)) for cell in column.tolist()]
        elif column.dtype.kind in "fiu":
            row[:] = column.to_numpy()
        else:
            row[:], texts = _numbers(map(str, column.tolist()), form.thousands)
            odd[texts] = True
    # pandas fills up a short line as if its last cells were empty.
    timed = "t" in form.kinds or form.kinds[0] == "n"
    for at in np.flatnonzero(np.isnan(out[form.read.index(form.fewest_cells - 1)])).tolist():
        cells = split(lines[at], form.delimiter)
        odd[at] |= len(cells) < form.fewest_cells or (timed and _is_event(cells, form.kinds))
    return odd


def _is_event(cells: list[str], kinds: str) -> bool:
    """A line that a recorder puts between the samples, with a text and no numbers but its time."""
    if len(cells) <= 2 or not is_text(cells[-1]):
        return False
    given = [cell for cell, kind in zip(cells, kinds, strict=False) if kind == "n" and cell.strip()]
    return len(given) <= ("t" not in kinds) < kinds.count("n") - 1


def _one_line(lines: Lines, at: int, form: _Format) -> np.ndarray | list[float] | None:
    """Its values; None if it is no sample."""
    cells, kinds = split(lines[at], form.delimiter), form.kinds
    if _is_event(cells, kinds):
        return None
    if len(cells) < form.fewest_cells or any(map(is_number, cells[len(kinds) :])):
        if lines.spans[at, 1] == len(lines.content) and len(cells) < len(kinds) and at:
            warn(
                f"left out the last line ({lines.number(at)}), which breaks off",
                "incomplete-last-line",
            )
            return None
        raise Unreadable(
            f"line {lines.number(at)} has {len(cells)} cells where the others have {len(kinds)}"
        )
    cells += [""] * (len(kinds) - len(cells))
    wanted = [cells[i] for i in form.read]
    if "t" not in kinds and not (form.thousands and form.thousands in "".join(wanted)):
        with suppress(ValueError):  # the quick way, for a line that holds a whole channel
            plain = wanted if form.decimal == "." else [cell.replace(",", ".") for cell in wanted]
            return np.array(plain, dtype=float)
    values, texts = _numbers(wanted, form.thousands)
    for i in (form.read[place] for place in texts):
        if kinds[i] == "n":
            raise Unreadable(
                f"line {lines.number(at)}, column {i + 1} has {cells[i].strip()[:40]!r} "
                "where a number belongs"
            )
    if (i := kinds.find("t")) >= 0:
        values[form.read.index(i)] = _seconds_of_day(cells[i])
    return values


def read_numbers(lines: Lines, delimiter: str, kinds: str) -> tuple[Lines, np.ndarray]:
    """The lines that are samples, and their values as ``(column that is no text, line)``."""
    form = _format_of(lines, delimiter, kinds)
    if len(lines) * len(kinds.rstrip("-")) > len(lines.content) + len(kinds):
        raise Unreadable("its lines differ in their numbers of cells")
    check_memory(8 * len(lines) * len(kinds))
    values, samples = np.empty((len(form.read), len(lines))), np.ones(len(lines), bool)
    step = _BLOCK * len(lines) // len(lines.content) + 1
    blocks = [slice(start, start + step) for start in range(0, len(lines), step)]
    with ThreadPoolExecutor(min(_core.info().n_threads, _MOST_THREADS)) as pool:
        jobs = [pool.submit(_in_bulk, lines[block], form, values[:, block]) for block in blocks]
    odd = np.concatenate([job.result() for job in jobs])
    for at in np.flatnonzero(odd).tolist():
        if (row := _one_line(lines, at, form)) is None:
            samples[at] = False
        else:
            values[:, at] = row
    return (lines, values) if samples.all() else (lines[samples], values[:, samples])
