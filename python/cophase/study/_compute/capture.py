"""Gathering warnings per thread, and saying each of a cohort's only once."""

from __future__ import annotations

import re
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import scipy.linalg  # noqa: F401 (its BLAS must be loaded for the limit to reach it)
from threadpoolctl import threadpool_limits

from cophase._base import listing

_FOR_DEVELOPERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)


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
        elif not issubclass(category, _FOR_DEVELOPERS) and str(message) not in caught:
            caught.append(str(message))

    warnings.showwarning = show


@contextmanager
def captured() -> Iterator[list[str]]:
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


def gathered(messages: Mapping[str, Sequence[str]], called: str = "subjects") -> list[str]:
    """One line for each kind of message that the subjects have, with who has it."""
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for who, own in messages.items():
        for message in own:
            kinds[re.sub(r"[\d.]+|: .*", "", message)][message].append(who)

    def named(subjects: list[str]) -> str:
        everybody = len(subjects) == len(messages) > 1
        return f"all {len(subjects)} {called}" if everybody else listing(subjects, 6)

    lines = []
    for variants in kinds.values():
        each = list(variants.items())
        lines += [f"{named(subjects)}: {message}" for message, subjects in each[:3]]
        if rest := [who for _, subjects in each[3:] for who in subjects]:
            lines[-1] += f" (and the like for {named(rest)}: see subjects.csv)"
    return lines
