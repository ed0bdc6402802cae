"""Connectivity results as matrices, head maps and circles."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from cophase._eeg import NODES, measures, pair_dims, real_parts, square, symmetry
from cophase.plot import _draw as draw
from cophase.plot._canvas import Grid, measure_name, scale, text
from cophase.plot._layout import Layout, layout

_REPEATS = ("subject", "epoch", "window", "trial")


@dataclass(frozen=True)
class Networks:
    """One measure: a (panel, node, node) stack, NaN where a node meets itself."""

    label: str
    titles: list[str]
    names: list[str]
    values: np.ndarray
    directed: bool
    colors: ScalarMappable


def _titles(w: xr.DataArray, dims: list[str]) -> list[str]:
    titles = []
    for index in np.ndindex(w.shape[:-2]):
        one = w.isel(dict(zip(dims, index, strict=True)))
        shown = dims or [dim for dim in ("band", "freq") if dim in one.coords]
        title = ", ".join(text(one[dim].item()) + (" Hz" if dim == "freq" else "") for dim in shown)
        if "band" in shown and {"fmin", "fmax"} <= set(one.coords) and one["fmax"].notnull():
            title += f" ({one['fmin'].item():.4g}-{one['fmax'].item():.4g} Hz)"
        titles.append(title)
    return titles


def networks(result: xr.DataArray | xr.Dataset) -> list[Networks]:
    """Each measure of a result, averaged over subjects, epochs, windows and trials."""
    found = []
    variables = real_parts(measures(result))
    for name in [name for name, w in variables.items() if pair_dims(w)]:
        w = square(variables[name])
        w = w.mean([dim for dim in _REPEATS if dim in w.dims])
        n = w.shape[-1]
        values = w.values.astype(float).reshape(-1, n, n)
        if len(values) > 16:
            raise ValueError(
                f"{name} has {len(values)} matrices along {w.dims[:-2]}; select up to 16 with "
                ".sel(), or draw an HFRN result with plot.hfrn"
            )
        kind = symmetry(values, variables[name].attrs)
        if pair_dims(w) == NODES:
            values[:, np.arange(n), np.arange(n)] = np.nan
        found.append(
            Networks(
                measure_name(name, variables[name].attrs),
                _titles(w, [str(dim) for dim in w.dims[:-2]]),
                [str(node) for node in w[w.dims[-1]].values],
                values,
                kind != "symmetric",
                scale(values, signed=bool((values < 0).any())),
            )
        )
    if not found:
        raise ValueError(
            f"result needs the dimensions node_from and node_to, got {tuple(result.dims)}; "
            "pass what cophase.connectivity returns"
        )
    return found


def edge_count(n_edges: int | None, n_nodes: int) -> int:
    if n_edges is None:
        return min(3 * n_nodes // 2, 150)
    if not isinstance(n_edges, int | np.integer) or n_edges < 1:
        raise ValueError(f"n_edges={n_edges!r} must be a whole number, 1 or more")
    return n_edges


def strongest(axes: Axes, where: Layout, nets: Networks, panel: int, count: int) -> None:
    """Draw the edges of largest magnitude; a directed one points from the node that leads."""
    w = nets.values[panel]
    ends = np.array(np.nonzero(w > 0 if nets.directed else np.triu(np.abs(w) > 0, 1)))
    ends = ends[:, np.argsort(np.abs(w[ends[0], ends[1]]), kind="stable")[-count:]]
    values = w[ends[0], ends[1]]
    weights = np.abs(values) / np.abs(values).max(initial=1e-300)
    draw.links(axes, where, ends, nets.colors.to_rgba(values), weights, nets.directed)


def _overview(
    result: xr.DataArray | xr.Dataset, kinds: tuple[str, ...], n_edges: int | None
) -> Figure:
    stacks = networks(result)
    names = stacks[0].names
    count = edge_count(n_edges, len(names))
    room = draw.label_room(names) if "matrix" in kinds else 0.1
    columns = max(len(nets.titles) for nets in stacks)
    side = 2.1 if columns > 2 else 3.2
    grid = Grid(
        len(stacks) * len(kinds),
        columns,
        (side, side),
        gap=(0.15, room + (0.25 if len(kinds) == 1 else 0.05)),
        left=room + 0.4,
        right=1.15,
        bottom=0.3 if "head" in kinds else room + 0.3,
    )
    where = layout(names, result) if "head" in kinds else None
    for index, nets in enumerate(stacks):
        row = index * len(kinds)
        grid.colorbar(row, nets.colors, nets.label + ("\n(row leads column)" * nets.directed))
        for offset, kind in enumerate(kinds):
            for column, title in enumerate(nets.titles):
                axes = grid.panel(row + offset, column, "" if offset else title)
                if kind == "head" and where is not None:
                    draw.outline(axes, where)
                    strongest(axes, where, nets, column, count)
                    draw.nodes(axes, where, named=column == 0)
                else:
                    draw.cells(
                        axes, nets.values[column], nets.colors, nets.names, name_rows=column == 0
                    )
    grid.row_labels([nets.label for nets in stacks for _ in kinds], room + 0.2)
    if where is not None:
        arrows = " Arrows point from the leading node." * any(nets.directed for nets in stacks)
        grid.note(f"Maps show up to {count} of the strongest edges.{arrows}")
    return grid.figure


def connectivity(result: xr.Dataset | xr.DataArray, *, n_edges: int | None = None) -> Figure:
    """Draw each measure of a result as a row of matrices above a row of head maps, by band.

    Subjects, epochs and windows are averaged first. A measure's bands share one colour scale. The
    maps show the ``n_edges`` strongest edges, by default 1.5 for each node and at most 150, with
    arrows for a directed measure. Nodes stand at their standard positions, else at the result's
    ``node_x`` to ``node_z``, else round a circle.
    """
    return _overview(result, ("matrix", "head"), n_edges)


def matrices(result: xr.Dataset | xr.DataArray) -> Figure:
    """Draw the matrices of `connectivity` alone, of nodes or of regions. NaN is grey."""
    return _overview(result, ("matrix",), None)


def heads(result: xr.Dataset | xr.DataArray, *, n_edges: int | None = None) -> Figure:
    """Draw the head maps of `connectivity` alone."""
    return _overview(result, ("head",), n_edges)
