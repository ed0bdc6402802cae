"""MNE's log level is one for the process, and each call that sets it puts back what it found."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Shared:
    lock = threading.Lock()
    users = 0
    level = 0


@contextmanager
def log_level_kept() -> Iterator[None]:
    """Calls that overlap put back each other's levels, so the last one out puts back the user's."""
    from mne.utils import logger

    with _Shared.lock:
        if not _Shared.users:
            _Shared.level = logger.level
        _Shared.users += 1
    try:
        yield
    finally:
        with _Shared.lock:
            _Shared.users -= 1
            if not _Shared.users:
                logger.setLevel(_Shared.level)
