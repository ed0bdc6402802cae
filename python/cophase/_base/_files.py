"""Writing files so that a failure leaves nothing half-written, and text stays text."""

from __future__ import annotations

import io
import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from cophase._base._messages import printable

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

PathLike = str | os.PathLike[str]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces ``path`` on success."""
    target = Path(path)
    partial = target.with_name(f".partial-{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise ValueError(f"cannot write {target}: {error.strerror or error}") from error


def require_writable(path: PathLike) -> None:
    """Refuse a file that cannot be written, before any work is done for it."""
    target = Path(path)
    home = next(folder for folder in target.absolute().parents if folder.exists())
    if target.is_dir():
        raise ValueError(f"cannot write {target}: it is a folder")
    try:
        tempfile.TemporaryFile(dir=home).close()
    except OSError as error:
        raise ValueError(f"cannot write {target}: {error.strerror} ({home})") from error


def write_buffer(content: memoryview, path: PathLike) -> None:
    """Write atomically, and release ``content``: Python 3.13 complains of one in a traceback."""
    with content, atomic(path) as partial, partial.open("wb") as file:
        file.write(content)


def as_netcdf(result: xr.Dataset) -> memoryview:
    """The content of a result's file."""
    from xarray.backends import H5NetCDFStore

    # HDF5 can crash the process when the disk fills under it, so it writes to memory. There
    # to_netcdf would ask an open Dask client for a lock on the buffer, which it cannot give.
    content = io.BytesIO()
    with H5NetCDFStore.open(content, mode="w", lock=False) as store:
        result.dump_to_store(store)
    return content.getbuffer()


def write_netcdf(result: xr.Dataset, path: PathLike) -> None:
    """Write a result atomically."""
    write_buffer(as_netcdf(result), path)


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    """Write a table atomically, with an apostrophe before text that a spreadsheet would run."""
    from pandas.api.types import is_numeric_dtype

    safe = table.copy()
    for column in table.columns:
        if not is_numeric_dtype(table[column]):
            safe[column] = table[column].astype(object).map(_as_text)
    with atomic(path) as partial:
        safe.rename(columns=_as_text).to_csv(partial, index=False)
