"""A finished study, from its output folder."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from cophase._base import PathLike, warn
from cophase._engine import FORMAT_VERSION, __version__
from cophase.study import _contents, _earlier, _folder
from cophase.study._settings import config
from cophase.study._settings.declaration import path_of
from cophase.study._study import Study

_AGAIN = "run the study again with 'cophase study --config {}'"


def _table(path: Path, described: dict[str, Any] | None) -> pd.DataFrame:
    if described is None:
        return _earlier.table(path)
    if _contents.digest_of(path) == described["sha256"]:
        return _contents.table(path, described)
    warn(f"{path} has changed since the study wrote it, and is read as it is now", "changed-table")
    return _earlier.table(path)


def _listed(output: Path) -> tuple[tuple[str, ...], dict[str, Any]]:
    """The findings, and the names of the tables with what is known of each."""
    if config.written_before(output / config.NAME, _folder.WRITTEN_SINCE[_folder.CONTENTS]):
        names = [name.removesuffix(".csv") for name in _folder.results_in(output) if ".csv" in name]
        report = output / _folder.REPORT
        findings = _earlier.findings(report) if report.exists() else ()
        return findings, dict.fromkeys([*names, _contents.SUBJECTS])
    contents = json.loads((output / _folder.CONTENTS).read_bytes())
    if contents["format_version"] > FORMAT_VERSION:
        raise ValueError(f"it is of a later format than cophase {__version__} reads")
    return tuple(contents["findings"]), contents["tables"]


def load(folder: PathLike) -> Study:
    """The `Study` that `run` returned, from its output folder. Nothing is computed or written.

    The folder may have been moved or renamed, and the recordings are not needed.

    Parameters
    ----------
    folder
        The ``output`` of a finished study, of this release or an earlier one.

    Examples
    --------
    >>> study = cp.study.load("results")
    >>> study.tables["global"]
    """
    output = path_of("folder", folder)
    if not any((output / name).is_file() for name in (config.NAME, _folder.CONTENTS)):
        raise ValueError(f"{output} is not the output folder of a study: it has no {config.NAME}")
    again = _AGAIN.format(output / config.NAME)
    reading = _folder.CONTENTS
    try:
        findings, listed = _listed(output)
        tables = {}
        for name, described in listed.items():
            reading = f"{name}.csv"
            tables[name] = _table(output / reading, described)
        subjects = tables.pop(_contents.SUBJECTS).set_index("subject")
        reading = "connectivity.nc"
        connectivity = xr.load_dataset(output / reading, engine="h5netcdf", decode_timedelta=False)
    except FileNotFoundError:
        raise ValueError(
            f"the study in {output} is not finished, or has lost {reading}; {again}"
        ) from None
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise ValueError(f"cannot read {output / reading} ({error}); {again}") from error
    return Study(output / _folder.REPORT, findings, connectivity, subjects, tables)
