"""Executors for local processes and for ``--scheduler``, and their failures."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeVar

from cophase import _core
from cophase._base._messages import warn
from cophase._base._options import MOST_WORKERS, whole

T = TypeVar("T")

_PENDING_BYTES = 2**27  # of tasks that wait for their turn to be merged
_FEWEST_PENDING = 16  # tasks, so that the workers stay busy however large one is


def require_executor(executor: object) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise ValueError(f"executor must be a concurrent.futures.Executor, got {executor!r}")
    # Dask takes tasks for workers that may come later, as from a batch queue, and says nothing.
    client: Any = getattr(executor, "_client", None)
    if hasattr(client, "nthreads") and not client.nthreads():
        warn("the Dask cluster has no workers; nothing is computed until one joins it")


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


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # end at once, and leave the message to the parent
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":  # elsewhere a launcher may stand between, and no orphan is adopted
        threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C back: here until the block ends, and in a new process until it unblocks it."""
    if not hasattr(signal, "pthread_sigmask") or threading.current_thread().name != "MainThread":
        yield
        return
    caught = []
    handler = signal.signal(signal.SIGINT, lambda *_: caught.append(True))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
        if caught:
            signal.raise_signal(signal.SIGINT)


class Processes(Executor):
    """Workers of ``n_threads`` each. Those of loky do not run the caller's script again."""

    def __init__(self, count: int, n_threads: int) -> None:
        import loky

        if os.name == "posix":  # starting it later would let Ctrl-C through to the first worker
            resource_tracker.ensure_running()
        names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        self._pool = loky.ProcessPoolExecutor(
            count,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=dict.fromkeys(names, str(n_threads)),
        )

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        # This may start a worker, which would print a traceback if it were interrupted so early.
        with _interrupts_deferred():
            return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait)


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
