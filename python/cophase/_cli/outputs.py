"""Where the commands' results and figures go."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cophase import _base, _eeg

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

RESULTS = (".nc", ".csv", ".mat")
_MOST_IN_MAT = 2**32 - 2**10  # bytes: the format counts those of a variable and its name in 32 bits
_BYTES = {".nc": 0, ".mat": 0, ".csv": 64}  # for the labels of a value, beside it and its copy
FIGURES = (".png", ".svg", ".pdf")


def check(flag: str, path: Path, suffixes: Sequence[str], source: Path) -> None:
    """Refuse a destination before any work is done for it."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{flag} must end in {', '.join(suffixes)}, got {path}")
    if path.exists() and source.exists() and path.samefile(source):
        raise ValueError(f"{flag} is the input file {source}; choose another name")
    _base.require_writable(path)


def check_size(path: Path, n_values: float, n_variables: int = 1) -> None:
    """Refuse a format that cannot take variables of this many values."""
    suffix, cure = path.suffix.lower(), "write a .nc file, which MATLAB opens with ncread"
    if suffix == ".mat" and 8 * n_values >= _MOST_IN_MAT:
        size = f"{8 * n_values / 1e9:.1f} GB"
        raise ValueError(f"a .mat file holds 4 GB of a measure, and this one has {size}; {cure}")
    each = _BYTES[suffix] + 2 * 8 * n_variables
    _base.require_memory(each * n_values, f"writing {path}", "use fewer channels, bands or epochs")


def _write_table(result: xr.Dataset, path: Path) -> None:
    """A row for each ordered pair of nodes; of a dynamic result, the summaries."""
    result = result.drop_dims("window", errors="ignore")
    positions = [f"{side}_{axis}" for side in ("node", "target") for axis in "xyz"]
    result = result.drop_vars(positions, errors="ignore")
    order = [d for d in ("epoch", "band", "freq", "node_from", "node_to") if d in result.dims]
    table = result.to_dataframe(order).reset_index()
    last = [*result.data_vars, *(name for name in ("epoch_number", "condition") if name in table)]
    columns = [name for name in table if name not in last] + last
    _base.write_csv(table.loc[table["node_from"] != table["node_to"], columns], path)


def _write_matlab(result: xr.Dataset, path: Path) -> None:
    from scipy.io import savemat

    check_size(path, max(v.size for v in result.values()), 0)
    content = {
        re.sub(r"\W", "_", str(name)): v.values.astype(object) if v.dtype.kind in "UO" else v.values
        for name, v in result.variables.items()
    }
    dims = {str(name): " ".join(map(str, v.dims)) for name, v in result.data_vars.items()}
    with _base.atomic(path) as partial, partial.open("wb") as file:
        savemat(file, content | {"dims": dims, "settings": result.attrs})


def _as_real(result: xr.Dataset) -> xr.Dataset:
    """Tables, and netCDF as other programs read it, hold no complex numbers."""
    complex_ones = {name: w for name, w in result.items() if w.dtype.kind == "c"}
    return result.drop_vars(list(complex_ones)).assign(_eeg.real_parts(complex_ones))


def write_result(result: xr.Dataset, path: Path) -> None:
    result = _as_real(result)
    writers = {".nc": _base.write_netcdf, ".csv": _write_table, ".mat": _write_matlab}
    writers[path.suffix.lower()](result, path)
    print(f"wrote {path}")


def write_rows(table: pd.DataFrame, path: Path) -> None:
    """A .nc or .mat file has a variable for each column."""
    if path.suffix.lower() != ".csv":
        import numpy as np
        import xarray as xr

        from cophase._engine import attributes

        columns = {name: ("row", np.array(own.tolist())) for name, own in table.items()}
        write_result(xr.Dataset(columns, attrs=attributes()), path)
        return
    _base.write_csv(table, path)
    print(f"wrote {path}")


def write_figure(figure: Figure, path: Path) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix.lower()[1:])
    with _base.atomic(path) as partial:
        partial.write_bytes(content.getvalue())
    print(f"wrote {path}")
