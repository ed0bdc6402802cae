"""With individual bands: each recording's alpha peak, and who has none."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cophase import _engine
from cophase._base import joined, warn
from cophase.study._analyses import _words as words
from cophase.study._analyses._analysis import Analysis
from cophase.study._analyses._section import Brief, Finding, Section

if TYPE_CHECKING:
    import pandas as pd

    from cophase.study._cohort.cohort import Cohort

_UNEQUAL = 0.25  # a larger gap between the shares without a peak counts even if not significant


def peaks_of(cohort: Cohort) -> pd.Series:
    from cophase.study._compute.own_bands import PEAK

    return cohort.connectivity[PEAK].to_pandas()


def without_peak(cohort: Cohort) -> str:
    """How many recordings get the fallback, in words."""
    lacking, levels = peaks_of(cohort).isna(), cohort.grouping["levels"]
    if not lacking.any():
        return "every recording has an alpha peak"
    counts = lacking.groupby(cohort.groups).agg(["sum", "size"]).loc[levels]
    each = joined(f"{n} of {size} in {level}" for level, (n, size) in counts.iterrows())
    return (
        f"the recordings without a clear alpha peak ({each}) keep the fixed bands, which are those "
        f"of a peak at {_engine.USUAL_PEAK:g} Hz"
    )


def unequal_fallback(cohort: Cohort) -> list[str]:
    """A sentence for each comparison whose sides differ in how many have no peak."""
    lacking, said = peaks_of(cohort).isna().astype(float), []
    for tests in (tests for tests in cohort.comparisons if not tests.of_changes):
        shares = [own.mean() for own in tests.by_level(lacking)]
        p = tests.unadjusted().compare(lacking.to_frame("lacking").to_xarray())["p"].item()
        if p < cohort.design.settings.alpha or max(shares) - min(shares) > _UNEQUAL:
            each = joined(f"{s:.0%} in {k}" for k, s in zip(tests.levels, shares, strict=True))
            said.append(
                f"The share without an alpha peak differs {tests.between} ({each}), so their bands "
                "are not equally individual, which can fake or hide an effect."
            )
    return said


class Individual(Analysis):
    name = "individual"
    title = "Individual bands"
    unfolded = True

    def is_on(self) -> bool:
        return isinstance(self.settings.bands, _engine.IndividualBands)

    def gather(self, cohort: Cohort) -> None:
        peaks = peaks_of(cohort)
        cohort.columns[str(peaks.name)] = peaks

    def tabulate(self, cohort: Cohort) -> None:
        self.cautions = unequal_fallback(cohort)
        for said in self.cautions:
            warn(f"t{said[1:-1]}", "unequal-peaks")

    def describe(self, cohort: Cohort) -> Section:
        peaks, count = peaks_of(cohort), without_peak(cohort)
        count = f"{words.capitalised(count)}."
        said = "The bands follow each recording's alpha peak."
        medians = peaks.groupby(cohort.groups).median()[cohort.grouping["levels"]].dropna()
        if len(medians):
            each = joined(f"{hz:.1f} Hz in {level}" for level, hz in medians.items())
            said += f" Its median is {each}."
        methods = (
            "The bands were individual: their edges from {:g} to {:g} Hz were multiplied by each "
            "recording's alpha peak over {:g} Hz. That was the most prominent peak of the mean "
            "spectrum between {:g} and {:g} Hz. "
        ).format(*_engine.MOVING_EDGES, _engine.USUAL_PEAK, *_engine.ALPHA_RANGE)
        brief = Brief(asides=[f"The bands are individual. {count}"], cautions=self.cautions)
        return Section(
            Finding(" ".join([said, count, *self.cautions]), brief=brief),
            ["A slowed rhythm then stays in alpha. subjects.csv has each recording's alpha_peak."],
            methods + count,
        )


ANALYSIS = Individual
