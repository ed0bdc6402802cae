"""Turning whatever goes wrong with a file into one line."""

from __future__ import annotations

import importlib.util
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cophase._base import TRIFLE, available_memory as _available_memory, shortage
from cophase._io import signatures

# How readers fail when the bytes that a header promises are not there.
_ENDS_EARLY = re.compile(
    r"EOFError|IndexError|BadZipFile|truncat|end of file|read bytes|unpack requires|reshape|"
    r"broadcast|buffer|size [01]\b|number of samples|mmap length|decompress|crc",
    re.IGNORECASE,
)


class Unreadable(ValueError):
    """A fault that we have diagnosed; the text says what it is and how to cure it."""


class NoRate(Unreadable):
    """All is well but for the sampling rate, which the caller can give."""


class NoPackage(Unreadable):
    """The file's reader is not installed."""


def _cause(path: Path, error: Exception) -> str:
    why = str(error) or type(error).__name__
    if isinstance(error, MemoryError):
        return "it does not fit in memory; cut it into shorter files"
    if isinstance(error, PermissionError | ImportError | NoPackage | NoRate):
        return why
    if other := signatures.actual_format(path):
        return other
    if isinstance(error, Unreadable | FileNotFoundError):
        return why
    if isinstance(error, NotImplementedError):
        return f"it is of a kind that its reader does not know ({why[:200]})"
    if signatures.matches_extension(path) and _ENDS_EARLY.search(f"{type(error).__name__} {why}"):
        return f"it is truncated or damaged ({why[:200]})"
    return f"its reader fails on it ({why[:200]})"


@contextmanager
def reading(path: Path, hint: str = "") -> Iterator[None]:
    """Raise any failure inside as a ValueError of one line that names the file."""
    try:
        if not path.exists():
            link, hint = path.is_symlink(), ""
            raise Unreadable("it is a link to a missing file" if link else "there is no such file")
        if not path.is_dir() and path.stat().st_size == 0:
            hint = ""
            raise Unreadable("the file is empty")
        yield
    except Warning:
        raise
    except Exception as error:  # Readers meet a damaged file with errors of every type.
        said = f"cannot read {path}: {_cause(path, error)}"
        if not isinstance(error, NoPackage):
            said += hint
        raise ValueError(" ".join(said.splitlines())) from error


def require_package(name: str) -> None:
    if importlib.util.find_spec(name) is None:
        raise NoPackage(f"it needs the package {name} (pip install {name})")


def check_memory(n_bytes: float, cure: str = "cut it into shorter files") -> None:
    """Refuse to load what cannot fit."""
    if n_bytes > TRIFLE and n_bytes > (available := _available_memory()):
        raise Unreadable(f"it needs {shortage(n_bytes, available)}; {cure}")
