"""The folder ``cache``: small entries, each named after all that it depends on."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cophase import _base
from cophase.study._compute import checksum


def digest(*values: Any) -> str:
    """A short name for plain values."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Cache:
    folder: Path

    def get(self, name: str) -> Any:
        """None if there is no such entry, or it is damaged."""
        try:
            content = (self.folder / f"{name}.json").read_bytes()
        except OSError:
            return None
        if not checksum.is_intact(content):
            return None
        entry = json.loads(content)
        return entry["value"] if entry["name"] == name else None

    def put(self, name: str, value: Any) -> None:
        entry = {"checksum": checksum.BLANK, "name": name, "value": value}
        content = checksum.with_checksum(json.dumps(entry).encode())
        path = self.folder / f"{name}.json"
        with suppress(OSError):
            if path.read_bytes() == content:
                return
        _base.write_buffer(memoryview(content), path)
