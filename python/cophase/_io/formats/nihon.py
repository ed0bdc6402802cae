"""Nihon Kohden recordings."""

from __future__ import annotations

import re
from pathlib import Path

import mne

from cophase._base import warn
from cophase._eeg import Recording
from cophase._io.folders import beside
from cophase._io.formats.by_mne import loaded, spelled
from cophase._io.guards import Unreadable


def read_nihon(path: Path) -> Recording:
    """A Nihon Kohden recording; an ``.eeg`` file with a BrainVision header never comes here."""
    with path.open("rb") as content:
        if not re.match(rb"(EEG|QI|DAE)-\d", content.read(16)):
            raise Unreadable(
                f"it is not Nihon Kohden's; if it is BrainVision's, {path.stem}.vhdr is missing"
            )
    if beside(path, f"{path.stem}.21E") is None:
        warn(
            f"{path.stem}.21E is missing: the channels get Nihon Kohden's default names",
            "default-channel-names",
        )
    with spelled(path) as file:
        return loaded(mne.io.read_raw_nihon(file, verbose="error"))
