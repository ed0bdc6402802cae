"""A finished study, from its output folder."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import xarray as xr

from cophase._base import PathLike, warn
from cophase._engine import FORMAT_VERSION, __version__
from cophase.study import _contents, _earlier, _folder
from cophase.study._compute import checksum
from cophase.study._settings import config
from cophase.study._settings.declaration import path_of
from cophase.study._study import Study


def _listed(output: Path) -> dict[str, Any]:
    """What contents.json holds. Of an earlier release's folder, what can be known without one."""
    if config.written_before(output / config.NAME, _folder.WRITTEN_SINCE[_folder.CONTENTS]):
        names = [name.removesuffix(".csv") for name in _folder.results_in(output) if ".csv" in name]
        return {
            "findings": _earlier.findings(output / _folder.REPORT),
            "tables": dict.fromkeys(["global", *names, _contents.SUBJECTS_TABLE]),
            "sha256": {},
        }
    contents: dict[str, Any] = json.loads((output / _folder.CONTENTS).read_bytes())
    if contents["format_version"] > FORMAT_VERSION:
        raise ValueError(f"it is of a later format than cophase {__version__} reads")
    return contents


def _warned_of_change(path: Path, digests: dict[str, str]) -> bool:
    changed = path.name in digests and checksum.of_file(path) != digests[path.name]
    if changed:
        warn(
            f"{path} has changed since the study wrote it, and is read as it is now",
            "changed-output",
        )
    return changed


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
    again = f"run the study again with 'cophase study --config {output / config.NAME}'"
    path, tables = output / _folder.CONTENTS, {}
    try:
        contents = _listed(output)
        findings, digests = tuple(contents["findings"]), contents["sha256"]
        for name, described in contents["tables"].items():
            path = output / f"{name}.csv"
            if described is None or _warned_of_change(path, digests):
                tables[name] = _earlier.table(path)
            else:
                tables[name] = _contents.table(path, described)
        if "subject" not in (subjects := tables.pop(_contents.SUBJECTS_TABLE)):
            raise ValueError("it has no column 'subject' between commas")
        subjects = subjects.set_index("subject")
        path = output / _folder.NETWORKS
        connectivity = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
        _warned_of_change(path, digests)
    except FileNotFoundError:
        raise ValueError(
            f"the study in {output} is not finished, or has lost {path.name}; {again}"
        ) from None
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise ValueError(f"cannot read {path} ({error}); {again}") from error
    return Study(output / _folder.REPORT, findings, connectivity, subjects, tables)
