"""The table that says who is who."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cophase._base import PathLike, listing, warn
from cophase._io.guards import Unreadable, reading
from cophase._io.participant_values import values_of
from cophase._io.text import cells as delimited
from cophase._io.text.dialect import HEADED_WITHIN, delimiter_of

if TYPE_CHECKING:
    import pandas as pd

_Rows = list[list[str]]

# Either takes some ten seconds to read, and is far beyond any table of participants.
_MOST_CELLS, _MOST_XML = 2_000_000, 100 * 10**6

# Headings without their spaces and punctuation, the most telling first.
_ID_HEADINGS = (
    r"participantid",
    r"(participant|subject|subj|sub|patient)(id|code|no|nr|num|number)?",
    r"id|identifier|pid",
    r"code|file|filename|recording",
)
_RECORD = re.compile(r'(?:"[^"]*"|[^\n])+')  # a line, or several if a quoted cell runs over them
_REMARK = re.compile(r"# |```|(totals?|sum|mean|average):?$", re.IGNORECASE)


def _tidy(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = unicodedata.normalize("NFC", "" if cell is None else str(cell))
    return " ".join(re.sub("[\u200b\ufeff]", "", text).split())


def _filled(sheet: Any) -> _Rows:
    """The rows that hold something. A sheet's own extent counts cells that only have a format."""
    sheet.reset_dimensions()
    rows, width = [], 0
    for cells in sheet.iter_rows(values_only=True):
        if cells.count(None) < len(cells):
            last = max(i for i, cell in enumerate(cells) if cell is not None)
            rows.append(list(map(_tidy, cells[: last + 1])))
            width = max(width, last + 1)
            if len(rows) * width > _MOST_CELLS:
                raise Unreadable(
                    f"its sheet {sheet.title!r} spans over {_MOST_CELLS:,} cells; "
                    "save the participants' columns in a file of their own"
                )
    return [row + [""] * (width - len(row)) for row in rows]


def _sheet_rows(path: Path) -> _Rows:
    from openpyxl import load_workbook

    with zipfile.ZipFile(content := io.BytesIO(path.read_bytes())) as archive:
        size = sum(part.file_size for part in archive.infolist() if part.filename.endswith(".xml"))
    if size > _MOST_XML:
        raise Unreadable(f"it unpacks to over {_MOST_XML // 10**6} MB; save the table as CSV")
    book = load_workbook(content, read_only=True, data_only=True)
    sheets = [_filled(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]
    named = [rows for rows in sheets if any(_id_headings(row) for row in rows[:HEADED_WITHIN])]
    return named[0] if named else max(sheets, key=len)


def _text_rows(path: Path) -> tuple[_Rows, str]:
    """And their delimiter."""
    text = re.sub(r"\A\"?sep=.\"?\n", "\n", delimited.decode(path))

    records = [row.replace("\n", " ") for row in _RECORD.findall(text) if row.strip()]
    delimiter = delimiter_of(records or [""])
    source = re.sub(r"(?m)^ +| +$", "", text) if delimiter == " " else text
    reader = csv.reader(io.StringIO(source), delimiter=delimiter, skipinitialspace=True)
    return [list(map(_tidy, row)) for row in reader], delimiter


def _id_headings(header: list[str]) -> list[int]:
    words = [re.sub(r"[\W_]", "", cell).lower() for cell in header]
    return [i for like in _ID_HEADINGS for i, word in enumerate(words) if re.fullmatch(like, word)]


def _columns(rows: _Rows) -> dict[str, list[str]]:
    """The cells under each heading, without title lines and empty rows and columns."""
    numbered = [(n, row) for n, row in enumerate(rows, 1) if any(row)]
    filled = [sum(map(bool, row)) for _, row in numbered]
    usual = sorted(filled)[len(filled) // 2] if filled else 0
    full = [i for i, n in enumerate(filled[:HEADED_WITHIN]) if n >= max(usual - 1, min(usual, 2))]
    start = next((i for i in full if _id_headings(numbered[i][1])), full[0] if full else 0)
    body = [(n, row) for n, row in numbered[start + 1 :] if not _REMARK.match(row[0])]
    if not body:
        raise Unreadable("it has no rows below its headings")
    header = numbered[start][1]
    if all(len(row) == len(header) + 1 for _, row in body) and any(row[-1] for _, row in body):
        header = ["", *header]  # R writes no heading above its row names.
    for number, row in body:
        if any(row[len(header) :]):
            raise Unreadable(
                f"row {number} has {len(row)} cells, but there are {len(header)} headings; "
                "put quotes around cells that contain the delimiter"
            )
    columns = {}
    for i, heading in enumerate(header):
        cells = [row[i] if i < len(row) else "" for _, row in body]
        if heading in columns:
            raise Unreadable(f"it has two columns headed {heading!r}; rename one")
        if heading or any(cells):
            columns[heading.removeprefix("# ") or f"column {i + 1}"] = cells
    return columns


def _id_column(columns: dict[str, list[str]], wanted: str | None) -> str:
    headings = list(columns)
    if wanted is not None:
        same = [h for h in headings if h.casefold() == _tidy(wanted).casefold()]
        if not same:
            raise Unreadable(
                f"id_column={wanted!r} is not one of its columns ({listing(headings, 40)})"
            )
        return wanted if wanted in same else same[0]
    if found := _id_headings(headings):
        return headings[found[0]]
    first = columns[headings[0]]
    if len(set(first)) == len(first) and not all(map(delimited.is_number, first)):
        return headings[0]
    raise Unreadable(
        f"it is not clear which column ({listing(headings, 40)}) identifies the participants; "
        "name it with id_column (--id-column)"
    )


def repeated_identifiers(index: pd.Index, column: str = "COLUMN") -> str:
    return (
        f"its column {index.name!r} has duplicate identifiers "
        f"({listing(index[index.duplicated()].unique())}); remove any row that is there twice. If "
        f"these people were recorded in several conditions, say so with within (--within {column})"
        "; for several runs, a column 'run' must number their rows; or name another column with "
        "id_column (--id-column)"
    )


def read_participants(
    path: PathLike,
    id_column: str | None = None,
    *,
    repeats: bool = False,
    needed: Iterable[str] | None = None,
) -> pd.DataFrame:
    """A TSV, CSV or xlsx table, indexed by its identifiers as they are written there.

    Stray spaces go, values that differ only in letter case are merged, and ``n/a`` and empty cells
    are missing. An identifier that occurs twice is an error, unless ``repeats`` allows it. If
    only some columns are ``needed``, another may stay text where its numbers have two readings.
    """
    import pandas as pd

    file = Path(path).expanduser()
    with reading(file):
        if file.suffix.lower() in (".xls", ".ods", ".sav"):
            raise Unreadable("save it as xlsx, CSV or TSV")
        is_sheet = file.suffix.lower() in (".xlsx", ".xlsm")
        lines, delimiter = (_sheet_rows(file), None) if is_sheet else _text_rows(file)
        columns = _columns(lines)
        heading = _id_column(columns, id_column)
        ids = columns.pop(heading)
        # "NA" may be someone's initials.
        rows = [i for i, cell in enumerate(ids) if cell.lower() not in ("", "n/a")]
        if not rows:
            raise Unreadable(
                f"its column {heading!r} is empty; name another with id_column (--id-column)"
            )
        if len(rows) < len(ids):
            warn(
                f"left out {len(ids) - len(rows)} row(s) of {file.name} that have no {heading}",
                "row-without-id",
            )
        spelled = {ids[i].casefold(): ids[i] for i in reversed(rows)}
        index = pd.Index([spelled[ids[i].casefold()] for i in rows], name=heading)
        if index.has_duplicates and not repeats:
            raise Unreadable(repeated_identifiers(index))
        kept = {name: [cells[i] for i in rows] for name, cells in columns.items()}
        used = {_tidy(name).casefold() for name in (kept if needed is None else needed)}
        spare = [name for name in kept if name.casefold() not in used]
        return pd.DataFrame(values_of(kept, delimiter, spare), index=index)
