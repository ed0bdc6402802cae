"""How large each channel is in each window."""

from __future__ import annotations

from typing import Literal

import numpy as np

from cophase import _core


def amplitudes(
    windows: list[np.ndarray],
    picks: list[int],
    kind: Literal["range", "deviation", "step_deviation"],
    threads: _core.Control,
) -> np.ndarray:
    """The range, or the standard deviation of the samples or of their steps, as (window, pick).

    It is NaN where a sample is not finite.
    """
    found = _core.amplitudes(windows, picks, getattr(_core.Amplitude, kind), threads)
    return found.reshape(len(windows), len(picks))
