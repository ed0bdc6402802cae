"""The report's figures, as pictures inside the page."""

from __future__ import annotations

import base64
import io
import pickle
from collections.abc import Iterable
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module

from cophase.study._analyses._section import Drawing
from cophase.study._compute.capture import captured
from cophase.study._compute.sharing import Workers

_WORTH_WORKERS = 12  # measures times bands: fewer panels are drawn before a worker has started
_MOST_WORKERS = 4  # for about a dozen figures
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
    import matplotlib.style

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
    return Picture(
        drawing.caption, png, width, height, any("Glyph" in note.text for note in caught)
    )


def _load_libraries() -> None:
    for name in ("cophase.plot", "matplotlib.backends.backend_agg"):
        import_module(name)


def get_ready(workers: Workers, n_panels: int) -> None:
    """Have workers load what drawing needs, while this process does the statistics."""
    with suppress(OSError):
        if n_panels >= _WORTH_WORKERS:
            workers.start_spare(_MOST_WORKERS)
        if workers.local:
            for _ in range(min(workers.local.count, _MOST_WORKERS)):
                workers.local.submit(_load_libraries)


def _from_pickle(drawing: bytes) -> Picture:
    return picture(pickle.loads(drawing))


class Pictures:
    """Workers draw from the first figure on, while this process goes on with other work."""

    def __init__(self, drawings: Iterable[Drawing], pool: Executor | None) -> None:
        self._begun: dict[Drawing, Future[Picture] | None] = dict.fromkeys(drawings)
        if pool is None:
            return
        for drawing in self._begun:
            # Pickled here, since this thread goes on to use the same tables.
            with suppress(pickle.PicklingError, AttributeError, OSError):
                self._begun[drawing] = pool.submit(_from_pickle, pickle.dumps(drawing))

    def finished(self) -> dict[Drawing, Picture]:
        """This process draws from the last figure back, and whatever a worker failed on."""
        drawn = {
            drawing: picture(drawing)
            for drawing, future in reversed(self._begun.items())
            if future is None or future.cancel()
        }
        for drawing, future in self._begun.items():
            if future and drawing not in drawn:
                drawn[drawing] = picture(drawing) if future.exception() else future.result()
        return drawn
