"""Getting each subject's result: from its file as far as that still holds, or else by a task."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr
from tqdm.auto import tqdm

from cophase._io import Inventory
from cophase.study._compute import store
from cophase.study._compute.cache import Cache
from cophase.study._compute.computation import Computation, Task
from cophase.study._compute.contributions import assembled, contributions_of, networks_of
from cophase.study._compute.fingerprints import Fingerprints
from cophase.study._compute.heads import Owner
from cophase.study._compute.sharing import Workers, outcomes

SUBJECTS, CACHE = "subjects", "cache"


def progress_bar(title: str, unit: str, total: int, done: int, shown: bool) -> tqdm[Any]:
    pause = 0.1 if sys.stderr and sys.stderr.isatty() else 5
    return tqdm(
        desc=title, total=total, initial=done, unit=unit, disable=not shown, mininterval=pause
    )


@dataclass
class Results:
    """By subject. The variables of bulky analyses stay on disk."""

    computation: Computation
    inventory: Inventory
    output: Path
    found: dict[str, xr.Dataset] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.cache = Cache(self.output / CACHE)
        self.fingerprints = Fingerprints(self.computation.settings, self.inventory, self.cache)

    def _path(self, who: str) -> Path:
        return self.output / SUBJECTS / store.file_name(who)

    def whole(self, who: str) -> xr.Dataset:
        """A subject's result, with its bulky variables."""
        if (stored := store.read(self._path(who))) is None:
            raise ValueError(f"cannot read {self._path(who)}; run the study again")
        return stored

    def outline(self, who: str) -> dict[str, Any] | None:
        cleaning = self.cache.get(self.fingerprints.of_cleaning(who))
        return cleaning["outline"] if cleaning else None

    def task(self, who: str, stored: Iterable[str] = ()) -> Task:
        entry, key = self.inventory.entries[who], self.fingerprints.of_cleaning(who)
        return Task(entry, self.cache.get(key), set(stored), self.cache, key, self.owner(who))

    def owner(self, who: str) -> Owner:
        return Owner.of(self.computation.settings, self.inventory, who)

    def sizes(self, subjects: Iterable[str]) -> dict[str, int]:
        """Of their files, in bytes."""
        files = {who: filter(Path.is_file, self.inventory.files[who]) for who in subjects}
        return {who: sum(path.stat().st_size for path in own) for who, own in files.items()}

    def enter(self, who: str, result: xr.Dataset | str) -> None:
        """A result, or why there is none, without a file in ``subjects``."""
        if isinstance(result, str):
            self.skipped[who] = result
        else:
            self.found[who] = result

    def put_in_order(self, subjects: Sequence[str]) -> None:
        self.found = {who: self.found[who] for who in subjects if who in self.found}
        self.skipped = {who: self.skipped[who] for who in subjects if who in self.skipped}

    def _keep(self, who: str, result: xr.Dataset) -> None:
        bulky = tuple(s for step in self.computation.steps() if step.bulky for s in step.stores)
        large = [name for name in result.data_vars if str(name).startswith(bulky)]
        self.found[who] = result.drop_vars(large)

    def _store(self, who: str, newest: xr.Dataset, earlier: xr.Dataset | None = None) -> None:
        """Write the contributions that are wanted, of these two."""
        own = contributions_of(newest)
        at_hand = own if earlier is None else contributions_of(earlier) | own
        wanted = self.computation.keys_wanted(at_hand)
        if wanted != list(own):
            newest = assembled(networks_of(newest), {key: at_hand[key] for key in wanted})
        newest.attrs |= {"subject": who, "fingerprint": self.fingerprints.of_measuring(who)}
        store.write(newest, self._path(who))
        self._keep(who, newest)

    def _stored(self, who: str) -> tuple[xr.Dataset | None, list[str]]:
        """Its file and the keys of its contributions. A file that no longer holds is deleted."""
        result = store.read(self._path(who))
        if result and result.attrs["fingerprint"] == self.fingerprints.of_measuring(who):
            return result, list(contributions_of(result))
        self._path(who).unlink(missing_ok=True)
        return None, []

    def _delete_outdated(self, subjects: list[str]) -> None:
        """The files of others than these subjects, which no task would bring up to date."""
        known = set(map(self._path, self.inventory.files))
        for path in (self.output / SUBJECTS).glob("*.nc"):
            if path not in known and store.is_ours(path):
                path.unlink()
        for who in set(self.inventory.files) - set(subjects):
            _, stored = self._stored(who)
            if self.computation.keys_wanted(stored) != stored:
                self._path(who).unlink(missing_ok=True)

    def _resume(self, subjects: list[str]) -> dict[str, Task]:
        """Take the results that are whole, and give a task for each of the others."""
        self._delete_outdated(subjects)
        tasks = {}
        for who in subjects:
            result, stored = self._stored(who)
            wanted = self.computation.keys_wanted(stored)
            if result is None or not set(wanted) <= set(stored):
                tasks[who] = self.task(who, set(wanted) & set(stored))
            elif wanted == stored:
                self._keep(who, result)
            else:
                self._store(who, result)
        self.fingerprints.save()
        return tasks

    def compute(self, subjects: list[str], workers: Workers, progress: bool) -> None:
        """Fill `found` and `skipped` for these entries."""
        tasks = self._resume(subjects)
        with progress_bar("subjects", "subject", len(subjects), len(self.found), progress) as bar:
            for who, outcome in outcomes(self.computation, tasks, self.sizes(tasks), workers):
                if outcome.cleaning:
                    self.cache.put(tasks[who].cleaning_key, outcome.cleaning)
                if isinstance(outcome.result, str):
                    self.skipped[who] = outcome.result
                    self._path(who).unlink(missing_ok=True)
                    bar.set_postfix(skipped=len(self.skipped), refresh=False)
                else:
                    self._store(who, outcome.result, self.whole(who) if tasks[who].stored else None)
                bar.update()
        self.put_in_order(subjects)
