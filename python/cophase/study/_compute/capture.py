"""Gathering warnings per thread."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import scipy.linalg  # noqa: F401 (its BLAS must be loaded for the limit to reach it)
from threadpoolctl import threadpool_limits

from cophase._base import CophaseWarning

_FOR_DEVELOPERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)

FOREIGN = "other-library"


class Note(NamedTuple):
    """A warning that is kept, to be given later and to stand in the report."""

    code: str
    text: str


class _Shared:
    """Filters and thread limits are the whole process's: the first in sets, the last out resets."""

    lock = threading.Lock()
    users = 0
    undo = ExitStack()
    local = threading.local()


def _take_over() -> None:
    _Shared.undo.enter_context(threadpool_limits(1, "blas"))
    _Shared.undo.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always")
    before = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *args: Any, **more: Any) -> None:
        if (caught := getattr(_Shared.local, "caught", None)) is None:
            before(message, category, *args, **more)
        elif not issubclass(category, _FOR_DEVELOPERS):
            code = category.code if issubclass(category, CophaseWarning) else FOREIGN
            if (note := Note(code, str(message))) not in caught:
                caught.append(note)

    warnings.showwarning = show


@contextmanager
def captured() -> Iterator[list[Note]]:
    """Yield the list of this thread's distinct warnings. BLAS has one thread, for equal bits."""
    with _Shared.lock:
        if not _Shared.users:
            _take_over()
        _Shared.users += 1
    outer, _Shared.local.caught = getattr(_Shared.local, "caught", None), []
    try:
        yield _Shared.local.caught
    finally:
        _Shared.local.caught = outer
        with _Shared.lock:
            _Shared.users -= 1
            if not _Shared.users:
                _Shared.undo.close()
