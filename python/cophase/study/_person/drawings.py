"""The page's figures, as the coordinates of SVG shapes.

To load matplotlib and draw with it would take half as long as all the rest of a comparison.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

REACH = 4  # of z, on the strips and in the colours
WIDTH, HEIGHT = 400, 200  # of the spectrum's panel
_TICKS = (1, 2, 4, 8, 13, 20, 30, 45, 70, 100, 200, 400)  # Hz
_SMOOTHING = 0.5  # Hz
# ColorBrewer's RdBu, as in the study's figures.
_COLORS = np.array(
    [(33, 102, 172), (146, 197, 222), (247, 247, 247), (244, 165, 130), (178, 24, 43)]
)


@dataclass(frozen=True)
class Spectrum:
    """Lines and areas as the ``points`` of SVG, and ticks by their labels."""

    person: str
    median: str
    quartiles: str
    extremes: str
    x_ticks: dict[str, float]
    y_ticks: dict[str, float]


def spectrum(spectra: pd.DataFrame) -> Spectrum:
    """On logarithmic axes. The last row is the person's."""
    freqs = spectra.columns.to_numpy(float)
    window = max(round(_SMOOTHING / np.ptp(freqs[:2])), 1) | 1
    smooth = spectra.T.rolling(window, center=True, min_periods=1).mean().T.to_numpy()
    levels = np.log10(np.maximum(smooth, 1e-9 * smooth.max()))
    bottom, top = levels.min() - 0.05, levels.max() + 0.05

    def across(hz: np.ndarray | float) -> np.ndarray:
        return np.asarray(WIDTH * np.log(hz / freqs[0]) / np.log(freqs[-1] / freqs[0]))

    def up(level: np.ndarray | float) -> np.ndarray:
        return np.asarray(HEIGHT * (top - level) / (top - bottom))

    def line(level: np.ndarray, step: int = 1) -> str:
        points = zip(across(freqs)[::step], up(level)[::step], strict=True)
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)

    least, lower, median, upper, most = np.quantile(levels[:-1], [0, 0.25, 0.5, 0.75, 1], axis=0)
    return Spectrum(
        line(levels[-1]),
        line(median),
        f"{line(lower)} {line(upper, -1)}",
        f"{line(least)} {line(most, -1)}",
        {str(hz): across(hz).item() for hz in _TICKS if freqs[0] <= hz <= freqs[-1]},
        {f"{10.0**k:g}": up(k).item() for k in range(int(np.ceil(bottom)), int(np.floor(top)) + 1)},
    )


def on_strip(z: np.ndarray | float) -> np.ndarray:
    """From -100 to 100. What lies beyond `REACH` stands at the end."""
    return np.asarray(np.round(100 * np.clip(z, -REACH, REACH) / REACH, 1))


def color(z: float) -> str:
    if np.isnan(z):
        return "#bbbbbb"
    stops = np.linspace(-REACH, REACH, len(_COLORS))
    return "#" + "".join(f"{round(np.interp(z, stops, part)):02x}" for part in _COLORS.T)


def on_head(places: np.ndarray) -> tuple[np.ndarray, float, float]:
    """The nodes' places on a head of radius 100, a size at which few overlap, and their reach."""
    xy = np.round(100 * places * [1, -1])
    apart = np.linalg.norm(xy[:, None] - xy, axis=2) + np.diag(np.full(len(xy), np.inf))
    radius = float(np.clip(0.52 * np.median(apart.min(axis=1)), 3, 19).round(1))
    return xy, radius, max(117, abs(xy).max() + radius + 2)
