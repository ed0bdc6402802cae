"""How much memory this process may still take."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

TRIFLE = 2**26  # bytes, which are not worth asking the system about
# For cgroup v2 and v1: the line of /proc/self/cgroup, the root of the tree, and a group's limit.
_CGROUPS = (
    (r"^0::(/.*)", "/sys/fs/cgroup", "memory.max"),
    (r"^\d+:[^:]*memory[^:]*:(/.*)", "/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
)


def _found(pattern: str, file: str | Path) -> list[str]:
    with suppress(OSError, ValueError):
        return re.findall(pattern, Path(file).read_text(), re.MULTILINE)
    return []


def _limits() -> Iterator[int]:
    with suppress(AttributeError, ValueError, OSError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    yield from (1024 * int(n) for n in _found(r"MemAvailable:\s*(\d+)", "/proc/meminfo"))
    mapped = 1024 * sum(map(int, _found(r"VmSize:\s*(\d+)", "/proc/self/status")))
    yield from (int(n) - mapped for n in _found(r"Max address space\s+(\d+)", "/proc/self/limits"))
    for line, root, name in _CGROUPS:
        own = PurePosixPath(*_found(line, "/proc/self/cgroup")[:1] or "/")
        for group in (own, *own.parents):  # a group's limit binds those below it
            yield from map(int, _found(r"^\d+", Path(root, *group.parts[1:], name)))


def available_memory() -> float:
    """In bytes: the least that the machine, the process's limit and its control groups allow."""
    return min(_limits(), default=float("inf"))


def shortage(n_bytes: float, available: float) -> str:
    return f"about {n_bytes / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB are available"


def require_memory(n_bytes: float, what: str, cure: str) -> None:
    if n_bytes > TRIFLE and n_bytes > (available := available_memory()):
        raise ValueError(f"{what} needs {shortage(n_bytes, available)}; {cure}")
