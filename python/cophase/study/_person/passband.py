"""The frequencies that the person's recording and those of the controls have in common."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cophase._base import warn
from cophase._engine import share_outside
from cophase.study._cohort.power import MOSTLY, SLIVER
from cophase.study._person.measuring import ALIKE, Measured
from cophase.study._person.reference import Reference, passband

_LOWEST_CLIFF = 12  # Hz
_TRANSITION = 1.25  # times a low-pass's edge: where it has taken full effect
_SLOPE, _CLIFF = 3, 8  # what a background that falls as 1/f³ loses over that, and a filter at least


@dataclass(frozen=True)
class Shared:
    low: float
    high: float
    differs_below: bool
    differs_above: bool
    unequal: bool
    """Whether the signals that were measured have different pass bands."""

    @property
    def limits(self) -> tuple[float, float]:
        """Beyond these, the two sides were not treated alike."""
        return self.low if self.differs_below else 0, self.high if self.differs_above else math.inf

    def difference(self, fmin: float, fmax: float) -> str:
        """In words, if the two sides were not treated alike between these frequencies."""
        if share_outside(fmin, fmax, *self.limits) > SLIVER:
            return "the filters or rates differ at these frequencies"
        return ""

    def obstacle(self, fmin: float, fmax: float) -> str:
        """Why a band cannot be compared, if it cannot."""
        is_lost = share_outside(fmin, fmax, self.low, self.high) > MOSTLY
        return self.difference(fmin, fmax) or ("filters have removed most of it" if is_lost else "")


def _drops(spectrum: pd.Series, top: float) -> pd.Series:
    """By frequency: how many times the power before it is that after it, up to ``top``."""
    freqs, power, drops = spectrum.index.to_numpy(float), spectrum.to_numpy(), {}
    for edge in np.arange(_LOWEST_CLIFF, top / _TRANSITION - 2):
        before = power[(freqs >= edge / 2) & (freqs <= edge)]
        after = power[(freqs >= _TRANSITION * edge) & (freqs <= top)]
        if before.size and after.size:  # a rhythm does not lift the lower quantile
            drops[edge] = np.quantile(before, 0.1) / np.quantile(after, 0.9)
    return pd.Series(drops, dtype=float)


def _cliff(drops: pd.Series, of_other: pd.Series, stated: float) -> float:
    """Where one side ends in a low-pass that no header states, and the other goes on."""
    if drops.max() > _CLIFF and of_other[edge := drops.idxmax()] < _SLOPE:
        return float(edge)
    return stated


def shared_band(own: Measured, reference: Reference, spectra: pd.DataFrame) -> Shared:
    """The last row of ``spectra`` is the person's."""
    (low, stated), (their_low, they_state) = passband(own.result), reference.passband
    first, last = spectra.columns[[0, -1]]
    top = min(stated, they_state, last)
    ours, theirs = _drops(spectra.iloc[-1], top), _drops(spectra.iloc[:-1].median(), top)
    high, their_high = _cliff(ours, theirs, stated), _cliff(theirs, ours, they_state)
    below = not math.isclose(max(low, first), max(their_low, first), rel_tol=ALIKE)
    above = not math.isclose(min(high, last), min(their_high, last), rel_tol=ALIKE)
    both = max(low, their_low), min(high, their_high)
    if below or above:
        how = "" if (high, their_high) == (stated, they_state) else ", to judge by the spectra"
        each = [
            f"{max(a, first):.3g}-{min(b, last):.3g} Hz"
            for a, b in ((low, high), (their_low, their_high))
        ]
        warn(
            f"filters and rates leave the recording {each[0]}, and the controls {each[1]}{how}. "
            "Only what both have is compared, and relative power is a share of that",
            "unlike-controls",
        )
    # A filter that was added here need not have the slopes of the controls' own.
    sides = below or "highpass" in own.added, above or "lowpass" in own.added
    return Shared(*both, *sides, below or above)
