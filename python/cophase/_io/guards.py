"""Turning whatever goes wrong with a file into one line."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cophase._base import TRIFLE, available_memory as _available_memory, shortage


class Unreadable(ValueError):
    """A fault that we have diagnosed; the text says what it is and how to cure it."""


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Raise any failure inside as a ValueError of one line that names the file."""
    try:
        if not path.exists():
            link = path.is_symlink()
            raise Unreadable("it is a link to a missing file" if link else "there is no such file")
        if not path.is_dir() and path.stat().st_size == 0:
            raise Unreadable("the file is empty")
        yield
    except Warning:
        raise
    except Exception as error:  # Readers meet a damaged file with errors of every type.
        why = str(error) or type(error).__name__
        if isinstance(error, MemoryError):
            why = "it does not fit in memory; cut it into shorter files"
        elif not isinstance(error, Unreadable | PermissionError | FileNotFoundError | ImportError):
            why = f"it is truncated, damaged or not what its extension says ({why[:200]})"
        raise ValueError(" ".join(f"cannot read {path}: {why}".splitlines())) from error


def check_memory(n_bytes: float) -> None:
    """Refuse to load what cannot fit."""
    if n_bytes > TRIFLE and n_bytes > (available := _available_memory()):
        raise Unreadable(f"it needs {shortage(n_bytes, available)}; cut it into shorter files")
