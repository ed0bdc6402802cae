"""Fast functional connectivity for resting-state EEG and MEG.

Names load on first use, so that ``import cophase`` does not wait for MNE, xarray or matplotlib.
"""

import importlib

import lazy_loader

_load, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """``from cophase import *`` needs no extra, and leaves the name ``sklearn`` alone."""
    if name == "sklearn":
        return importlib.import_module("cophase.sklearn")
    if name != "__all__":
        return _load(name)
    try:
        _load("compat")
    except ImportError:
        return [own for own in _names if own != "compat"]
    return _names
