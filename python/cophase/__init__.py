"""Fast functional connectivity for resting-state EEG and MEG.

Names load on first use, so that ``import cophase`` does not wait for MNE, xarray or matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cophase import graph, plot, simulate, source, stats, study
    from cophase._engine._bands import BANDS
    from cophase._engine._dynamic import dynamic, surrogates
    from cophase._engine._filter import analytic, bandpass
    from cophase._engine._measures import AEC, IMCOH, MSCOH, PSI
    from cophase._engine._networks import connectivity, hfrn
    from cophase._engine._results import __version__
    from cophase._engine._spectrum import alpha_bands, alpha_peak, relative_power, spectrum
    from cophase._io import read
    from cophase._preprocess import preprocess

__all__ = [
    "AEC",
    "BANDS",
    "IMCOH",
    "MSCOH",
    "PSI",
    "__version__",
    "alpha_bands",
    "alpha_peak",
    "analytic",
    "bandpass",
    "connectivity",
    "dynamic",
    "graph",
    "hfrn",
    "plot",
    "preprocess",
    "read",
    "relative_power",
    "simulate",
    "source",
    "spectrum",
    "stats",
    "study",
    "surrogates",
]

_HOMES = {
    "_engine._bands": ("BANDS",),
    "_engine._dynamic": ("dynamic", "surrogates"),
    "_engine._filter": ("analytic", "bandpass"),
    "_io": ("read",),
    "_engine._measures": ("AEC", "IMCOH", "MSCOH", "PSI"),
    "_engine._networks": ("connectivity", "hfrn"),
    "_preprocess": ("preprocess",),
    "_engine._results": ("__version__",),
    "_engine._spectrum": ("alpha_bands", "alpha_peak", "relative_power", "spectrum"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'cophase' has no attribute {name!r}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"cophase.{home}"), name)
            return globals()[name]
    return import_module(f"cophase.{name}")


def __dir__() -> list[str]:
    return list(__all__)
