"""What the lines above a table say: the names of its columns, its rate, and its device."""

from __future__ import annotations

import re

from cophase import _eeg
from cophase._base import warn
from cophase._io.guards import Unreadable
from cophase._io.text.cells import is_missing, is_number, split, to_number
from cophase._io.text.table import Table
from cophase._io.units import volts

_HEADER_LINES = 4  # above the data: names, units, a rule and a line to spare
_RATE = re.compile(
    r"(?<![a-z])(?:sampl\w*[ _]?(?:rate|freq[a-z]*)|sampling|sfreq|srate|fs)[\s\"_]*"
    r"(?:[(\[]hz[)\]])?[\s:=,;\"|]+(?:eeg_)?(\d+(?:[.,]\d+)?)\s*(khz)?",
    re.IGNORECASE,
)
_LISTED = re.compile(r"(?:labels|channels|columns|electrodes)\s*[:=]\s*([^:=]+)", re.IGNORECASE)
_TIME_UNIT = re.compile(r"[muµμn]?s(ec)?", re.IGNORECASE)
# Between spaces, "EEG Fp1" and "Time (s)" are still one name each.
_SPACED_NAME = re.compile(r"(?:(?:EEG|ECG|EOG|EMG|POL|MEG) )?\S+(?: [(\[]\S*[)\]])?")
_BRACKETED = re.compile(r"\[[^\[\]]*\]|\([^()]*\)|\{[^{}]*\}")
_FEWEST_ELECTRODES = 3  # in a line of names: a title may mention a reference and a ground


def stated_rate(table: Table) -> float | None:
    if not (rate := _RATE.search("\n".join(table.titles))):
        return None
    digits = rate[1].partition(",")[0] if table.delimiter == "," else rate[1].replace(",", ".")
    return float(digits) * (1000 if rate[2] else 1) or None


def _readings(line: str, delimiter: str) -> list[list[str]]:
    """The ways to take a line for names, the plain one first."""
    line = line.lstrip("#% ")
    whole = _BRACKETED.sub(lambda inside: inside[0].replace(delimiter, " "), line)
    ways = [
        split(line, delimiter),
        _SPACED_NAME.findall(line) if delimiter == " " else split(whole, delimiter),
    ]
    others = [split(line, mark) for mark in ",;\t"] + [_SPACED_NAME.findall(line)]
    for listed in _LISTED.findall(line):
        parts = listed.split(",")
        others += [parts, listed.split(), parts[0].split()]
    ways += [cells for cells in others if sum(map(_eeg.is_site, cells)) > 1]
    return [[cell.strip() for cell in cells] for cells in ways]


def _is_bookkeeping(table: Table, column: int) -> bool:
    if column not in table.numeric:
        return True
    row = table.values[table.numeric.index(column)]
    return bool(_eeg.counts(row) or _eeg.why_inactive(row))


def _fitted(cells: list[str], table: Table) -> list[str] | None:
    """A name for each column, where the line leaves no doubt which is which."""
    width, needed = table.width, table.numeric[-1] + 1
    if needed <= len(cells) and not any(cells[width:]):
        return (cells + [""] * width)[:width]
    named = sum(map(_eeg.is_electrode, cells)) > 1
    if len(cells) == width - 1 > 1 and _is_bookkeeping(table, 0):
        return ["", *cells]  # R writes no name above its row numbers.
    if named and len(cells) < width:
        trailing = all(_is_bookkeeping(table, i) for i in range(len(cells), width))
        return cells + [""] * (width - len(cells)) if trailing else None
    # A recorder may head a last column for events, and leave it out of the rows of samples.
    surplus = cells[width:]
    events = all(re.search(r"(?i)^$|event|element|mark|comment|note|annot", c) for c in surplus)
    return cells[:width] if named and events else None


def _units(cells: list[str], *, below_names: bool) -> list[str] | None:
    """What a line of units adds to each name. Below the names, it may hold units of any kind."""
    units = [cell.strip("()[]") for cell in cells]
    known = [bool(volts(unit) or _TIME_UNIT.fullmatch(unit)) for unit in units]
    others = sum(not own and not is_missing(unit) for own, unit in zip(known, units, strict=True))
    if others and not (below_names and sum(known) >= others and not any(map(_eeg.is_site, cells))):
        return None
    return [f" ({unit})" if own else "" for own, unit in zip(known, units, strict=True)]


def _is_sample(cells: list[str], filled: int, above: list[str]) -> bool:
    """Whether a line is no heading, but a first sample with a fault in its first cell."""
    numbers = [cell for cell in cells if is_number(cell)]
    if 2 * sum(not cell.isdigit() for cell in numbers) > filled:
        return True
    values = [to_number(cell, "") for cell in numbers if cell.lstrip("-").isdecimal()]
    if 2 * len(numbers) <= filled or (
        values == sorted(set(values)) and len(values) > _FEWEST_ELECTRODES
    ):
        return False
    return not all(map(str.isdigit, numbers)) or sum(map(_eeg.is_site, above)) > 1


def names_above(table: Table, *, needed: bool) -> list[str] | None:
    """The names of all columns, with the units from a line below them.

    A line of names that does not fit is an error if they are ``needed``, and a warning otherwise.
    """
    titles, units, doubt = table.titles, [""] * table.width, None
    filled = table.numeric[-1] + 1
    for at in reversed(range(len(titles))):
        ways, near = _readings(titles[at], table.delimiter), len(titles) - at <= _HEADER_LINES
        electrodes = max(sum(map(_eeg.is_site, cells)) for cells in ways)
        if all(re.fullmatch(r"[-=]*", cell) for cell in ways[0]) or not (near or electrodes > 1):
            continue
        exact = [cells for cells in ways if len(cells) == table.width]
        exact.sort(key=lambda cells: -sum(map(_eeg.is_site, cells)))
        if cells := next(filter(None, (_fitted(own, table) for own in exact or ways)), None):
            above = split(titles[at - 1], table.delimiter) if at else []
            if stated := _units(cells, below_names=len(above) >= filled - 1 and at > 0):
                units = stated
                continue
            if _is_sample(cells, filled, above):
                raise Unreadable(
                    f"line {titles.number(at)} has {cells[0][:40]!r} where a number belongs"
                )
            if 2 * sum(map(bool, cells)) > filled or all(cells[1:filled]) or electrodes > 1:
                return [cell + unit for cell, unit in zip(cells, units, strict=True)]
        n_names = sum(map(bool, ways[0]))
        sentence = table.delimiter == " " or re.search(r"[:=]|^[#%]", titles[at])
        if electrodes >= _FEWEST_ELECTRODES or (not sentence and n_names > max(table.width / 2, 2)):
            said = f"line {titles.number(at)} has {n_names} names for {table.width} columns"
            if needed and 2 * electrodes > n_names:
                raise Unreadable(f"{said}; mend that line, or give the names (--names)")
            doubt = doubt or said
    if doubt and needed:
        warn(
            f"{doubt}, so the channels are unnamed; give their names (--names)", "unnamed-channels"
        )
    return None
