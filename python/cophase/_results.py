"""Labels and attributes for what the core returns."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cophase import _core
from cophase._channels import listing
from cophase._options import warn
from cophase._signals import Signals

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
__version__: str = _core.VERSION
EDGE = ("node_from", "node_to")


def attributes(**settings: Any) -> dict[str, Any]:
    """Settings as netCDF can hold them: None becomes "none", and True and False 1 and 0."""
    plain = {
        name: "none" if value is None else int(value) if isinstance(value, bool) else value
        for name, value in settings.items()
    }
    return plain | {"cophase_version": __version__, "format_version": FORMAT_VERSION}


def warn_of_flat(signals: Signals, counts: Sequence[int], total: int, unit: str) -> None:
    flat = [f"{n} ({c} of {total} {unit})" for n, c in zip(signals.names, counts, strict=True) if c]
    if flat:
        warn(f"flat channels, whose edges are NaN in those {unit}: {listing(flat, 30)}")


@functools.lru_cache(maxsize=16)
def _indexes(*labels: tuple[str, tuple[Hashable, ...]]) -> xr.Coordinates:
    # Building these costs as much as a small analysis, and they cannot be changed in place.
    import xarray as xr

    return xr.Coordinates({dim: np.array(values) for dim, values in labels})


def networks(
    signals: Signals,
    data: Mapping[str, Any],
    labels: Mapping[str, Sequence[Hashable]],
    bands: Sequence[_core.Band],
    coords: Mapping[str, Any],
    attrs: Mapping[str, Any],
) -> xr.Dataset:
    """A data set over edges. The last of ``labels`` is the dimension that the bands lie on."""
    import xarray as xr

    *_, dim = labels
    extra = {
        "fmin": xr.Variable(dim, np.array([band.fmin for band in bands]), {"units": "Hz"}),
        "fmax": xr.Variable(dim, np.array([band.fmax for band in bands]), {"units": "Hz"}),
        **coords,
    }
    if signals.positions is not None:
        for axis, values in zip("xyz", signals.positions.T, strict=True):
            extra[f"node_{axis}"] = xr.Variable("node_from", values, {"units": "m"})
    every = {**labels, **dict.fromkeys(EDGE, signals.names)}
    indexes = _indexes(*((name, tuple(values)) for name, values in every.items()))
    all_coords = xr.Coordinates({**indexes.variables, **extra}, dict(indexes.xindexes))
    return xr.Dataset(data, all_coords, attrs)
