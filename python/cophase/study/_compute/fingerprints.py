"""What a recording's stored results depend on: its files' content, the version and the settings."""

from __future__ import annotations

import time
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from cophase._engine import __version__
from cophase._io import Inventory
from cophase.study._compute import checksum
from cophase.study._compute.cache import Cache, digest
from cophase.study._compute.heads import Owner, head_of
from cophase.study._compute.pipeline import before_last_steps, n_components
from cophase.study._settings.settings import Settings

_KNOWN_FILES = "digests-of-files"
_SECOND = 10**9  # nanoseconds
_FINE_TICK, _COARSE_TICK = _SECOND // 50, 2 * _SECOND  # of file systems' clocks, at most


class Fingerprints:
    """A file is not read again while its size, its times and its number on the disk stay."""

    def __init__(self, settings: Settings, inventory: Inventory, cache: Cache) -> None:
        self._settings, self._inventory, self._cache = settings, inventory, cache
        self._known: dict[str, str] = cache.get(_KNOWN_FILES) or {}
        self._of_cleaning: dict[str, str] = {}
        self._of_heads: dict[str, object] = {}

    def _content(self, path: Path) -> str:
        status = path.stat()
        times = status.st_mtime_ns, status.st_ctime_ns
        state = digest(path.name, status.st_ino, status.st_size, times)
        if state in self._known:
            return self._known[state]
        # A second change within one tick of the clock would leave the times as they are.
        tick = _FINE_TICK if status.st_mtime_ns % (_SECOND // 100) else _COARSE_TICK
        settled = time.time_ns() - max(times) > tick
        content = checksum.of_file(path)
        if settled:
            self._known[state] = content
        return content

    def _of_files(self, paths: Iterable[Path | str | None]) -> list[tuple[str, str]]:
        found = []
        for path in map(Path, filter(None, paths)):
            try:
                found.append((path.name, self._content(path)))
            except OSError:  # Reading the recording says what is wrong.
                found.append((path.name, "unreadable"))
        return found

    @cached_property
    def _shared_cleaning(self) -> dict[str, Any]:
        return before_last_steps(self._settings).of_stages("cleaning")

    def of_cleaning(self, who: str) -> str:
        """The name of the entry of the cache that has the decisions of its cleaning."""
        if who not in self._of_cleaning:
            settings, entry = self._settings, self._inventory.entries[who]
            files = self._of_files([*self._inventory.files[who], settings.montage])
            part = [entry.condition, sorted(entry.marks)] if entry.marks else None
            name = digest(__version__, self._shared_cleaning, files, part)
            self._of_cleaning[who] = f"cleaning-{name}"
        return self._of_cleaning[who]

    def _of_head(self, who: str) -> object:
        settings = self._settings
        if not (settings.source or settings.sound):
            return None
        if who not in self._of_heads:
            head = head_of(settings, Owner.of(settings, self._inventory, who))
            self._of_heads[who] = head.options, self._of_files(head.files())
        return self._of_heads[who]

    @cached_property
    def _shared_measuring(self) -> dict[str, Any]:
        shared = self._settings.of_stages("cleaning", "measuring")
        shared["measures"] = n_components(self._settings)  # it moves the others by rounding
        return shared

    def of_measuring(self, who: str) -> str:
        """What all the contributions to its result share. Their own keys have the measures."""
        return digest(self.of_cleaning(who), self._shared_measuring, self._of_head(who))

    def save(self) -> None:
        self._cache.put(_KNOWN_FILES, dict(sorted(self._known.items())))
