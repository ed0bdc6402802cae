"""Turning whatever goes wrong with a file into one line."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_TRIFLE = 2**26  # bytes, which are not worth asking the system about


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


def _available_memory() -> float:
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file, pattern, unit in (
        ("/proc/meminfo", r"MemAvailable:\s*(\d+)", 1024),
        ("/sys/fs/cgroup/memory.max", r"(\d+)", 1),
    ):
        with suppress(OSError):
            limits += [int(n) * unit for n in re.findall(pattern, Path(file).read_text())]
    return min(limits)


def check_memory(n_bytes: float) -> None:
    """Refuse to load what cannot fit."""
    if n_bytes > _TRIFLE and n_bytes > (available := _available_memory()):
        raise Unreadable(
            f"it needs about {n_bytes / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB "
            "are available; cut it into shorter files"
        )
