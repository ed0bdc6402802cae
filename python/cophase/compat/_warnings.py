"""Warnings as mne-connectivity gives them: through MNE, whose log level can turn them off."""

from __future__ import annotations

import mne

from cophase._base import CophaseWarning


def warn(message: str, code: str) -> None:
    mne.utils.warn(message, CophaseWarning.of(code), ignore_namespaces=("mne", "cophase"))
