"""The figures with which a study's report opens: its findings, its spectra and its quality."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter, ScalarFormatter

from cophase.plot._canvas import GREY, Grid, color, line_style, text
from cophase.plot._draw import join_people

_WIDTH = 0.6  # of a group's points, where groups are 1 apart
_MARKERS = "o^sDvP"
_MOST_NAMED = 4  # in a panel
_HIGHEST = 45  # Hz: above it lie the line frequency and its notch


def _points(
    axes: Axes,
    values: pd.Series,
    groups: pd.Series,
    levels: Sequence[str],
    people: pd.Series | None,
) -> pd.Series:
    """Each group's subjects and median; returns where each subject stands."""
    places = groups.map({level: i for i, level in enumerate(levels)}).astype(float)
    places += np.random.default_rng(0).uniform(-0.4, 0.4, len(places)) * _WIDTH
    for i, level in enumerate(levels):
        own = values[groups.index[groups == level]].dropna()
        axes.plot(places[own.index], own, "o", color=color(i), ms=4, mew=0, alpha=0.75)
        axes.hlines(own.median(), i - _WIDTH / 2, i + _WIDTH / 2, color="black", zorder=3)
    if people is not None:
        x, y = (each[groups.index].to_numpy(float)[:, None] for each in (places, values))
        join_people(axes, x, y, people[groups.index].to_numpy())
    slanted = len(levels) * max(map(len, levels)) > 22
    axes.set_xticks(range(len(levels)), list(map(text, levels)), rotation=30 * slanted, fontsize=9)
    axes.set_xlim(-0.55, len(levels) - 0.45)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=bool((values.dropna() % 1 == 0).all())))
    return places


def _room_below(levels: Sequence[str]) -> float:
    longest = max(map(len, levels))
    return 0.3 + 0.04 * longest if len(levels) * longest > 22 else 0.3


def _highlights(
    panels: Sequence[tuple[str, str, pd.Series, pd.Series | None]],
    *,
    groups: pd.Series,
    levels: Sequence[str],
    people: pd.Series | None = None,
) -> Figure:
    """A panel has a title, a remark, each subject's value, and perhaps each one's floor."""
    floor: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1.3}
    key = [(Line2D([], [], color="black"), "median")]
    if any(floors is not None for *_, floors in panels):
        key.append((Line2D([], [], **floor), "median noise floor"))
    across, below = min(len(panels), 2), _room_below(levels)
    rows = -(-len(panels) // across)
    grid = Grid(
        rows,
        across,
        (2.1, 1.5),
        gap=(0.6, below + 0.55),
        left=0.55,
        right=0.15,
        top=0.5,
        bottom=below,
        key=key,
    )
    for index, (title, remark, values, floors) in enumerate(panels):
        axes = grid.panel(*divmod(index, across))
        axes.set_title(text(title), fontsize=11, fontweight="bold", pad=17)
        axes.text(0.5, 1.04, text(remark), ha="center", fontsize=9, transform=axes.transAxes)
        _points(axes, values, groups, levels, people)
        if floors is not None:
            at = np.arange(len(levels))
            axes.hlines(
                floors.groupby(groups).median()[list(levels)], at - 0.45, at + 0.45, **floor
            )
    return grid.figure


def _against_strength(
    panels: Sequence[tuple[str, str, pd.Series, pd.Series]],
    *,
    groups: pd.Series,
    levels: Sequence[str],
    people: pd.Series | None = None,
) -> Figure:
    """A panel has a title, a remark, and each subject's strength and excess."""
    styles: list[dict[str, Any]] = [
        {"color": color(i), "marker": _MARKERS[i % len(_MARKERS)], "ms": 4, "mew": 0, "ls": ""}
        for i in range(len(levels))
    ]
    key = [(Line2D([], [], **own), text(level)) for own, level in zip(styles, levels, strict=True)]
    across = min(len(panels), 2)
    rows = -(-len(panels) // across)
    margins = {"left": 0.7, "right": 0.2, "top": 0.5, "bottom": 0.5}
    grid = Grid(rows, across, (2.1, 1.4), gap=(0.6, 0.8), key=key, **margins)
    for index, (title, remark, strength, excess) in enumerate(panels):
        axes = grid.panel(*divmod(index, across))
        axes.set_title(text(title), fontsize=11, fontweight="bold", pad=17)
        axes.text(0.5, 1.04, text(remark), ha="center", fontsize=8.5, transform=axes.transAxes)
        for style, level in zip(styles, levels, strict=True):
            own = groups.index[groups == level]
            axes.plot(strength[own], excess[own], alpha=0.8, **style)
        if people is not None:
            x, y = (each[groups.index].to_numpy(float)[:, None] for each in (strength, excess))
            join_people(axes, x, y, people[groups.index].to_numpy())
        axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.yaxis.set_major_locator(MaxNLocator(4))
        if index + across >= len(panels):
            axes.set_xlabel("strength of the rhythm (dB)", fontsize=9)
        if index % across == 0:
            axes.set_ylabel("above the floor", fontsize=9)
    return grid.figure


def _spectra(
    spectra: pd.DataFrame,
    peaks: pd.Series,
    *,
    groups: pd.Series,
    levels: Sequence[str],
    people: pd.Series | None = None,
) -> Figure:
    """``spectra`` has a row for each subject and a column for each frequency."""
    key = [(Line2D([], [], **line_style(i)), text(level)) for i, level in enumerate(levels)]
    grid = Grid(1, 2, (3.4, 2.3), bottom=_room_below(levels) + 0.2, key=key)
    axes = grid.panel(0, 0)
    shown = spectra.loc[:, (spectra.columns <= _HIGHEST) | (spectra.columns[0] > _HIGHEST)]
    for i, level in enumerate(levels):
        low, median, high = shown[groups == level].quantile([0.25, 0.5, 0.75]).to_numpy()
        axes.plot(shown.columns, median, **line_style(i))
        axes.fill_between(shown.columns, low, high, color=color(i), alpha=0.2, linewidth=0)
    axes.set(xscale="log", yscale="log", xlabel="frequency (Hz)", ylabel="share of power per Hz")
    axes.set_xticks([hz for hz in (1, 2, 4, 8, 13, 20, 30) if hz <= shown.columns[-1]])
    axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes = grid.panel(0, 1)
    _points(axes, peaks, groups, levels, people)
    axes.set_ylabel("peak frequency (Hz)")
    return grid.figure


def _quality(
    values: pd.DataFrame,
    odd: pd.DataFrame,
    *,
    groups: pd.Series,
    levels: Sequence[str],
    people: pd.Series | None = None,
) -> Figure:
    """A panel for each column; the subjects who are ``odd`` in it are ringed and named."""
    rows = -(-values.shape[1] // 4)
    across, below = -(-values.shape[1] // rows), _room_below(levels)
    grid = Grid(
        rows, across, (1.9, 1.6), gap=(0.6, below + 0.4), left=0.55, right=0.5, bottom=below
    )
    for index, (name, column) in enumerate(values.items()):
        axes = grid.panel(index // across, index % across, text(name))
        places, own = _points(axes, column, groups, levels, people), column[odd[name]]
        axes.plot(places[own.index], own, "o", mfc="none", mec="black", ms=8)
        named: list[float] = []
        for who in (own - column.median()).abs().nlargest(_MOST_NAMED).index:
            if all(abs(own[who] - y) > 0.07 * np.ptp(axes.get_ylim()) for y in named):
                named.append(own[who])
                place = places[who], own[who]
                axes.annotate(text(who), place, (6, -3), textcoords="offset points", fontsize=8)
    return grid.figure
