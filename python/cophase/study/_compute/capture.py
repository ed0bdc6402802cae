"""Gathering warnings per thread, and saying each of a cohort's only once."""

from __future__ import annotations

import re
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import scipy.linalg  # noqa: F401 (its BLAS must be loaded for the limit to reach it)
from threadpoolctl import threadpool_limits

from cophase._base import CophaseWarning, listing

_FOR_DEVELOPERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)

_FOREIGN = "other-library"
_WORDINGS = 3  # of one kind, that are given in full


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
            code = category.code if issubclass(category, CophaseWarning) else _FOREIGN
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


def _kind(note: Note) -> tuple[str, str]:
    """Errors and other libraries' warnings have no codes of their own, so their words must do."""
    by_words = note.code in (_FOREIGN, "skipped-recording")
    return note.code, re.sub(r"[\d.]+|: .*", "", note.text) if by_words else ""


def gathered(notes: Mapping[str, Sequence[Note]], called: str = "subjects") -> list[Note]:
    """A few lines for each kind of note that the subjects have, with who has it."""
    kinds: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for who, own in notes.items():
        for note in own:
            kinds[_kind(note)][note.text].append(who)

    def named(subjects: list[str]) -> str:
        everybody = len(subjects) == len(notes) > 1
        return f"all {len(subjects)} {called}" if everybody else listing(subjects, 6)

    found = []
    for (code, _), wordings in kinds.items():
        each = list(wordings.items())
        lines = [f"{named(subjects)}: {text}" for text, subjects in each[:_WORDINGS]]
        if rest := list(dict.fromkeys(who for _, own in each[_WORDINGS:] for who in own)):
            lines[-1] += f" (and the like for {named(rest)}: see subjects.csv)"
        found += [Note(code, line) for line in lines]
    return found
