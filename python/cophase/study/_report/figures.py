"""The report's figures, as pictures inside the page."""

from __future__ import annotations

import base64
import io
from dataclasses import dataclass

import matplotlib.style

from cophase.study._analyses._section import Drawing
from cophase.study._compute.capture import captured

_DPI = 110  # sharp on a screen, and the page stays small enough to send


@dataclass(frozen=True)
class Picture:
    """``png`` is in base64, and empty if the figure could not be drawn."""

    caption: str
    png: str = ""
    width: int = 0
    height: int = 0
    lacks_glyphs: bool = False


def picture(drawing: Drawing) -> Picture:
    # The statistics have already given the warnings that their figures would repeat.
    with captured() as caught, matplotlib.style.context("default"):
        try:
            figure = drawing.draw()
        except ValueError as error:  # such as too many bands for one page
            return Picture(f"{drawing.caption} Not drawn: {error}.")
        content = io.BytesIO()
        figure.savefig(content, format="png", dpi=_DPI, pil_kwargs={"compress_level": 3})
    width, height = (figure.get_size_inches() * _DPI).astype(int)
    png = base64.b64encode(content.getvalue()).decode()
    return Picture(drawing.caption, png, width, height, any("Glyph" in said for said in caught))
