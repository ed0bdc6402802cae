"""The package's warnings: a code for each kind, and the user's own line as their place."""

from __future__ import annotations

import contextlib
import warnings
from pathlib import Path

from cophase._base._messages import printable

# Users filter by these codes, so a released one keeps its name and its meaning.
CODES: dict[str, str] = {
    # Reading
    "file": "Something in a file was guessed, mended or left out.",
    # Channels and epochs
    # Cleaning
    # Measures
    # Statistics and graphs
    "disconnected-graph": "A graph falls into parts, so some of its measures have no finite value.",
    "too-few-subjects": "With so few subjects, a test could not find even the clearest difference.",
    "unmatched-values": "A test left out subjects or labels for which something was missing.",
    # Studies
}


class CophaseWarning(UserWarning):
    """Every warning that cophase gives. The manual's page on warnings lists the kinds.

    Attributes
    ----------
    code
        The name of its kind, which stays the same when the wording changes.

    Examples
    --------
    >>> warnings.filterwarnings("ignore", category=cp.CophaseWarning.of("file"))
    """

    code: str = ""

    @staticmethod
    def of(code: str) -> type[CophaseWarning]:
        """The category of the warnings with this code, for Python's filters."""
        if code not in CODES:
            raise ValueError(f"no warning has the code {code!r}; there are {', '.join(CODES)}")
        return _CATEGORIES[code]


_CATEGORIES: dict[str, type[CophaseWarning]] = {
    code: type(f"CophaseWarning[{code}]", (CophaseWarning,), {"code": code, "__doc__": meaning})
    for code, meaning in CODES.items()
}
# Pickle finds a class by its name, as when warnings or filters travel between processes.
globals().update({category.__name__: category for category in _CATEGORIES.values()})


def warn(message: str, code: str = "") -> None:
    """Warn, pointing at the first caller outside this package."""
    import inspect

    frame, level, home = inspect.currentframe(), 1, str(Path(__file__).parents[1])
    while frame is not None and frame.f_code.co_filename.startswith((home, contextlib.__file__)):
        frame, level = frame.f_back, level + 1
    category = CophaseWarning.of(code) if code else CophaseWarning
    warnings.warn(printable(message), category, stacklevel=level)
