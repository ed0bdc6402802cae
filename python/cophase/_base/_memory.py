"""How much memory this process may still take."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

TRIFLE = 2**26  # bytes, which are not worth asking the system about


class _Tree(NamedTuple):
    """Where one version of the control groups keeps its numbers."""

    line: str  # of /proc/self/cgroup
    root: str
    limit: str
    usage: str
    cache: str  # the key in memory.stat of the cached files that the kernel drops first


_TREES = (
    _Tree(r"^0::(/.*)", "/sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"),
    _Tree(
        r"^\d+:[^:]*memory[^:]*:(/.*)",
        "/sys/fs/cgroup/memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        "total_inactive_file",
    ),
)


def _found(pattern: str, file: str | Path) -> list[str]:
    with suppress(OSError, ValueError):
        return re.findall(pattern, Path(file).read_text(), re.MULTILINE)
    return []


def _left_in_groups(tree: _Tree) -> Iterator[int]:
    own = PurePosixPath(*_found(tree.line, "/proc/self/cgroup")[:1] or "/")
    for group in (own, *own.parents):  # a group's limit binds those below it
        folder = Path(tree.root, *group.parts[1:])
        for limit in map(int, _found(r"^\d+", folder / tree.limit)):
            usage = sum(map(int, _found(r"^\d+", folder / tree.usage)))
            cache = sum(map(int, _found(rf"^{tree.cache} (\d+)", folder / "memory.stat")))
            yield max(limit - max(usage - cache, 0), 0)


def _limits() -> Iterator[int]:
    with suppress(AttributeError, ValueError, OSError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    yield from (1024 * int(n) for n in _found(r"MemAvailable:\s*(\d+)", "/proc/meminfo"))
    mapped = 1024 * sum(map(int, _found(r"VmSize:\s*(\d+)", "/proc/self/status")))
    yield from (int(n) - mapped for n in _found(r"Max address space\s+(\d+)", "/proc/self/limits"))
    for tree in _TREES:
        yield from _left_in_groups(tree)


def available_memory() -> float:
    """In bytes: the least that the machine, the process's limit and its control groups leave."""
    return min(_limits(), default=float("inf"))


def shortage(n_bytes: float, available: float) -> str:
    return f"about {n_bytes / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB are available"


def require_memory(n_bytes: float, what: str, cure: str) -> None:
    if n_bytes > TRIFLE and n_bytes > (available := available_memory()):
        raise ValueError(f"{what} needs {shortage(n_bytes, available)}; {cure}")
