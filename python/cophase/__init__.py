"""Fast functional connectivity for resting-state EEG and MEG.

Names load on first use, so that ``import cophase`` does not wait for MNE, xarray or matplotlib.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "preprocess": "_preprocess",
    "read": "_io",
}
_MODULES = ("graph", "plot", "simulate", "source", "stats", "study")

__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"cophase.{name}")
    if name in _HOMES:
        return getattr(import_module(f"cophase.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'cophase' has no attribute {name!r}")
