"""Figures outside pyplot, laid out in inches, and the colours that all of them share."""

from __future__ import annotations

import io
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from cophase import _eeg

# From the Okabe-Ito palette and ColorBrewer's RdBu, which colour-blind readers can tell apart.
_COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")
UP, DOWN, UNSIGNED, GREY = "#B2182B", "#2166AC", "#40004B", "#666666"
SEQUENTIAL = colormaps["viridis_r"].with_extremes(bad="#dddddd")
DIVERGING = colormaps["RdBu_r"].with_extremes(bad="#dddddd")


class _Figure(Figure):
    """A figure that pyplot does not keep alive, yet a notebook or a script can show."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()

    def show(self, warn: bool = True) -> None:
        """Hand the figure to pyplot and open its window."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            adopt: Any = lambda *_, **__: self  # noqa: E731
            pyplot.figure(FigureClass=adopt)
        pyplot.show()


def text(value: object) -> str:
    """A user's label, which matplotlib must not read as mathematics."""
    return (f"{value:g}" if isinstance(value, float) else str(value)).replace("$", r"\$")


def measure_name(name: Hashable, attrs: Mapping[Any, Any] | None = None) -> str:
    return text(_eeg.label(name, attrs) if isinstance(name, str) else name)


def shading(colors: ScalarMappable) -> dict[str, Any]:
    return {"cmap": colors.cmap, "norm": colors.norm}


def color(index: int) -> str:
    return _COLORS[index % len(_COLORS)]


def line_style(index: int) -> dict[str, Any]:
    return {"color": color(index), "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.5}


def scale(values: np.ndarray, *, signed: bool = False) -> ScalarMappable:
    """Colours that span the finite values; a signed scale is centred on zero."""
    known = values[np.isfinite(values)]
    if signed:
        top = np.abs(known).max(initial=0) or 1.0
        return ScalarMappable(Normalize(-top, top), DIVERGING)
    low, high = (known.min(), known.max()) if known.size else (0.0, 1.0)
    if low == high:
        low, high = min(low, 0.0), max(high, 1.0)
    return ScalarMappable(Normalize(low, high), SEQUENTIAL)


def _across(widths: list[float], room: float) -> int:
    """The most columns in which legend entries of these widths fit."""
    for n in range(len(widths), 1, -1):
        if sum(column.max() for column in np.array_split(widths, n)) <= room:
            return n
    return 1


class Grid:
    """Equal panels at fixed places. A layout engine would take longer than the drawing."""

    def __init__(
        self,
        rows: int,
        columns: int,
        size: tuple[float, float],
        *,
        gap: tuple[float, float] = (0.75, 0.75),
        left: float = 0.8,
        right: float = 0.3,
        top: float = 0.4,
        bottom: float = 0.3,
        key: Sequence[tuple[Artist, str]] = (),
    ) -> None:
        if not 0 < rows * columns <= 300:
            raise ValueError(
                f"this figure would have {rows * columns} panels; select between 1 and 300, "
                "for example one measure or a few bands"
            )
        self._size, self._gap, self._top = size, gap, top
        used = left + columns * (size[0] + gap[0]) - gap[0] + right
        self._width = max(used, 5.5)
        self._left = left + (self._width - used) / 2
        # Some versions of matplotlib drop a label that starts with an underscore.
        labels = [f" {label}" for _, label in key]
        across = _across([0.55 + 0.065 * len(label) for label in labels], self._width)
        bottom += 0.19 * -(-len(key) // across) + (0.1 if key else 0)
        self._height = top + rows * (size[1] + gap[1]) - gap[1] + bottom
        self._columns = columns
        self.figure: Figure = _Figure(figsize=(self._width, self._height))
        self.figure.set_layout_engine("none")
        FigureCanvasAgg(self.figure)
        if key:
            handles = [handle for handle, _ in key]
            self.figure.legend(
                handles, labels, loc="lower center", ncols=across, frameon=False, fontsize=8
            )

    def _corner(self, row: int, column: int) -> tuple[float, float]:
        x = self._left + column * (self._size[0] + self._gap[0])
        return x, self._height - self._top - row * (self._size[1] + self._gap[1]) - self._size[1]

    def _axes(self, x: float, y: float, width: float, height: float) -> Axes:
        box = (x / self._width, y / self._height, width / self._width, height / self._height)
        axes = self.figure.add_axes(box)
        axes.tick_params(labelsize=8)
        return axes

    def panel(self, row: int, column: int, title: str = "") -> Axes:
        axes = self._axes(*self._corner(row, column), *self._size)
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title(title, fontsize=10, y=1.0)
        return axes

    def under(self, row: int, column: int, height: float, gap: float) -> Axes:
        """Axes in the room below a panel."""
        x, y = self._corner(row, column)
        return self._axes(x, y - gap - height, self._size[0], height)

    def row_labels(self, labels: Sequence[str], distance: float = 0.25) -> None:
        for row, label in enumerate(labels):
            x, y = self._corner(row, 0)
            place = ((x - distance) / self._width, (y + self._size[1] / 2) / self._height)
            size = float(np.clip(125 * self._size[1] / max(len(label), 1), 5, 10))
            self.figure.text(*place, label, rotation=90, ha="center", va="center", fontsize=size)

    def colorbar(self, row: int, colors: ScalarMappable, label: str) -> None:
        x, y = self._corner(row, self._columns - 1)
        axes = self._axes(x + self._size[0] + 0.15, y, 0.12, self._size[1])
        self.figure.colorbar(colors, cax=axes).set_label(label, fontsize=9)

    def note(self, words: str) -> None:
        self.figure.text(0.5, 0.08 / self._height, words, ha="center", fontsize=8, color=GREY)
