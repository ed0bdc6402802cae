"""Checksums of files, so that a changed byte is never taken for a result."""

from __future__ import annotations

import hashlib
import re
from pathlib import Path

BLANK = "sha256:" + 64 * "0"
"""A file holds this text where its checksum is to stand."""
_CHECKSUM = re.compile(rb"sha256:[0-9a-f]{64}")


def of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def with_checksum(content: bytes) -> bytes:
    checksum = f"sha256:{hashlib.sha256(content).hexdigest()}"
    return content.replace(BLANK.encode(), checksum.encode(), 1)


def is_intact(content: bytes) -> bool:
    blank, found = _CHECKSUM.subn(BLANK.encode(), content, 1)
    return bool(found) and with_checksum(blank) == content
