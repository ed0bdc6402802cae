"""Who computes which recording: this process, workers beside it, or the caller's executor."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, ClassVar, Protocol, Self, TypeVar

import xarray as xr

from cophase import _base
from cophase.study._compute.contributions import quality

_WORTH_SHARING = 8.0  # seconds of work left: a worker takes two or three to load its libraries
_LIBRARIES, _HEAD_MODEL = 300e6, 700e6  # bytes of a process
_COPIES = 6  # of a recording's samples, that reading, cleaning and filtering hold at most


class _Task(Protocol):
    def without_cache(self) -> Self:
        """For a worker that may not see the output folder."""


class _Outcome(Protocol):
    @property
    def sample(self) -> xr.Dataset | None:
        """A result, from which to tell how much memory a task takes."""


Task = TypeVar("Task", bound=_Task, contravariant=True)
Outcome = TypeVar("Outcome", bound=_Outcome, covariant=True)


class Work(Protocol[Task, Outcome]):
    """What is done to each recording: a `Computation`, or a batch of them."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def n_threads(self) -> int | None: ...
    @property
    def needs_head(self) -> bool: ...
    def __call__(self, task: Task, /) -> Outcome: ...


class Workers(ExitStack):
    """Who helps with one run. Processes that the study starts last until it ends."""

    def __init__(self, executor: Executor | None, n_threads: int | None) -> None:
        super().__init__()
        self.executor = executor
        self.may_start = executor is None and n_threads is None
        self.local = executor if isinstance(executor, _base.Processes) else None
        """Processes on this machine, if any are running."""
        self.jobs = 1
        """How many processes share the recordings, with this one, if it started the others."""

    def start(self, count: int, n_threads: int) -> _base.Processes:
        self.may_start = False
        self.local = self.enter_context(_base.Processes(count, n_threads))
        return self.local

    def start_spare(self, most: int) -> None:
        """For light work, as far as the cores and the memory hold them."""
        count = min(most, _base.spare_cores() - 1, int(_base.available_memory() / _LIBRARIES) - 1)
        if self.may_start and count > 0:
            self.start(count, 1)


def _finished(pending: Iterable[Future[Outcome]], timeout: float | None) -> list[Future[Outcome]]:
    """Failures come last, so that none of them costs a subject that is done."""
    done = wait(pending, timeout, FIRST_COMPLETED).done
    return sorted(done, key=lambda future: future.cancelled() or future.exception() is not None)


def _by_executor(
    work: Work[Task, Outcome], waiting: dict[str, Task], executor: Executor
) -> Iterator[tuple[str, Outcome]]:
    each = replace(work, n_threads=work.n_threads or 1)
    is_local = isinstance(executor, _base.Processes)
    pending = {
        executor.submit(each, task if is_local else task.without_cache()): who
        for who, task in waiting.items()
    }
    waiting.clear()
    try:
        while pending:
            for future in _finished(pending, None):
                who = pending.pop(future)
                yield who, _base.result_of(future, who, "run the study again to resume")
    finally:
        for future in pending:
            future.cancel()


def _beside_workers(
    work: Work[Task, Outcome], waiting: dict[str, Task], workers: Workers
) -> Iterator[tuple[str, Outcome]]:
    """This process is one of the jobs. If a worker fails, what is left stays in ``waiting``."""
    jobs = workers.jobs
    n_threads = max(_base.spare_cores() // jobs, 1)
    each, count = replace(work, n_threads=n_threads), jobs - 1
    pending: dict[Future[Outcome], str] = {}
    try:
        pool = workers.local or workers.start(count, n_threads)
        while waiting:
            free = [who for who in waiting if who not in pending.values()]
            # Spare tasks keep the workers busy while this process is, but not near the end.
            while free and len(pending) < count * min(len(free) // jobs + 1, 3):
                pending[pool.submit(each, waiting[free[0]])] = free[0]
                del free[0]
            done = _finished(pending, 0 if free else None)
            for future in done:
                outcome, who = future.result(), pending.pop(future)
                del waiting[who]
                yield who, outcome
            if free and not done:
                yield free[0], each(waiting.pop(free[0]))
    except (BrokenExecutor, OSError):
        workers.close()
        workers.local, workers.jobs = None, 1
        _base.warn(
            "a worker process failed, perhaps for lack of memory; one process did the rest",
            "worker-failed",
        )


def _jobs(needs_head: bool, result: xr.Dataset, growth: float) -> int:
    """As many as the cores and the memory hold, if recordings are up to ``growth`` times this."""
    known = quality(result)
    nodes = result.sizes["node_from"] * known["seconds"] * result.attrs["sfreq"]
    samples = max(known["bytes_read"], 8 * nodes)
    head = _HEAD_MODEL if needs_head else 0
    each = _LIBRARIES + head + _COPIES * (growth * samples + result.nbytes)
    return int(min(_base.spare_cores(), _base.available_memory() / each))


def outcomes(
    work: Work[Task, Outcome],
    tasks: Mapping[str, Task],
    sizes: Mapping[str, int],
    workers: Workers,
    n_later: int = 0,
) -> Iterator[tuple[str, Outcome]]:
    """Yield each recording as it finishes.

    ``sizes`` are those of their files, and ``n_later`` more such tasks will follow these.
    """
    waiting, may_share = dict(tasks), not work.needs_head
    undecided, quickest = workers.may_start, float("inf")
    while waiting:
        if may_share and workers.executor is not None:
            yield from _by_executor(work, waiting, workers.executor)
            continue
        if may_share and workers.jobs > 1:
            yield from _beside_workers(work, waiting, workers)
            continue
        who, start = next(iter(waiting)), time.perf_counter()
        outcome = work(waiting.pop(who))
        took = time.perf_counter() - start
        yield who, outcome
        if outcome.sample is None or not waiting:
            continue
        may_share = True  # by now the head model is in the cache, so no worker builds one
        # The first recording also paid for loading libraries, so only a second one tells.
        timed, quickest = quickest < float("inf"), min(quickest, took)
        if undecided and timed and quickest * (len(waiting) + n_later) > _WORTH_SHARING:
            undecided = False
            growth = max(sizes[other] for other in waiting) / max(sizes[who], 1)
            workers.jobs = min(_jobs(work.needs_head, outcome.sample, growth), len(waiting))
