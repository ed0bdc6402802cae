"""Where the commands' results and figures go."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cophase import _base

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

RESULTS = (".nc", ".csv", ".mat")
FIGURES = (".png", ".svg", ".pdf")


def check(flag: str, path: Path, suffixes: Sequence[str], source: Path) -> None:
    """Refuse a destination before any work is done for it."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{flag} must end in {', '.join(suffixes)}, got {path}")
    if path.exists() and source.exists() and path.samefile(source):
        raise ValueError(f"{flag} is the input file {source}; choose another name")
    _base.require_writable(path)


def _write_table(result: xr.Dataset, path: Path) -> None:
    """A row for each ordered pair of nodes; of a dynamic result, the summaries."""
    result = result.drop_dims("window", errors="ignore")
    result = result.drop_vars(["node_x", "node_y", "node_z"], errors="ignore")
    order = [d for d in ("epoch", "band", "freq", "node_from", "node_to") if d in result.dims]
    table = result.to_dataframe(order).reset_index()
    columns = [name for name in table if name not in result.data_vars] + list(result.data_vars)
    _base.write_csv(table.loc[table["node_from"] != table["node_to"], columns], path)


def _write_matlab(result: xr.Dataset, path: Path) -> None:
    from scipy.io import savemat

    content = {
        re.sub(r"\W", "_", str(name)): v.values.astype(object) if v.dtype.kind in "UO" else v.values
        for name, v in result.variables.items()
    }
    dims = {str(name): " ".join(map(str, v.dims)) for name, v in result.data_vars.items()}
    with _base.atomic(path) as partial, partial.open("wb") as file:
        savemat(file, content | {"dims": dims, "settings": result.attrs})


def write_result(result: xr.Dataset, path: Path) -> None:
    writers = {".nc": _base.write_netcdf, ".csv": _write_table, ".mat": _write_matlab}
    writers[path.suffix.lower()](result, path)
    print(f"wrote {path}")


def write_figure(figure: Figure, path: Path) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix.lower()[1:])
    with _base.atomic(path) as partial:
        partial.write_bytes(content.getvalue())
    print(f"wrote {path}")
