"""The wording of messages."""

from __future__ import annotations

from collections.abc import Iterable


def listing(items: Iterable[object], most: int = 12) -> str:
    """The first few items, for a message."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")


def joined(items: Iterable[object]) -> str:
    """All the items, as in ``a, b and c``."""
    *most, last = [str(item) for item in items] or [""]
    return f"{', '.join(most)} and {last}" if most else last


def counted(n: float, noun: str) -> str:
    plural = "people" if noun == "person" else f"{noun}s"
    return f"{n:.0f} {noun if n == 1 else plural}"


def printable(text: str) -> str:
    """With the bytes of a file's name that are not UTF-8 as escapes, so that it can be written."""
    try:
        return text.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:
        return text.encode(errors="backslashreplace").decode()
