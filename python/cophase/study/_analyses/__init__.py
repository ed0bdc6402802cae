"""The analyses of a study, one to a module, in the order of the report."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cophase.study._analyses._analysis import Analysis
    from cophase.study._settings.settings import Settings

_MODULES = (
    "overall",
    "spectra",
    "quality",
    "excess",
    "aperiodic",
    "matching",
    "edges",
    "graph",
    "topology",
    "hfrn",
    "dynamic",
    "levels",
    "correlations",
    "classification",
    "noise_floor",
    "balance",
)
ANALYSES: tuple[type[Analysis], ...] = tuple(
    import_module(f"{__name__}.{module}").ANALYSIS for module in _MODULES
)


def active(settings: Settings) -> list[Analysis]:
    """A new instance of each analysis that these settings turn on."""
    return [analysis for kind in ANALYSES if (analysis := kind(settings)).is_on()]
