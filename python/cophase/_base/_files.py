"""Writing files so that a failure leaves nothing half-written."""

from __future__ import annotations

import io
import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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
