"""The edges that a test found, on heads and round circles."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cophase._eeg import LOBES, NODES
from cophase.plot import _draw as draw, _tables as tables
from cophase.plot._canvas import DOWN, UNSIGNED, UP, Grid, color, text
from cophase.plot._layout import Layout, layout, ring
from cophase.plot._networks import edge_count, networks, strongest

_MOST_EDGES = 1000
_CIRCLE = 6.0


def _significant(axes: Axes, where: Layout, part: pd.DataFrame, p: str, alpha: float) -> str:
    """Draw a panel's significant edges, and say how many they are."""
    found = part[part[p] < alpha]
    size = found["effect"].abs().to_numpy()
    order = np.argsort(size, kind="stable")[-_MOST_EDGES:]
    shown = found.iloc[order]
    colors = (
        np.where(shown["effect"] > 0, UP, DOWN).tolist() if tables.is_signed(part) else UNSIGNED
    )
    arrows = "directed" in part.columns and bool(part["directed"].all())
    draw.links(axes, where, tables.places(shown, NODES, where.names), colors, size[order], arrows)
    count = f"{len(found)} of {part[p].count()} edges"
    return count if len(shown) == len(found) else f"{count} ({len(shown)} drawn)"


def _key(table: pd.DataFrame, called: str, alpha: float) -> list[tuple[Artist, str]]:
    meanings = [(UNSIGNED, "differs")]
    if tables.is_signed(table):
        meanings = list(zip((UP, DOWN), tables.sign_names(table), strict=True))
    key: list[tuple[Artist, str]] = [
        (Line2D([], [], color=shade), f"{words}, {called} < {alpha:g}") for shade, words in meanings
    ]
    if "directed" in table.columns and table["directed"].any():
        key.append((Line2D([], [], color="black", marker=">"), "mean direction of flow"))
    return key


def _lobe_key(where: Layout) -> list[tuple[Artist, str]]:
    return [
        (Line2D([], [], color=color(index), marker="o", linestyle=""), lobe)
        for index, lobe in enumerate(LOBES)
        if index in where.lobes
    ]


def _read(table: pd.DataFrame) -> tuple[tables.Facets, list[str]]:
    tables.require(table, (*NODES, "effect"), "stats.compare or its kin return for matrices")
    return tables.Facets(table, NODES), tables.node_names(table, NODES)


def edges(
    table: pd.DataFrame,
    *,
    p: str | None = None,
    alpha: float = 0.05,
    positions: xr.Dataset | xr.DataArray | None = None,
) -> Figure:
    """Draw the significant edges of a table on head maps: red is higher, blue is lower.

    ``table`` comes from `stats.compare`, `stats.network_statistic` or any other test of edges, and
    gives a row of maps per measure and pair of groups, and a column per band. An edge is drawn if
    its column ``p``, by default the corrected one, is below ``alpha``; its width grows with the
    effect, and a map holds the 1000 largest at most. PSI edges are arrows along the cohort's mean
    flow. ``positions`` is a result whose ``node_x`` to ``node_z`` place nodes without standard
    names.
    """
    facets, names = _read(table)
    p, called = tables.p_column(table, p, alpha)
    where = layout(names, positions)
    key = _key(table, called, alpha) + _lobe_key(where)
    side = 2.1 if len(facets.columns) > 2 else 3.2
    grid = Grid(
        len(facets.rows), len(facets.columns), (side, side), gap=(0.1, 0.3), left=0.5, key=key
    )
    for row, column, part in facets:
        axes = grid.panel(row, column, "" if row else facets.columns[column])
        draw.outline(axes, where)
        count = _significant(axes, where, part, p, alpha)
        draw.nodes(axes, where, named=column == 0)
        axes.text(0.5, -0.01, count, transform=axes.transAxes, ha="center", va="top", fontsize=8)
    grid.row_labels(facets.rows)
    return grid.figure


def _circles(
    where: Layout, titles: list[str], key: list[tuple[Artist, str]], across: int
) -> tuple[Grid, list[Axes]]:
    """Large panels, with every name written outward from its node."""
    if len(titles) > 12:
        raise ValueError(f"this would be {len(titles)} circles; select up to 12, as by measure")
    rows = -(-len(titles) // across)
    key = key + _lobe_key(where)
    grid = Grid(rows, across, (_CIRCLE, _CIRCLE), gap=(0.1, 0.4), left=0.1, right=0.9, key=key)
    size = min(7.0, 700 / len(where.names))
    step = int(np.ceil(5 / size))
    labels = [text(draw.short(name, 28)) for name in where.names]
    room = 0.1 + 0.0072 * size * step * max(map(len, labels))
    panels = [grid.panel(*divmod(i, across), title) for i, title in enumerate(titles)]
    for axes in panels:
        draw.outline(axes, where, _CIRCLE / (_CIRCLE - 2 * room))
        draw.nodes(axes, where, named=False, size=size**2 / 2)
        for label, (x, y) in list(zip(labels, where.xy * 1.04, strict=True))[::step]:
            turn, side = np.degrees(np.arctan2(y, x)) + 180 * (x < 0), "right" if x < 0 else "left"
            style = {"rotation": turn, "rotation_mode": "anchor", "ha": side, "va": "center"}
            axes.text(x, y, label, fontsize=size * step, **style)
    return grid, panels


def circle(
    values: xr.DataArray | xr.Dataset | pd.DataFrame,
    *,
    n_edges: int | None = None,
    p: str | None = None,
    alpha: float = 0.05,
) -> Figure:
    """Draw networks round a circle, with the nodes named.

    Desikan-Killiany regions (``precuneus-lh``) stand by hemisphere and lobe, left on the left and
    frontal on top. Of a result, the ``n_edges`` strongest edges are drawn, as in `connectivity`; of
    a table, those with ``p`` below ``alpha``, as in `edges`. Each band and measure has a circle.
    """
    if isinstance(values, pd.DataFrame):
        facets, names = _read(values)
        p, called = tables.p_column(values, p, alpha)
        parts, where = list(facets), ring(names)
        titles = [f"{facets.rows[i]}  {facets.columns[j]}".strip() for i, j, _ in parts]
        grid, panels = _circles(where, titles, _key(values, called, alpha), min(len(titles), 2))
        for axes, title, (_, _, part) in zip(panels, titles, parts, strict=True):
            count = _significant(axes, where, part, p, alpha)
            axes.title.set_text(f"{title}  {count}")
        return grid.figure
    stacks = networks(values)
    where = ring(stacks[0].names)
    most = edge_count(n_edges, len(where.names))
    each = [(nets, panel) for nets in stacks for panel in range(len(nets.titles))]
    titles = [f"{nets.label}  {nets.titles[panel]}".strip() for nets, panel in each]
    # A row has one colour bar, so it must hold one measure.
    across = 1 if any(len(nets.titles) % 2 for nets in stacks) else 2
    grid, panels = _circles(where, titles, [], across)
    for index, (axes, (nets, panel)) in enumerate(zip(panels, each, strict=True)):
        strongest(axes, where, nets, panel, most)
        if index % across == 0:
            grid.colorbar(index // across, nets.colors, f"{nets.label}, strongest edges")
    return grid.figure
