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
    "discontinuous-epochs": "Epochs that hold a discontinuity are left out.",
    "nan-epochs": "Epochs that hold NaN or infinite samples are left out.",
    # Cleaning
    "artifacts-stay": "One kind of artifact cannot be recognised in this recording, so it stays.",
    "bridged-electrodes": "Two electrodes carry one signal, so their edge means nothing.",
    "dropouts": "Some channels hold one value for a while, and their edges come from other epochs.",
    "iclabel-not-used": "ICLabel cannot judge these channels, so the fixed rules judged them.",
    "many-rejected": "More than half of the epochs are rejected.",
    "nan-channels": "Channels that hold nothing but NaN are marked as bad.",
    "no-ica": "The recording is too short or has too few channels for ICA.",
    "not-interpolated": "Bad channels cannot be rebuilt from the others, so they are only marked.",
    "not-rereferenced": "The EEG cannot be given the new reference, so it keeps its own.",
    "odd-channels-kept": "Some channels are unlike the others, which are too few to judge them.",
    "runs-differ-in-channels": "Channels that only some of the pooled runs have are left out.",
    "runs-differ-in-filters": "The pooled runs were filtered differently.",
    "runs-differ-in-positions": "The sensors lie elsewhere on the head in some of the pooled runs.",
    "runs-differ-in-reference": "Only some of the pooled runs were re-referenced.",
    "stored-reference": "A channel of zeros is taken for the recording's reference, and restored.",
    # Measures
    # Statistics and graphs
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
