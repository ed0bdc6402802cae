"""A whole study in one call: a cohort in, statistics and a report out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cophase.study._run import Study, run

__all__ = ["Study", "run"]


def __getattr__(name: str) -> Any:
    # Workers import this package too, and need neither statistics nor figures.
    if name not in __all__:
        raise AttributeError(f"module 'cophase.study' has no attribute {name!r}")
    return getattr(import_module("cophase.study._run"), name)


def __dir__() -> list[str]:
    return list(__all__)
