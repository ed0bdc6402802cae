"""contents.json: what the CSV files do not say, so that a finished study loads as it was."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import pandas as pd

from cophase import _base
from cophase._engine import FORMAT_VERSION, __version__
from cophase.study._compute import checksum
from cophase.study._folder import CONTENTS, NETWORKS
from cophase.study._study import Study

SUBJECTS_TABLE = "subjects"


def read_csv(path: Path, **options: Any) -> pd.DataFrame:
    """Floats keep every bit, and only an empty cell is missing: a subject may be called NA."""
    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = "round_trip"
    return pd.read_csv(path, keep_default_na=False, na_values=[""], **options)


def _is_plain(value: Any) -> bool:
    """Whether a text reads back from a CSV file as itself."""
    return isinstance(value, str) and value.isprintable() and value.strip()[:1].isalnum()


def _described(name: Any, column: pd.Series) -> dict[str, Any]:
    """With its values, unless they are numbers or plain words."""
    found = {"name": name, "type": str(column.dtype)}
    if pd.api.types.is_numeric_dtype(column):
        return found
    words = (value for value in column.unique() if value is None or pd.notna(value))
    if str(column.dtype) in ("str", "object") and all(map(_is_plain, words)):
        return found
    return found | {"values": [None if value is pd.NA else value for value in column.tolist()]}


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else str(value)


def write(study: Study) -> None:
    """It is written last, so a folder that has it is finished."""
    output = study.report.parent
    tables = {
        name: {
            "attrs": table.attrs,
            "columns": [_described(*item) for item in table.items()],
        }
        for name, table in (study.tables | {SUBJECTS_TABLE: study.subjects.reset_index()}).items()
    }
    contents = {"format_version": FORMAT_VERSION, "cophase_version": __version__}
    digests = {
        name: checksum.of_file(output / name) for name in (NETWORKS, *(f"{n}.csv" for n in tables))
    }
    contents |= {"findings": study.findings, "tables": tables, "sha256": digests}
    text = json.dumps(contents, default=_plain)
    _base.write_buffer(memoryview(text.encode()), output / CONTENTS)


def table(path: Path, described: dict[str, Any]) -> pd.DataFrame:
    """The table of a file that is as it was written."""
    columns = described["columns"]
    # By their places, since a heading too may have got an apostrophe.
    types = {place: str if "values" in own else own["type"] for place, own in enumerate(columns)}
    found = read_csv(path, header=0, names=list(types), dtype=types)
    for place, own in enumerate(columns):
        if "values" in own:
            found[place] = pd.Series(own["values"], dtype=own["type"])
    found.columns = pd.Index([own["name"] for own in columns])
    found.attrs = described["attrs"]
    return found
