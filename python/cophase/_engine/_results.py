"""Labels and attributes for what the core returns."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from cophase import _core
from cophase._base import listing, warn
from cophase._eeg import NODES, OF_GROUPS
from cophase._engine._signals import Signals

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
__version__: str = _core.VERSION


def _as_stored(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.size == 1:
        return value.ravel()[0]
    return "none" if value is None else int(value) if isinstance(value, bool) else value


def attributes(**settings: Any) -> dict[str, Any]:
    """Settings as netCDF holds them, so that a result is the same when it is read again."""
    plain = {name: _as_stored(value) for name, value in settings.items()}
    return plain | {"cophase_version": __version__, "format_version": FORMAT_VERSION}


def warn_of_flat(signals: Signals, counts: Sequence[int], total: int, unit: str) -> None:
    flat = [
        f"{n} ({c} of {total} {unit})" for n, c in zip(signals.nodes, counts, strict=False) if c
    ]
    if flat:
        warn(
            f"flat channels, whose edges are NaN in those {unit}: "
            f"{listing(dict.fromkeys(flat), 30)}",
            "flat-channels",
        )


def located(signals: Signals, side: Literal["node", "target"], rows: Any) -> dict[str, Any]:
    """Coordinates for the positions of the nodes on ``node_from``, or of the targets."""
    dim = "node_from" if side == "node" else "node_to"
    if signals.positions is None:
        return {}
    attrs = {"units": "m"} | (OF_GROUPS if signals.groups else {})
    axes = zip("xyz", signals.positions[rows].T, strict=True)
    return {f"{side}_{axis}": (dim, values, dict(attrs)) for axis, values in axes}


def clear_own_pairs(signals: Signals, values: np.ndarray, described: Mapping[str, Any]) -> None:
    """A seed that is a target too is no pair with itself: it gets what a diagonal has."""
    if signals.n_seeds:
        seeds, targets = signals.sides
        places = {name: j for j, name in enumerate(targets)}
        same = [(i, places[name]) for i, name in enumerate(seeds) if name in places]
        values[..., *np.array(same, int).reshape(-1, 2).T] = described.get("role") == "p"


@functools.lru_cache(maxsize=16)
def _blank(
    variables: tuple[tuple[str, tuple[str, ...], tuple[int, ...]], ...],
    labels: tuple[tuple[str, tuple[Hashable, ...]], ...],
    extra: tuple[tuple[str, str, tuple[int, ...]], ...],
) -> xr.Dataset:
    """A result's labels, around placeholders. Building them costs as much as a small analysis."""
    import xarray as xr

    return xr.Dataset(
        {name: (dims, np.broadcast_to(0, shape)) for name, dims, shape in variables},
        {dim: np.array(values) for dim, values in labels}
        | {name: (dim, np.broadcast_to(0, shape)) for name, dim, shape in extra},
    )


def networks(
    signals: Signals,
    data: Mapping[str, Any],
    labels: Mapping[str, Sequence[Hashable]],
    bands: Sequence[_core.Band] | None,
    coords: Mapping[str, Any],
    attrs: Mapping[str, Any],
) -> xr.Dataset:
    """A data set over edges. The last of ``labels`` is the dimension that the bands lie on.

    ``data`` and ``coords`` map names to dimensions, an array and attributes.
    """
    *_, dim = labels
    extra = {
        edge: (dim, np.array([getattr(band, edge) for band in bands]), {"units": "Hz"})
        for edge in ("fmin", "fmax")
        if bands is not None
    } | {name: coord for name, coord in coords.items() if name not in data}
    sides = signals.sides
    for _, values, described in data.values():
        clear_own_pairs(signals, values, described)
    extra |= located(signals, "node", slice(len(sides[0])))
    if signals.n_seeds:
        extra |= located(signals, "target", slice(signals.n_seeds, None))
    every = {**labels, **dict(zip(NODES, sides, strict=True))}
    result = _blank(
        tuple((name, dims, values.shape) for name, (dims, values, _) in data.items()),
        tuple((name, tuple(values)) for name, values in every.items()),
        tuple((name, dim, values.shape) for name, (dim, values, _) in extra.items()),
    ).copy()  # with variables of its own, on indexes that cannot be changed in place
    for name, (_, values, described) in {**data, **extra}.items():
        variable = result.variables[name]
        variable.data, variable.attrs = values, described
    result.attrs = attrs
    return result
