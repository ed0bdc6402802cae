"""Local worker processes, any of which may die at any moment."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")


def _follow(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _answer(task: bytes) -> bytes:
    """What the task returned and what it raised, of which one is None."""
    try:
        return pickle.dumps((pickle.loads(task)(), None))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))


def _serve(tasks: Connection, answers: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # end at once, and leave the message to the parent
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    if os.name == "posix":  # elsewhere a launcher may stand between, and no orphan is adopted
        threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    with suppress(EOFError, OSError):  # the parent is gone
        while True:
            answers.send_bytes(_answer(tasks.recv_bytes()))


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


class _Worker:
    """A process that alone holds the far ends of its two pipes, so that they close when it dies.

    The pools of loky and of the standard library share one pipe among their workers, and wait for
    ever for the rest of a result whose sender has died.
    """

    def __init__(self, n_threads: int) -> None:
        from loky.backend import get_context

        names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        tasks, self._tasks = multiprocessing.Pipe(duplex=False)
        self._answers, answers = multiprocessing.Pipe(duplex=False)
        with tasks, answers:
            self._process = get_context("loky").Process(
                target=_serve,
                args=(tasks, answers, os.getpid()),
                env=dict.fromkeys(names, str(n_threads)),
                daemon=True,
            )
            self._process.start()

    def ask(self, task: bytes) -> bytes:
        try:
            self._tasks.send_bytes(task)
            return self._answers.recv_bytes()
        except (EOFError, OSError) as error:
            raise BrokenExecutor("a worker process died") from error

    def kill(self) -> None:
        if self._process.is_alive():
            with suppress(OSError):  # it has just ended by itself
                os.kill(self._process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))

    def close(self) -> None:
        self._process.join()
        self._tasks.close()
        self._answers.close()


class Processes(Executor):
    """Workers of ``n_threads`` each. Those of loky do not run the caller's script again.

    A task whose worker dies raises ``BrokenExecutor``. Leaving the ``with`` block ends the workers
    at once, with whatever they still have to do.
    """

    def __init__(self, count: int, n_threads: int) -> None:
        if os.name == "posix":  # starting it later would let Ctrl-C through to the first worker
            resource_tracker.ensure_running()
        self.count, self._n_threads = count, n_threads
        self._workers: list[_Worker] = []
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        self._couriers = ThreadPoolExecutor(count)

    def _run(self, call: Callable[[], T]) -> T:
        from loky import wrap_non_picklable_objects

        task = pickle.dumps(wrap_non_picklable_objects(call, keep_wrapper=False))
        worker = self._idle.get()
        try:
            result, error = pickle.loads(worker.ask(task))
        finally:
            self._idle.put(worker)
        if error is not None:
            raise error
        return result

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        # A worker would print a traceback if it were interrupted while it starts.
        with _interrupts_deferred():
            if len(self._workers) < self.count:
                self._workers.append(_Worker(self._n_threads))
                self._idle.put(self._workers[-1])
            return self._couriers.submit(self._run, partial(fn, *args, **kwargs))

    def __exit__(self, *_: object) -> None:
        with _interrupts_deferred():
            self._couriers.shutdown(wait=False, cancel_futures=True)
            for worker in self._workers:
                worker.kill()
            self._couriers.shutdown()
            for worker in self._workers:
                worker.close()
