"""Several computations of each recording, which read and clean it only once: those of variants."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from cophase.study._compute import store
from cophase.study._compute.cache import digest
from cophase.study._compute.capture import captured
from cophase.study._compute.computation import Computation, Task, reason_of
from cophase.study._compute.pipeline import Cleaning, before_last_steps
from cophase.study._compute.results import Results
from cophase.study._compute.sharing import Workers, outcomes
from cophase.study._settings.settings import Settings

_UNFINISHED = "variant-{}.nc"


@dataclass(frozen=True)
class _Task:
    task: Task
    computations: Sequence[Computation]

    def without_cache(self) -> _Task:
        return replace(self, task=self.task.without_cache())


@dataclass(frozen=True)
class _Outcome:
    cleaning: Cleaning | None
    results: list[xr.Dataset | str]

    @property
    def sample(self) -> xr.Dataset | None:
        return next((own for own in self.results if not isinstance(own, str)), None)


@dataclass(frozen=True)
class _Batch:
    """This is what runs on a worker."""

    shared: Settings
    """Those of the cleaning that all its computations start from."""
    needs_head: bool
    n_threads: int | None

    def __call__(self, work: _Task) -> _Outcome:
        results: list[xr.Dataset | str] = []
        with captured():
            cleaned, unstored = Computation(self.shared, (), self.n_threads).cleaned(work.task)
            if isinstance(cleaned, str):
                return _Outcome(None, [cleaned] * len(work.computations))
            for computation in work.computations:
                own = replace(computation, n_threads=self.n_threads)
                try:
                    results.append(own.measured(own.pipeline().last_steps(cleaned), work.task, []))
                except Exception as error:
                    results.append(reason_of(error))
        return _Outcome(unstored, results)


def cleaning_of(results: Results) -> tuple[object, ...]:
    """The same for all that can be computed together."""
    s = before_last_steps(results.computation.settings)
    settings = digest(s.of_stages("cleaning"), s.epoch, s.sound, s.sound and s.head)
    return settings, *results.inventory.entries.items()


def key_of(results: Results, who: str) -> str:
    """It stands for all that this recording's result depends on."""
    return digest(results.fingerprints.of_measuring(who), results.computation.key)


def _path(results: Results, who: str) -> Path:
    return results.cache.folder / _UNFINISHED.format(key_of(results, who))


def compute_together(
    wanted: Sequence[tuple[Results, Sequence[str]]],
    workers: Workers,
    n_later: int,
    done: Callable[[int], object],
) -> None:
    """Fill each `Results` for its entries. ``done`` is told how many more of them are finished.

    Each result waits in the cache until `forget` is called, so that a run can resume.
    """
    lacking: dict[str, dict[Path, list[Results]]] = {}
    for results, subjects in wanted:
        for who in subjects:
            if (stored := store.read(path := _path(results, who))) is None:
                lacking.setdefault(who, {}).setdefault(path, []).append(results)
            else:
                results.found[who] = stored
                done(1)
    first = wanted[0][0]
    tasks: Mapping[str, _Task] = {
        who: _Task(first.task(who), [alike[0].computation for alike in paths.values()])
        for who, paths in lacking.items()
    }
    batch = _Batch(
        before_last_steps(first.computation.settings),
        any(results.computation.needs_head for results, _ in wanted),
        first.computation.n_threads,
    )
    for who, outcome in outcomes(batch, tasks, first.sizes(tasks), workers, n_later):
        if outcome.cleaning:
            first.cache.put(tasks[who].task.cleaning_key, outcome.cleaning)
        for (path, alike), result in zip(lacking[who].items(), outcome.results, strict=True):
            if not isinstance(result, str):
                store.write(result, path)
            for results in alike:
                results.enter(who, result)
            done(len(alike))
    for results, subjects in wanted:
        results.put_in_order(subjects)


def forget(results: Results) -> None:
    for who in results.found:
        _path(results, who).unlink(missing_ok=True)


def forget_all(results: Results) -> None:
    """Also what runs under other settings have left unfinished."""
    for path in results.cache.folder.glob(_UNFINISHED.format("*")):
        path.unlink()
