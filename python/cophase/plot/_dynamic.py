"""Dynamic connectivity of a cohort: how common, how different, how tied to power."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from cophase._eeg import REGIONS
from cophase.plot import _draw as draw, _tables as tables
from cophase.plot._canvas import DIVERGING, SEQUENTIAL, Grid
from cophase.plot._layout import layout


def _region_grid(
    table: pd.DataFrame,
    colors: ScalarMappable,
    label: str,
    cell: Callable[[pd.DataFrame], tuple[np.ndarray, list[str]]],
) -> Grid:
    """A matrix of regions per panel; ``cell`` gives each row of a table its shade and its text."""
    facets, names = tables.Facets(table, REGIONS), tables.node_names(table, REGIONS)
    room, side = draw.label_room(names), max(1.8, 0.36 * len(names))
    n_rows = len(facets.rows)
    grid = Grid(
        n_rows,
        len(facets.columns),
        (side, side),
        gap=(0.15, 0.2),
        left=room + 0.4,
        right=1.05,
        bottom=room + 0.3,
    )
    for row, column, part in facets:
        axes = grid.panel(row, column, "" if row else facets.columns[column])
        (i, j), (shades, words) = tables.places(part, REGIONS, names), cell(part)
        matrix = np.full((len(names), len(names)), np.nan)
        matrix[j, i] = shades
        matrix[i, j] = shades
        draw.cells(
            axes, matrix, colors, names, names, name_rows=not column, name_columns=row == n_rows - 1
        )
        is_light = colors.to_rgba(shades)[:, :3] @ [0.3, 0.59, 0.11] > 0.5
        for y, x, word, light in zip(i, j, words, is_light, strict=True):
            if word:
                ink = "black" if light else "white"
                axes.text(x, y, word, ha="center", va="center", fontsize=6.5, color=ink)
    grid.row_labels(facets.rows, room + 0.2)
    for row in range(n_rows):
        grid.colorbar(row, colors, label)
    return grid


def prevalence(table: pd.DataFrame) -> Figure:
    """Draw the percentage of subjects with dynamic connectivity in each pair of regions.

    ``table`` is ``stats.prevalence(summary["dynamic"], groups)``. Groups are rows, bands columns.
    """
    tables.require(table, (*REGIONS, "percent"), "stats.prevalence returns for a region summary")

    def cell(part: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
        percent = part["percent"].to_numpy()
        return percent, ["" if np.isnan(value) else f"{value:.0f}" for value in percent]

    colors = ScalarMappable(Normalize(0, 100), SEQUENTIAL)
    if "measure" in table.columns and table["measure"].nunique() == 1:
        table = table.drop(columns="measure")
    grid = _region_grid(table, colors, "% of subjects", cell)
    grid.note("Subjects with dynamic connectivity.")
    return grid.figure


def region_differences(table: pd.DataFrame, *, p: str | None = None, alpha: float = 0.05) -> Figure:
    """Draw the p-values of a test on pairs of regions: red is higher, blue is lower.

    ``table`` is, for example, ``stats.compare(summary["kappa"], groups)``. Pairs whose column
    ``p``, by default the corrected one, is below ``alpha`` are coloured by their effect.
    """
    tables.require(table, (*REGIONS, "effect"), "stats.compare returns for region means")
    column, called = tables.p_column(table, p, alpha)

    def cell(part: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
        words = [
            "<.001" if v < 0.001 else f"{v:.3f}"[1:] if v < alpha else "" for v in part[column]
        ]
        return (part["effect"] * (part[column] < alpha)).to_numpy(), words

    signed = tables.is_signed(table)
    colors = ScalarMappable(Normalize(-1 if signed else 0, 1), DIVERGING if signed else "Purples")
    grid = _region_grid(table, colors, "effect size", cell)
    meaning = " Red: {}. Blue: {}.".format(*tables.sign_names(table)) if signed else ""
    grid.note(f"Numbers are the {called}, where below {alpha:g}.{meaning}")
    return grid.figure


def power_correlation(table: pd.DataFrame, *, p: str | None = None, alpha: float = 0.05) -> Figure:
    """Draw, on head maps, each channel's correlation of relative power with kappa.

    ``table`` comes from `stats.power_correlation`. Channels whose column ``p``, by default the
    corrected one, is below ``alpha`` have a black ring.
    """
    tables.require(table, ("node", "effect"), "stats.power_correlation returns")
    p, called = tables.p_column(table, p, alpha)
    facets, where = tables.Facets(table, ["node"]), layout(tables.node_names(table, ["node"]))
    grid = Grid(
        len(facets.rows),
        len(facets.columns),
        (1.9, 1.9),
        gap=(0.1, 0.2),
        left=0.5,
        right=1.0,
        bottom=0.4,
    )
    colors = ScalarMappable(Normalize(-1, 1), DIVERGING)
    size = np.clip((2400 if where.on_head else 1200) / len(where.names), 6, 130)
    for row, column, part in facets:
        axes = grid.panel(row, column, "" if row else facets.columns[column])
        draw.outline(axes, where)
        found = (part[p] < alpha).to_numpy()
        x, y = where.xy[tables.places(part, ["node"], where.names)[0]].T
        axes.scatter(
            x,
            y,
            s=size,
            c=colors.to_rgba(part["effect"].to_numpy()),
            edgecolors=np.where(found, "black", "#bbbbbb").tolist(),
            linewidths=np.where(found, 0.14 * size**0.5, 0.4).tolist(),
        )
    grid.row_labels(facets.rows)
    for row in range(len(facets.rows)):
        grid.colorbar(row, colors, "correlation")
    grid.note(f"Relative power against kappa, across subjects. Black rings: {called} < {alpha:g}.")
    return grid.figure
