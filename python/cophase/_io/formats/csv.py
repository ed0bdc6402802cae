"""Recordings in CSV, TSV and TXT files, and in folders of one such file per channel."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from cophase._base import listing, warn
from cophase._eeg import is_10_20
from cophase._io.folders import channel_files
from cophase._io.guards import Unreadable
from cophase._io.matrix import Floats, Matrix, channels_are_rows, without_clock
from cophase._io.text import cells as delimited
from cophase._io.text.cells import is_missing, is_number, split
from cophase._io.text.dialect import SAMPLED_CELLS, SAMPLED_LINES, delimiter_of, late_lines

_Line = tuple[int, str]

_WIDE = 20  # characters in a line for each line of the file: the lines are then whole channels
_SAMPLED_LONG = 3  # of such lines, which are slow to split
_HEADER_LINES = 4  # above the data: names, units, a rule and a line to spare
_PROBED_LINES, _PROBED_CELLS = 200, 2000  # enough to meet a number that tells the decimal mark

_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|sfreq|srate|fs)\b[\s\"]*(?:[(\[]hz[)\]])?[\s:=,;\"]+"
    r"(\d+(?:[.,]\d+)?)\s*(khz)?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[]?([uµμmn]?v|m?s|sec|)[)\]]?", re.IGNORECASE)
_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:?\d\d)?")
# Between spaces, "EEG Fp1" and "Time (s)" are still one name each.
_SPACED_NAME = re.compile(r"(?:(?:EEG|ECG|EOG|EMG|POL|MEG) )?\S+(?: [(\[]\S*[)\]])?")


def _is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def _texts(lines: list[_Line]) -> list[str]:
    return [line for _, line in lines]


def _numeric_columns(lines: list[_Line], delimiter: str) -> tuple[list[int], int]:
    """The columns that hold numbers, and how many columns there are."""
    long = len(lines[len(lines) // 2][1]) > _WIDE * len(lines)
    rows = [
        split(line, delimiter)
        for line in late_lines(_texts(lines), _SAMPLED_LONG if long else SAMPLED_LINES)
    ]
    width = sorted(map(len, rows))[len(rows) // 2]
    votes = np.zeros(width)
    for row in rows:
        votes[: len(row)] += [is_number(cell) or -_is_text(cell) for cell in row[:width]]
    if not (numeric := np.flatnonzero(votes > 0).tolist()):
        raise Unreadable("it holds no table of numbers")
    # A column without a value among the numbers is a hole in the data, not a column of remarks.
    return [i for i in range(numeric[0], numeric[-1] + 1) if votes[i] >= 0], width


def _numbers_the_columns(cells: list[str], below: list[str]) -> bool:
    """Whether a row is a heading: 0, 1, 2, ..., or other rising whole numbers above fractions."""
    numbers = [int(cell) for cell in cells if cell.strip().isdecimal()]
    if len(numbers) < max(2, sum(map(is_number, cells))) or numbers != sorted(set(numbers)):
        return False
    fractions = sum("." in cell or "," in cell for cell in below)
    return _counts(numbers) or 2 * fractions > len(below)


def _counts(numbers: list[int] | Floats) -> bool:
    return len(numbers) > 2 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _body(lines: list[_Line], delimiter: str, numeric: list[int]) -> tuple[int, int]:
    """The range of lines between the headings and any closing remarks."""

    def cells(at: int) -> list[str]:
        row = split(lines[at][1].lstrip("#%"), delimiter)
        return [row[i] for i in numeric[:SAMPLED_CELLS] if i < len(row)]

    def is_data(at: int) -> bool:
        row = cells(at)
        values = len(row) - sum(map(_is_text, row))
        if lines[at][1][0] in "#%" or not any(map(is_number, row)):
            return False
        padded_title = numeric[0] == 0 and _is_text(row[0])
        return 2 * values > min(len(numeric), SAMPLED_CELLS) and not padded_title

    start = next((at for at in range(len(lines)) if is_data(at)), None)
    if start is None:
        raise Unreadable("it holds no table of numbers")
    tall = len(numeric) < len(lines) - start
    if tall and _numbers_the_columns(cells(start), cells(start + 1)):
        start += not any(is_10_20(split(line, delimiter)) for _, line in lines[:start])
    stop = len(lines)
    while stop > start + 1 and _is_text([*cells(stop - 1), "end"][0]) and not is_data(stop - 1):
        stop -= 1
    return start, stop


def _header(lines: list[_Line], delimiter: str, width: int, needed: int) -> list[str] | None:
    """The column names among the lines above the data, with the units from a line below them."""
    units = [""] * width
    for number, line in reversed(lines[-_HEADER_LINES:]):
        line = line.lstrip("#% ")
        cells = [cell.strip() for cell in split(line, delimiter)]
        if delimiter == " " and len(cells) != width:
            cells = _SPACED_NAME.findall(line)
        if needed == width and len(cells) == width - 1 > 1:
            cells = ["", *cells]  # R writes no name above its row numbers.
        if not any(cells) or all(re.fullmatch(r"[-=]*", cell) for cell in cells):
            continue
        if needed <= len(cells) and not any(cells[width:]):
            cells = (cells + [""] * width)[:width]
            if all(map(_UNIT.fullmatch, cells)):
                units = [f" ({cell.strip('()[]')})" if cell else "" for cell in cells]
                continue
            if 2 * sum(is_number(cell) and not cell.isdigit() for cell in cells) > needed:
                raise Unreadable(f"line {number} has {cells[0][:40]!r} where a number belongs")
            if 2 * sum(map(bool, cells)) > needed or all(cells[1:needed]):
                return [cell + unit for cell, unit in zip(cells, units, strict=True)]
        elif len(cells) > 2 and 2 * sum(is_10_20([cell]) for cell in cells) > len(cells):
            raise Unreadable(
                f"line {number} has {len(cells)} names, but the rows have {width} cells"
            )
    return None


def _values(lines: list[_Line], delimiter: str, numeric: list[int], width: int) -> Floats:
    thousands = ""
    if any("," in line and (delimiter != "," or '"' in line) for _, line in lines):
        probe = lines[:: -(-len(lines) // _PROBED_LINES)]
        thousands = delimited.thousands_mark(
            cell for _, line in probe for cell in split(line, delimiter)[:_PROBED_CELLS]
        )
    values = np.empty((len(lines), len(numeric)))
    for row, (number, line) in zip(values, lines, strict=True):
        grouping = thousands
        if thousands == "." and delimiter != "," and "." not in line:
            line, grouping = line.replace(",", "."), ""
        cells = split(line, delimiter)
        if len(cells) <= numeric[-1] or any(map(is_number, cells[width:])):
            raise Unreadable(
                f"line {number} has {len(cells)} cells where the others have {width}; "
                "the file is truncated or its rows are ragged"
            )
        if len(cells) > len(numeric):
            cells = [cells[i] for i in numeric]
        if grouping != ".":
            with suppress(ValueError):
                row[:] = cells
                continue
        for i, cell in enumerate(cells):
            try:
                row[i] = delimited.to_number(cell, grouping)
            except ValueError:
                raise Unreadable(
                    f"line {number}, column {numeric[i] + 1} has {cell.strip()[:40]!r} "
                    "where a number belongs"
                ) from None
    return values


def _seconds(cells: list[str]) -> Floats:
    import pandas as pd

    dated = [c if "-" in c[:5] else f"2000-01-01 {c}" for c in cells]
    stamps = pd.to_datetime([c.replace(",", ".") for c in dated], format="ISO8601", utc=True)
    return np.asarray((stamps - stamps[0]).total_seconds())


def _parse(
    lines: list[_Line], delimiter: str, sfreq: float | None, channels_in: str | None
) -> Matrix:
    numeric, width = _numeric_columns(lines, delimiter)
    start, stop = _body(lines, delimiter, numeric)
    body = [(number, line) for number, line in lines[start:stop] if line[0] not in "#%"]
    values = _values(body, delimiter, numeric, width)
    header = _header(lines[:start], delimiter, width, numeric[-1] + 1)
    words = [
        [cell.strip() for cell in split(line, delimiter)[: numeric[0]]]
        for _, line in (body if numeric[0] else ())
    ]
    labels = [" ".join(filter(None, row)) for row in words] or None
    if channels_in is None and header and is_10_20(header):
        channels_in = "columns"
    elif channels_in is None and labels and len(set(labels)) == len(labels) and is_10_20(labels):
        channels_in = "rows"
    if channels_are_rows(values.shape, channels_in):
        # Numbered rows start with their number, below an empty corner if the columns have theirs.
        corner = int(np.isnan(values[0, 0]) and _counts(values[0, 1:]))
        data, names = values[:, int(corner or _counts(values[:, 0])) :], labels
    else:
        data, names = values.T, header and [header[i] for i in numeric]
        if lost := [c for i, c in enumerate(header or ()) if i not in numeric and is_10_20([c])]:
            warn(f"left out {listing(lost)}: no numbers there")
        for column in zip(*words, strict=True):
            if all(map(_CLOCK.fullmatch, column)):
                names = [*(names or [""] * len(data)), "time (s)"]
                data = np.vstack([data, _seconds(list(column))])
                break
    matrix = without_clock(data, names, sfreq)
    if matrix.sfreq is None and (rate := _RATE.search("\n".join(t for _, t in lines[:start]))):
        digits = rate[1].partition(",")[0] if delimiter == "," else rate[1].replace(",", ".")
        matrix.sfreq = float(digits) * (1000 if rate[2] else 1)
    return matrix


def _lines(path: Path) -> list[_Line]:
    text = delimited.decode(path).split("\n")
    lines = [(number, line) for number, line in enumerate(text, 1) if line.strip(' \t,;|"\u00a0')]
    if not lines:
        raise Unreadable("the file is empty")
    return lines


def read_text(path: Path, sfreq: float | None, channels_in: str | None) -> Matrix:
    """A table of numbers, with whatever names and times it has."""
    lines = _lines(path)
    return _parse(lines, delimiter_of(_texts(lines)), sfreq, channels_in)


def _read_channel(path: Path, sfreq: float | None) -> Matrix:
    lines = _lines(path)
    delimiter = delimiter_of(_texts(lines))
    if delimiter == "," and all(is_number(line) for line in late_lines(_texts(lines))):
        # "3,14" is one value, unless the part before the comma counts the samples.
        with suppress(Unreadable):
            if len((matrix := _parse(lines, ",", sfreq, None)).data) == 1:
                return matrix
        delimiter = ";"
    matrix = _parse(lines, delimiter, sfreq, None)
    if len(matrix.data) != 1:
        raise Unreadable(f"it has {len(matrix.data)} channels, where one is expected")
    return matrix


def read_folder(folder: Path, sfreq: float | None) -> Matrix:
    """One channel from each text file, named after it."""
    files = channel_files(folder)
    if not files:
        raise Unreadable("it is a folder without text files; give the path of a recording")
    channels = []
    for file in files.values():
        try:
            channels.append(_read_channel(file, sfreq))
        except Unreadable as error:
            raise Unreadable(f"as one text file per channel: in {file.name}, {error}") from None
    first, *_ = files
    for name, channel in zip(files, channels, strict=True):
        if channel.data.shape != channels[0].data.shape:
            raise Unreadable(
                f"{name} has {channel.data.size} samples, but {first} has {channels[0].data.size}"
            )
        if channel.sfreq != channels[0].sfreq:
            raise Unreadable(f"{name} and {first} differ in sampling rate")
    data = np.concatenate([channel.data for channel in channels])
    cuts = sorted({cut for channel in channels for cut in channel.cuts})
    return Matrix(data, list(files), channels[0].sfreq, cuts=cuts)
