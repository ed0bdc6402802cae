"""Effects with their intervals, by measure and band."""

from __future__ import annotations

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cophase._features import LABELS
from cophase.plot._canvas import GREY, Grid, color, measure_name, text
from cophase.plot._tables import is_signed, sign_names

_MOST_ACROSS = 4


def _effect_sizes(table: pd.DataFrame, marked: pd.Series, meaning: str) -> Figure:
    """A panel for each measure, with a line for each band and pair. ``marked`` rows are filled."""
    sides = table.filter(["group", "reference"]).astype(str).to_numpy()
    names = pd.Series([" against ".join(own) for own in sides], table.index)
    pairs, bands = list(names.unique()), list(table["band"].unique())
    key: list[tuple[Artist, str]] = [
        (Line2D([], [], color=color(i)), text(pair)) for i, pair in enumerate(pairs) if pairs[1:]
    ]
    key.append((Line2D([], [], color="black", marker="o", linestyle=""), meaning))
    panels = table.groupby("measure", sort=False)
    rows = -(-panels.ngroups // _MOST_ACROSS)
    across = -(-panels.ngroups // rows)
    height = 0.3 + len(bands) * (0.14 + 0.08 * len(pairs))
    left = 0.3 + 0.07 * max(len(str(band)) for band in bands)
    grid = Grid(rows, across, (2.0, height), gap=(0.35, 0.9), left=left, bottom=0.55, key=key)
    axis, limits = "effect size", (-0.03, 1.03)
    if is_signed(table):
        limits = (-1.06, 1.06)
        axis += (
            " (above 0: first is higher)" if pairs[1:] else f" (above 0: {sign_names(table)[0]})"
        )
    labels = table.attrs.get(LABELS, {})
    for index, (name, part) in enumerate(panels):
        title = text(labels[name]) if name in labels else measure_name(name)
        axes = grid.panel(index // across, index % across, title)
        axes.axvline(0, color=GREY, linewidth=0.8)
        for pair, own in part.groupby(names, sort=False):
            place = pairs.index(pair)
            y = own["band"].map(bands.index) + 0.7 * ((place + 0.5) / len(pairs) - 0.5)
            axes.hlines(y, own["effect_low"], own["effect_high"], color=color(place))
            faces = [color(place) if filled else "white" for filled in marked[own.index]]
            axes.scatter(own["effect"], y, 22, facecolors=faces, edgecolors=color(place), zorder=3)
        ticks = [""] * len(bands) if index % across else list(map(text, bands))
        axes.set_yticks(range(len(bands)), ticks)
        axes.set(xlim=limits, ylim=(len(bands) - 0.5, -0.5))
        if index + across >= panels.ngroups:
            axes.set_xlabel(axis.replace(" (", "\n(", 1), fontsize=8)
    return grid.figure
