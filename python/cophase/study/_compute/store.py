"""The folder ``subjects``: one file with all that was measured of each recording."""

from __future__ import annotations

import hashlib
import io
from collections.abc import Collection
from pathlib import Path
from urllib.parse import quote

import numpy as np
import xarray as xr

from cophase import _base
from cophase.study._compute import checksum

_COORDINATES = (
    *("band", "fmin", "fmax", "usual_fmin", "usual_fmax", "spectrum_freq"),
    *("node_from", "node_to", "node_x", "node_y", "node_z"),
)


def file_name(subject: str) -> str:
    """A name of its own for any identifier, which leads nowhere else."""
    name = quote(subject, safe="").replace("~", "%7E")
    if len(name) > 100:
        name = f"{name[:80]}~{hashlib.sha256(subject.encode()).hexdigest()[:16]}"
    return f"%2E{name[1:]}.nc" if name.startswith(".") else f"{name}.nc"


def write(result: xr.Dataset, path: Path) -> None:
    # In a fixed form, so that the bytes do not depend on what came from an earlier file.
    variables, coords = (
        {name: result.variables[name] for name in sorted(map(str, own))}
        for own in (result.data_vars, result.coords)
    )
    attrs = result.attrs | {"checksum": checksum.BLANK}
    result = xr.Dataset(variables, coords, attrs).drop_encoding()
    # Classic netCDF takes a tenth of HDF5's time, which is longer than a subject's analysis.
    classic = all(str(name).isascii() for name in result.variables)
    with result.to_netcdf(engine="scipy") if classic else _base.as_netcdf(result) as content:
        whole = checksum.with_checksum(bytes(content))
    _base.write_buffer(memoryview(whole), path)


def _opened(content: bytes) -> xr.Dataset:
    engine = "scipy" if content.startswith(b"CDF") else "h5netcdf"
    return xr.load_dataset(io.BytesIO(content), engine=engine, decode_timedelta=False)


def read(path: Path) -> xr.Dataset | None:
    """A subject's stored result; None if there is none, or it is damaged or of an earlier form."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    if not checksum.is_intact(content):
        return None
    result = _opened(content)
    # Classic netCDF has shortened the integers.
    for attrs in (result.attrs, *(own.attrs for own in result.variables.values())):
        attrs |= {key: int(value) for key, value in attrs.items() if isinstance(value, np.integer)}
    return result


def _part(content: bytes, names: Collection[str]) -> xr.Dataset:
    """Decoding takes most of the time of opening a file, so the others are dropped before it."""
    if not content.startswith(b"CDF"):
        whole = _opened(content)
        return whole.drop_vars([name for name in whole.data_vars if name not in names])
    with xr.backends.ScipyDataStore(io.BytesIO(content)) as file:
        variables, attrs = file.load()
        kept = {
            name: _decoded(own)
            for name, own in variables.items()
            if name in (*names, *_COORDINATES)
        }
    coords = {name: kept.pop(name) for name in _COORDINATES if name in kept}
    return xr.Dataset(kept, coords, attrs)


def _decoded(stored: xr.Variable) -> xr.Variable:
    """Of classic netCDF, which holds names as rows of letters, and numbers as big-endian."""
    values, dims = stored.values, stored.dims
    if values.dtype.kind == "S":
        return xr.Variable(dims[:-1], np.array([b"".join(row).decode() for row in values], object))
    attrs = {k: v for k, v in stored.attrs.items() if k not in ("_FillValue", "coordinates")}
    return xr.Variable(dims, values.astype(values.dtype.newbyteorder("=")), attrs)


def read_part(path: Path, names: Collection[str]) -> xr.Dataset | None:
    """These variables of the networks or the spectrum, of any release. None if it is damaged."""
    try:
        content = path.read_bytes()
        result = _part(content, names)
    except Exception:  # A damaged file fails in many ways.
        return None
    is_changed = "checksum" in result.attrs and not checksum.is_intact(content)
    return None if is_changed or "quality" not in result.attrs else result


def is_ours(path: Path) -> bool:
    """Whether a study of any release wrote this file."""
    try:
        return "fingerprint" in _opened(path.read_bytes()).attrs
    except Exception:  # A foreign file fails in many ways.
        return False
