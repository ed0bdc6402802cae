"""Drawing one network or one matrix into one panel."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection

from cophase.plot._canvas import GREY, color, shading, text
from cophase.plot._layout import Layout

_FEW_NODES = 12
_MOST_NAMES = 32
_MOST_TICKS = 22
_BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.3}


def outline(axes: Axes, layout: Layout, margin: float = 1.17) -> None:
    """Clear the panel for a network, and draw the head if the nodes lie on one."""
    reach = max(margin, np.abs(layout.xy).max() + 0.1)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    axes.set_axis_off()
    if layout.on_head:
        turn = np.linspace(0, 2 * np.pi, 90)
        unit = np.column_stack([np.sin(turn), np.cos(turn)])
        ear = unit[:45] * [0.08, 0.17] + [0.985, 0]
        nose = np.array([[-0.14, 0.99], [0, 1.14], [0.14, 0.99]])
        lines = [unit, nose, ear, ear * [-1, 1]]
        axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.8), autolim=False)


def nodes(axes: Axes, layout: Layout, *, named: bool = True, size: float | None = None) -> None:
    n = len(layout.names)
    colors = ["#333333" if lobe < 0 else color(lobe) for lobe in layout.lobes]
    xs, ys = layout.xy.T
    axes.scatter(xs, ys, s=size or np.clip(600 / n, 2, 9), c=colors, linewidths=0, zorder=3)
    if named and n <= _MOST_NAMES:
        for name, (x, y) in zip(layout.names, layout.xy, strict=True):
            # A few nodes, such as groups, have room for names of two lines.
            parts = re.split(r"(?<=\w{4}-)| ", str(name), maxsplit=1) if n <= _FEW_NODES else [name]
            label = "\n".join(text(short(part, 10)) for part in parts)
            axes.text(x, y + 0.04, label, ha="center", va="bottom", fontsize=6, bbox=_BACKING)


def rings(axes: Axes, layout: Layout, places: np.ndarray) -> None:
    xs, ys = layout.xy[places].T
    axes.scatter(xs, ys, s=45, facecolors="none", edgecolors="black", linewidths=0.8, zorder=3)


def links(
    axes: Axes, layout: Layout, ends: np.ndarray, colors: Any, weights: np.ndarray, arrows: bool
) -> None:
    """Draw edges (2, n) in order; weights in 0-1 give the width, and arrows point at ends[1]."""
    start, stop = layout.xy[ends[0]], layout.xy[ends[1]]
    # Edges bow a little, or those along a row of electrodes would hide each other.
    # An arrow bows to its own right, and so stays clear of the one that comes back.
    bows = np.where(arrows | (ends[0] < ends[1]), 0.08, -0.08)
    across = (stop - start)[:, ::-1] * [1, -1] * bows[:, None]
    control = (start + stop) / 2 + across if layout.on_head else (start + stop) / 6
    t = np.linspace(0, 1, 13)[:, None, None]
    curves = ((1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * stop).swapaxes(0, 1)
    widths = (0.4 + 1.3 * weights) * np.clip((60 / max(len(weights), 1)) ** 0.5, 0.25, 1)
    lines = LineCollection(list(curves), colors=colors, linewidths=widths, alpha=0.85)
    axes.add_collection(lines, autolim=False)
    if arrows:
        tip, along = curves[:, -2], curves[:, -2] - curves[:, -3]
        along *= 0.11 / np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-12)
        side = 0.35 * along[:, ::-1] * [1, -1]
        heads = np.stack([tip, tip - along + side, tip - along - side], axis=1)
        axes.add_collection(
            PolyCollection(list(heads), facecolors=colors, linewidths=0, zorder=2.5), autolim=False
        )


def short(name: object, length: int) -> str:
    """Cut the middle of a long name, since its end tells the hemisphere or the number."""
    whole = str(name)
    return whole if len(whole) <= length else f"{whole[: length - 4]}…{whole[-3:]}"


def _tick_size(names: Sequence[object]) -> int:
    return 8 if len(names) <= 10 else 6


def label_room(names: Sequence[object]) -> float:
    """Inches that the tick labels of `cells` need."""
    return 0.15 + 0.008 * _tick_size(names) * max(len(short(name, 24)) for name in names)


def shares(n_rows: int, n_columns: int) -> tuple[float, float]:
    """The height and the width of a matrix, as parts of a square panel."""
    filling = min(max(n_rows, n_columns), 10)
    return min(n_rows / filling, 1), min(n_columns / filling, 1)


def _ticks(names: Sequence[object]) -> list[tuple[int, str]]:
    step = -(-len(names) // _MOST_TICKS)
    return [(i, text(short(names[i], 24))) for i in range(0, len(names), step)]


def cells(
    axes: Axes,
    values: np.ndarray,
    colors: ScalarMappable,
    rows: Sequence[object],
    columns: Sequence[object],
    *,
    name_rows: bool = True,
    name_columns: bool = True,
) -> None:
    """Draw a matrix with as many of its names as fit."""
    axes.imshow(values, interpolation="nearest", aspect="auto", **shading(colors))
    axes.set_axis_off()
    height, width = shares(len(rows), len(columns))
    axes.set_box_aspect(height / width)
    bottom, right = len(rows) - 0.5, len(columns) - 0.5
    if len(rows) <= 10:
        axes.hlines(np.arange(0.5, bottom), -0.5, right, color="white", linewidth=1)
    if len(columns) <= 10:
        axes.vlines(np.arange(0.5, right), -0.5, bottom, color="white", linewidth=1)
    # Plain texts draw several times faster than ticks.
    if name_columns:
        below, size = bottom + 0.015 * len(rows) / height, _tick_size(columns)
        for i, label in _ticks(columns):
            axes.text(i, below, label, ha="center", va="top", rotation=90, fontsize=size)
    if name_rows:
        beside, size = -0.5 - 0.015 * len(columns) / width, _tick_size(rows)
        for i, label in _ticks(rows):
            axes.text(beside, i, label, ha="right", va="center", fontsize=size)


def join_people(axes: Axes, x: np.ndarray, y: np.ndarray, people: np.ndarray) -> None:
    """A thin line through the points (row, feature) of each person, for each feature."""
    points = np.stack([x, y], axis=-1)
    lines = [
        line for person in dict.fromkeys(people) for line in points[people == person].swapaxes(0, 1)
    ]
    style: dict[str, Any] = {"colors": "0.45", "linewidths": 0.4, "alpha": 0.5, "zorder": 1}
    axes.add_collection(LineCollection(lines, **style), autolim=False)
