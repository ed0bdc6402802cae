"""How much memory this process may still take."""

from __future__ import annotations

from pathlib import Path

from cophase import _core

TRIFLE = 2**26  # bytes, which are not worth asking the system about


def _text_of(path: str) -> str:
    try:
        return Path(path).read_text()
    except (OSError, ValueError):
        return ""


def available_memory() -> float:
    """In bytes: the least that the machine, the process's limit and its control groups leave."""
    return _core.available_memory(_text_of)


def shortage(n_bytes: float, available: float) -> str:
    return f"about {n_bytes / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB are available"


def require_memory(n_bytes: float, what: str, cure: str) -> None:
    if n_bytes > TRIFLE and n_bytes > (available := available_memory()):
        raise ValueError(f"{what} needs {shortage(n_bytes, available)}; {cure}")
