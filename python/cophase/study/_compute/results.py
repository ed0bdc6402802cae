"""Getting each subject's result: from its file if that still holds, or else from a worker."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr
from tqdm.auto import tqdm

from cophase._io import Cohort
from cophase.study._compute import store
from cophase.study._compute.computation import Computation
from cophase.study._compute.sharing import outcomes


def quality(result: xr.Dataset) -> dict[str, Any]:
    """The subject's ``seconds``, ``warnings`` and record of ``cleaning``."""
    return json.loads(result.attrs["quality"])


@dataclass
class Results:
    """By subject. Variables whose names begin as in ``bulky`` stay on disk."""

    folder: Path
    bulky: tuple[str, ...]
    found: dict[str, xr.Dataset] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    reused: int = 0

    def path(self, who: str) -> Path:
        return self.folder / store.file_name(who)

    def whole(self, who: str) -> xr.Dataset:
        """A subject's result, with its bulky variables."""
        if (stored := store.read(self.path(who))) is None:
            raise ValueError(f"cannot read {self.path(who)}; run the study again")
        return stored

    def keep(self, who: str, result: xr.Dataset) -> None:
        large = [name for name in result.data_vars if str(name).startswith(self.bulky)]
        self.found[who] = result.drop_vars(large)


def _size(files: Iterable[Path]) -> int:
    return sum(path.stat().st_size for path in files if path.is_file())


def _resume(
    used: dict[str, Any], cohort: Cohort, keys: list[str], results: Results
) -> dict[str, str]:
    """Take the files that still hold, delete the others, and fingerprint who is left to do."""
    stored = set(results.folder.glob("*.nc"))
    to_do = {}
    for who, files in cohort.files.items():
        path, wanted = results.path(who), who in keys
        if not wanted and path not in stored:
            continue
        mark = store.fingerprint(used, files, cohort.entries[who])
        result = store.read(path) if path in stored else None
        stored.discard(path)
        if result is None or result.attrs["fingerprint"] != mark:
            path.unlink(missing_ok=True)
            if wanted:
                to_do[who] = mark
        elif wanted:
            results.keep(who, result)
            results.reused += 1
    for path in stored:
        if store.read(path) is not None:  # ours, of somebody who is no longer in the cohort
            path.unlink()
    return to_do


def compute(
    computation: Computation,
    cohort: Cohort,
    keys: list[str],
    folder: Path,
    executor: Executor | None,
    progress: bool,
) -> Results:
    bulky = [start for each in computation.steps() if each.bulky for start in each.stores]
    results = Results(folder, tuple(bulky))
    to_do = _resume(computation.settings_used(), cohort, keys, results)
    entries = {who: cohort.entries[who] for who in to_do}
    sizes = {who: _size(cohort.files[who]) for who in to_do}
    with tqdm(
        desc="subjects",
        total=len(keys),
        initial=results.reused,
        unit="subject",
        disable=not progress,
        mininterval=0.1 if sys.stderr and sys.stderr.isatty() else 5,
    ) as bar:
        for who, outcome in outcomes(computation, entries, sizes, executor):
            if isinstance(outcome, str):
                results.skipped[who] = outcome
                bar.set_postfix(skipped=len(results.skipped), refresh=False)
            else:
                outcome.attrs |= {"subject": who, "fingerprint": to_do[who]}
                store.write(outcome, results.path(who))
                results.keep(who, outcome)
            bar.update()
    results.found = {who: results.found[who] for who in keys if who in results.found}
    results.skipped = {who: results.skipped[who] for who in keys if who in results.skipped}
    return results
