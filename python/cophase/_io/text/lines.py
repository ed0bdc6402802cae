"""The lines of a text that hold something, without a Python object for each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, overload

import numpy as np

from cophase import _core
from cophase._io.guards import Unreadable
from cophase._io.text.cells import as_utf8


class Lines(Sequence[str]):
    def __init__(self, content: bytes, spans: np.ndarray) -> None:
        self.content, self.spans = content, spans

    @classmethod
    def of(cls, path: Path) -> Lines:
        content = as_utf8(path)
        if not (spans := _core.filled_lines(content)).size:
            raise Unreadable("the file is empty")
        return cls(content, spans.reshape(-1, 3))

    def __len__(self) -> int:
        return len(self.spans)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice | np.ndarray) -> Lines: ...
    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice | np.ndarray):
            return Lines(self.content, self.spans[at])
        start, stop, _ = self.spans[at].tolist()
        return self.content[start:stop].decode()

    def __iter__(self) -> Iterator[str]:
        return (self[at] for at in range(len(self)))

    def number(self, at: int) -> int:
        """In the file, from 1."""
        return int(self.spans[at, 2])

    def spread(self, most: int) -> Lines:
        """Some of them, evenly."""
        return self[:: -(-len(self) // most)]

    def starting_with(self, marks: str) -> np.ndarray:
        firsts = np.frombuffer(self.content, np.uint8)[self.spans[:, 0]]
        return np.isin(firsts, list(marks.encode()))
