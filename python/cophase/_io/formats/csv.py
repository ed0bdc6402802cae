"""Recordings in CSV, TSV and TXT files, and in folders of one such file per channel."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from cophase._base import listing, warn
from cophase._eeg import CLOCK, counts, is_10_20, is_band_power, is_electrode, is_site
from cophase._io.axes import channels_are_rows
from cophase._io.boards import names_of_device
from cophase._io.folders import channel_files, suffix
from cophase._io.guards import Unreadable
from cophase._io.matrix import Matrix, split_by_names, without_clock
from cophase._io.text import headings
from cophase._io.text.cells import is_number, to_number
from cophase._io.text.dialect import delimiter_of, late_lines
from cophase._io.text.lines import Lines
from cophase._io.text.table import Table, counts_up, table_of

_PERSON = re.compile(
    r"(subject|subj|participant|patient|person|user)[\W_]*(id|identifier|no|nr|name|code|number)?",
    re.IGNORECASE,
)
_ONLY_AS_DECIMAL = re.compile(r"-0,\d*[1-9]\d*|-?([1-9]\d*|0),0\d+")  # no whole number is -0 or 05
_COUNTING = re.compile(r"(?:v|x|var|col|column)?[ _]?(\d+)", re.IGNORECASE)  # pandas, R, MATLAB
_SAMPLED = 500  # lines, among which a second person would show
_RUN = 20  # samples: a column "id" that changes less often names people, and not rows
_FEWEST_POWERS = 3  # columns: one could be a signal that was filtered
_SLOWEST_WAVEFORM = 20  # Hz


def _refuse_several_people(table: Table, header: list[str]) -> None:
    for i, name in enumerate(header):
        if _PERSON.fullmatch(name) or name.lower() == "id":
            cells = table.column(i, _SAMPLED)
            people = list(dict.fromkeys(filter(None, cells)))
            if len(people) > 1 and (name.lower() != "id" or _RUN * len(people) <= len(cells)):
                raise Unreadable(
                    f"it holds several participants ({listing(people, 4)} in its column {name!r}); "
                    "save each one's recording in a file of its own"
                )


def _row_names(table: Table) -> list[str] | None:
    """Of a table with a channel in each row: the text before its numbers."""
    columns = [table.column(i) for i in range(table.numeric[0])]
    for column in columns:
        if is_10_20(column):
            twice = [name for name, n in Counter(column).items() if n > 1]
            if len(twice) > len(set(column)) / 2:
                raise Unreadable(
                    f"its rows repeat the channels ({listing(twice, 4)}), so it holds several "
                    "participants or trials; save each recording in a file of its own"
                )
            return column
    return [" ".join(filter(None, row)) for row in zip(*columns, strict=True)] or None


def _column_names(data: np.ndarray, header: list[str], title: str) -> list[str] | None:
    """Headings that merely count the columns do not hide a device, nor do the numbers of rows."""
    first = int(header[:1] in ([""], ["Unnamed: 0"]) and counts_up(data[0]))
    numbers = [int(found[1]) for name in header[first:] if (found := _COUNTING.fullmatch(name))]
    if header and not (len(numbers) == len(header) - first and counts_up(numbers)):
        return header
    names = names_of_device(data[first:], title)
    if not names:
        return header or None
    return ["row", *names] if first else names


def _refuse_band_powers(names: list[str], sfreq: float | None) -> None:
    powers = [name for name in names if is_band_power(name)]
    if len(powers) < _FEWEST_POWERS:
        return
    said = f"it holds band powers ({listing(powers, 3)})"
    cure = "export the raw EEG, with every sample"
    if not any(is_electrode(name) for name in names if name not in powers):
        raise Unreadable(f"{said} and no waveform; {cure}")
    if sfreq is not None and sfreq < _SLOWEST_WAVEFORM:
        raise Unreadable(f"{said} and only {sfreq:.3g} row(s) a second, so no waveform; {cure}")


def _lies_in_rows(table: Table, header: list[str], channels_in: str | None) -> bool:
    if channels_in is None and (is_10_20(header) or any(map(is_band_power, header))):
        return False
    if channels_in is None and len(table.body) <= len(table.numeric) * _RUN:
        labels = [table.column(i, _SAMPLED) for i in range(table.numeric[0])]
        if any(is_10_20(own) and len(set(own)) > 1 for own in labels):
            return True
    return channels_are_rows(table.values.shape[::-1], channels_in)


def _parse(
    lines: Lines,
    delimiter: str,
    sfreq: float | None,
    channels_in: str | None,
    n_names: int | None = None,
) -> Matrix:
    table = table_of(lines, delimiter)
    header = headings.names_above(table, needed=n_names is None) or []
    _refuse_several_people(table, header)
    title = " ".join(table.titles)
    if n_names and n_names > 1 == min(table.values.shape) and table.values.size != n_names:
        channels_in = "columns" if len(table.values) == 1 else "rows"
    if _lies_in_rows(table, header, channels_in):
        # Numbered rows start with their number, below an empty corner if the columns have theirs.
        values = table.values
        corner = int(np.isnan(values[0, 0]) and counts_up(values[1:, 0]))
        data, names = values[int(corner or counts_up(values[0])) :].T, _row_names(table)
        if not names and counts_up(data[0]) and (known := names_of_device(data[1:])):
            data, names = data[1:], known  # the first line only counts the columns
        names = names or names_of_device(data, title)
    else:
        data = table.values
        names = _column_names(data, [header[i] for i in table.numeric if header], title)
        if lost := [c for i, c in enumerate(header) if i not in table.numeric and is_site(c)]:
            warn(f"left out {listing(lost)}: no numbers there", "empty-channels")
        if table.seconds is not None and not any(counts(row) == CLOCK for row in data):
            # Counted from some midnight since 1970, it is known for a computer's clock.
            names = [*(names or [""] * len(data)), "time (s)"]
            data = np.vstack([data, table.seconds + 1e9])
    _refuse_band_powers(names or [], None)
    matrix = without_clock(data, names, sfreq, headings.stated_rate(table))
    _refuse_band_powers(names or [], matrix.sfreq)
    return matrix


def _has_decimal_commas(lines: Lines, n_names: int | None) -> bool:
    """Whether lines such as "3,14" hold one value and not two."""
    late = late_lines(lines, _SAMPLED)
    if not all(map(is_number, late)):
        return False
    wholes = [to_number(line.partition(",")[0], "") for line in late]
    if wholes == sorted(set(wholes)):  # they count the samples
        return False
    return (n_names or 0) > 2 or any(_ONLY_AS_DECIMAL.fullmatch(line.strip()) for line in late)


def read_text(
    path: Path, sfreq: float | None, channels_in: str | None, n_names: int | None
) -> Matrix:
    """A table of numbers, with whatever names and times it has. The caller may have ``n_names``."""
    lines = Lines.of(path)
    if (delimiter := delimiter_of(lines)) == "," and _has_decimal_commas(lines, n_names):
        delimiter = ";"
    matrix = _parse(lines, delimiter, sfreq, channels_in, n_names)
    if suffix(path) == ".eea" and len(matrix.data) == 1 and not n_names:
        raise Unreadable(
            f"it holds its channels end to end, {matrix.data.size} values in all, and does not "
            "say how many they are; give their names in order (--names)"
        )
    return split_by_names(matrix, n_names, channels_in)


def _read_channel(path: Path, sfreq: float | None) -> Matrix:
    lines = Lines.of(path)
    delimiter = delimiter_of(lines)
    if delimiter == "," and all(is_number(line) for line in late_lines(lines)):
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
