"""Whether a band's rhythm lets a difference be judged, and what matching its strength leaves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np
import pandas as pd

from cophase import _engine

if TYPE_CHECKING:
    import xarray as xr

    from cophase.study._cohort.cohort import Cohort

# Both limits are in dB, and docs/validation.md gives the errors that they leave.
LEAST_STRENGTH = 2.0  # of the median subject: below it, the excess is mostly the background's own
_LEAST_GAP = 1.0  # between levels of noise, if it is significant
_WIDE_GAP = 3.0  # whether or not it is


class Sides(Protocol):
    """What the checks ask of a `Comparison`, or of the `Trend` of a score."""

    levels: list[str]
    between: str

    def unadjusted(self) -> Sides: ...
    def compare(self, values: xr.Dataset) -> pd.DataFrame: ...
    def by_level(self, values: pd.Series) -> list[pd.Series]: ...
    def sides(self, values: pd.Series) -> dict[str, pd.Series]: ...
    def shift(self, values: pd.Series) -> float: ...
    def matched(self, strength: pd.Series) -> pd.Series: ...


@dataclass(frozen=True)
class Levels:
    """Some level in dB, on the sides of a comparison."""

    medians: pd.Series
    gap: float
    significant: bool

    @property
    def unlike(self) -> bool:
        return self.gap >= (_LEAST_GAP if self.significant else _WIDE_GAP)


def levels_of(tests: Sides, values: pd.Series, alpha: float) -> Levels:
    medians = pd.Series({side: own.median() for side, own in tests.sides(values).items()})
    p = tests.unadjusted().compare(values.to_frame("level").to_xarray())["p"].item()
    if np.isnan(p):
        return Levels(medians, 0, False)
    spread = np.ptp([own.median() for own in tests.by_level(values)])
    return Levels(
        medians, abs(tests.shift(values)) if len(tests.levels) == 2 else spread, p < alpha
    )


@dataclass(frozen=True)
class Rhythm:
    """What a band holds, on the sides of a comparison."""

    measurable: bool
    """It lies where the background is fitted."""
    strength: Levels
    background: Levels

    @property
    def faint(self) -> pd.Series:
        """The sides on which it hardly stands out."""
        return ~(self.strength.medians >= LEAST_STRENGTH)


def rhythm_of(cohort: Cohort, tests: Sides, band: str) -> Rhythm | None:
    """None unless each side has subjects with an aperiodic fit. All measures share the answer."""
    if (key := (band, *tests.levels)) not in cohort.known_rhythms:
        cohort.known_rhythms[key] = _rhythm_of(cohort, tests, band)
    return cohort.known_rhythms[key]


def _rhythm_of(cohort: Cohort, tests: Sides, band: str) -> Rhythm | None:
    if cohort.rhythms is None:
        return None
    own, alpha = cohort.rhythms.sel(band=band), cohort.design.settings.alpha
    strength, background = (
        levels_of(tests, own[name].to_pandas(), alpha) for name in ("strength", "background")
    )
    if strength.medians.isna().any():
        return None
    return Rhythm(_engine.is_in_fit_range(*cohort.aligned.bands[band]), strength, background)


@dataclass(frozen=True)
class Match:
    """The tests of one measure's excess between two levels, with a row for each null."""

    added: float
    """The dB of background that the median subject of the stronger side needs."""
    before: pd.DataFrame
    after: pd.DataFrame
    """Each has ``effect``, ``p`` and ``shift``."""


def _at(ladder: np.ndarray, added: float) -> float:
    known = np.isfinite(ladder)
    if np.isnan(added) or not known[0]:
        return np.nan
    return float(np.interp(added, np.array(_engine.DIMMING)[known], ladder[known]))


def match(cohort: Cohort, pair: Sides, measure: str, band: str) -> Match | None:
    """None if too few subjects can be matched."""
    if measure not in cohort.dimmed:
        return None
    stored = cohort.dimmed[measure].sel(band=band)
    ladders = {null: w.values for null, w in stored.drop_vars("strength").items()}
    strength = stored["strength"].to_pandas()
    added = _engine.signal_to_noise(strength) - _engine.signal_to_noise(pair.matched(strength))

    def tested(amounts: pd.Series) -> pd.DataFrame:
        excess = {null: list(map(_at, own, amounts)) for null, own in ladders.items()}
        values = pd.DataFrame(excess, strength.index)
        table = pair.compare(values.to_xarray()).set_index("measure")[["effect", "p"]]
        return table.assign(shift=values.apply(pair.shift)) if table["p"].notna().all() else table

    before, after = tested(0 * added), tested(added)
    if after["p"].isna().any():
        return None
    return Match(max(own.median() for own in pair.sides(added).values()), before, after)
