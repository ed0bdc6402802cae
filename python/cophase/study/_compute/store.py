"""One file for each subject, and the fingerprint that says whether it still holds."""

from __future__ import annotations

import hashlib
import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import xarray as xr

from cophase import _base
from cophase._engine import __version__
from cophase._io import Entry


def file_name(subject: str) -> str:
    """A name of its own for any identifier, which leads nowhere else."""
    name = quote(subject, safe="").replace("~", "%7E")
    if len(name) > 100:
        name = f"{name[:80]}~{hashlib.sha256(subject.encode()).hexdigest()[:16]}"
    return f"%2E{name[1:]}.nc" if name.startswith(".") else f"{name}.nc"


def fingerprint(computing: dict[str, Any], files: Iterable[Path], entry: Entry) -> str:
    """Of the version, the computing settings and the files' content, wherever they lie."""
    state = hashlib.sha256(json.dumps([__version__, computing]).encode())
    if entry.marks:
        state.update(json.dumps([entry.condition, sorted(entry.marks)]).encode())
    named = ((computing["head"] or {}).get("trans"), computing["montage"])
    for path in (*files, *(Path(name) for name in named if name)):
        try:
            with path.open("rb") as file:
                state.update(path.name.encode(errors="replace"))
                state.update(hashlib.file_digest(file, "sha256").digest())
        except OSError:  # Reading the recording says what is wrong.
            state.update(b"unreadable")
    return state.hexdigest()


def write(result: xr.Dataset, path: Path) -> None:
    if not all(str(name).isascii() for name in result.variables):
        _base.write_netcdf(result, path)
        return
    # Classic netCDF takes a tenth of HDF5's time, which is longer than a subject's analysis.
    _base.write_buffer(result.to_netcdf(engine="scipy"), path)


def read(path: Path) -> xr.Dataset | None:
    """A subject's stored result; None if there is none, or it is damaged."""
    try:
        content = path.read_bytes()
        engine = "scipy" if content.startswith(b"CDF") else "h5netcdf"
        result = xr.load_dataset(io.BytesIO(content), engine=engine, decode_timedelta=False)
    except Exception:  # A damaged file fails in many ways, and all have the same cure.
        return None
    return result if "fingerprint" in result.attrs else None
