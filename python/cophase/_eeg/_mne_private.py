"""All that the package needs of MNE's private members. No other module touches them."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Any

import mne
from numpy.typing import NDArray


def samples(rec: mne.io.BaseRaw | mne.BaseEpochs) -> NDArray[Any]:
    """A loaded recording's own array, and no copy. A deferred Raw loads all of its samples."""
    own: NDArray[Any] = rec._data
    return own


def unlocked(info: mne.Info) -> AbstractContextManager[None]:
    """Inside, the fields that MNE guards can be set."""
    context: AbstractContextManager[None] = info._unlock()
    return context
