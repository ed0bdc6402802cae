"""Executors for local processes and for ``--scheduler``, and their failures."""

from __future__ import annotations

import multiprocessing
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from cophase import _core
from cophase._base._options import MOST_WORKERS, whole
from cophase._base._processes import Processes
from cophase._base._warnings import warn

T = TypeVar("T")

_PENDING_BYTES = 2**27  # of tasks that wait for their turn to be merged
_FEWEST_PENDING = 16  # tasks, so that the workers stay busy however large one is


def require_executor(executor: Any) -> Executor | None:
    """The executor to use: a Dask client stands for its own, whose futures are the usual ones."""
    if isinstance(executor, type) or not (executor is None or hasattr(executor, "submit")):
        raise ValueError(
            f"executor must be a concurrent.futures.Executor or a Dask client, got {executor!r}"
        )
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    client = getattr(executor, "_client", None)
    if client is not None and hasattr(client, "nthreads"):
        if client.asynchronous:
            raise ValueError("the Dask client is asynchronous; make one with asynchronous=False")
        if client.status in ("closing", "closed"):
            raise ValueError("the Dask client is closed")
        # Dask takes tasks for workers that may come later, as from a batch queue, and says nothing.
        if not client.nthreads():
            warn(
                "the Dask cluster has no workers; nothing is computed until one joins it",
                "no-workers",
            )
    return executor


def result_of(future: Future[T], task: str, cure: str) -> T:
    """Dask, for one, gives up on a task after a few of its workers have died."""
    try:
        return future.result()
    except (BrokenExecutor, ValueError):
        raise
    except Exception as error:
        raise ValueError(f"the workers failed on {task} ({error!r}); {cure}") from error


def in_order(
    executor: Executor, task: Callable[[int], T], count: int, n_bytes: int, what: str
) -> Generator[T]:
    """``task(0)`` and so on, of which each sends and returns about ``n_bytes``."""
    ahead = max(_PENDING_BYTES // n_bytes, _FEWEST_PENDING)
    pending: deque[Future[T]] = deque()
    try:
        for number in range(count):
            for following in range(number + len(pending), min(number + ahead, count)):
                pending.append(executor.submit(task, following))
            yield result_of(pending[0], f"block {number} of the {what}", "see their logs")
            pending.popleft()
    finally:
        for future in pending:
            future.cancel()


def spare_cores() -> int:
    """Those that a call may fill with processes: none more, if it is itself somebody's worker."""
    import loky

    own = multiprocessing.current_process()
    if own.daemon or own.name != "MainProcess" or getattr(sys, "frozen", False):
        return 1
    return int(min(_core.info().n_threads, loky.cpu_count()))


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    try:
        with Processes(jobs, max(_core.info().n_threads // jobs, 1)) as pool:
            yield pool
    except BrokenExecutor as error:
        raise ValueError(
            "a worker process died, perhaps for lack of memory; use fewer jobs"
        ) from error


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError as error:
        raise ValueError("a scheduler needs Dask: pip install 'cophase[cluster]'") from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def executor_for(jobs: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """Local processes that share the cores, a Dask cluster, or None to work in this process."""
    if scheduler is not None:
        with _cluster(scheduler) as executor:
            yield executor
    elif jobs is not None and whole("jobs", jobs, 1, MOST_WORKERS) > 1:
        with _processes(int(jobs)) as executor:
            yield executor
    else:
        yield None
