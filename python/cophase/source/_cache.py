"""Arrays that take long to compute, kept on disk under a digest of all they depend on."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import mne
import numpy as np
from platformdirs import user_cache_path
from threadpoolctl import threadpool_limits

from cophase._base import atomic, warn

Arrays = dict[str, np.ndarray]

_VERSION = 1  # raise it with any change to the template or to how an entry is computed
_RECENT: dict[str, Arrays] = {}
_MOST_RECENT = 4


def _chunks(value: object) -> Iterator[bytes]:
    if isinstance(value, Mapping):
        value = sorted(value.items())
    if isinstance(value, np.ndarray):
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}".encode()
        for item in value:
            yield from _chunks(item)
    elif isinstance(value, Path):
        status = value.stat()
        yield from _chunks([str(value.resolve()), status.st_size, status.st_mtime_ns])
    else:
        yield f"{value!r};".encode()


def digest(*parts: object) -> str:
    """A key for nested plain values and arrays; a file counts by its place, size and date."""
    state = hashlib.sha256()
    for chunk in _chunks([_VERSION, mne.__version__, parts]):
        state.update(chunk)
    return state.hexdigest()[:32]


def cached(key: str, compute: Callable[[], Arrays]) -> Arrays:
    """The stored entry, or a new one. Processes that race write the same values, atomically."""
    path = Path(os.environ.get("COPHASE_CACHE_DIR") or user_cache_path("cophase")).expanduser()
    path /= f"source-{key}.npz"
    # A damaged archive fails in many ways, and all have the same cure.
    with suppress(Exception), path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        arrays = dict(stored)
        if arrays.pop("check") == digest(key, arrays):
            return arrays
    # One thread, so that the bits do not depend on which process came first.
    with mne.use_log_level("error"), threadpool_limits(1, "blas"):
        arrays = {name: np.ascontiguousarray(array) for name, array in compute().items()}
    try:
        with atomic(path) as partial:
            entries: dict[str, Any] = {**arrays, "check": digest(key, arrays)}
            np.savez(partial, **entries)
    except ValueError as error:
        warn(f"{error}; set COPHASE_CACHE_DIR to a writable folder", "source-cache-unwritable")
    return arrays


def kept(key: str, compute: Callable[[], Arrays]) -> Arrays:
    """`cached`, for entries of some megabytes that each band of each recording asks for again."""
    arrays = _RECENT.pop(key, None) or cached(key, compute)
    _RECENT[key] = arrays
    for old in list(_RECENT)[:-_MOST_RECENT]:
        _RECENT.pop(old, None)
    return arrays
