"""Going on, with a note, where the subjects are too few for one part of the statistics."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from cophase._base import NotEnoughData, warn


@contextmanager
def if_enough_data(what: str) -> Iterator[None]:
    try:
        yield
    except NotEnoughData as error:
        warn(f"no {what}: {error}", "too-few-for-test")
