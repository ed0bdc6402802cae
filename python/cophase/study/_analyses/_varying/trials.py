"""One variant as a small study of its own, with only the findings' measures and bands."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypedDict, cast

from cophase import _engine
from cophase._base import NotEnoughData, counted
from cophase.study._analyses import aperiodic, excess, individual, matching
from cophase.study._analyses._varying import rows
from cophase.study._analyses._varying.rows import MainFinding
from cophase.study._analyses._verdicts import withheld
from cophase.study._analyses._verdicts.checks import Verdict
from cophase.study._cohort import align
from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.design import Design, design_of
from cophase.study._compute import batch
from cophase.study._compute.cache import digest
from cophase.study._compute.capture import captured
from cophase.study._compute.computation import Computation, Focus
from cophase.study._compute.model_orders import with_orders
from cophase.study._compute.results import Results
from cophase.study._settings.settings import SHARED, Settings

_KINDS = (excess.ANALYSIS, aperiodic.ANALYSIS, matching.ANALYSIS)
_POWER = "relative_power"
_MOST_LOST = 0.2  # of a group's recordings: beyond that, lost power would count against a finding


class Conclusion(TypedDict):
    """What the cache keeps of a variant."""

    rows: list[dict[str, Any] | None]
    """For each finding; None if the variant cannot test it."""
    remarks: list[str]
    values: str
    """The same for two variants whose subjects have the same values."""


def _design(main: Design, settings: Settings) -> Design:
    own, theirs = settings.plain(), main.settings.plain()
    changed = [SHARED[name] for name in SHARED if own[name] != theirs[name]]
    if not any(setting.stage == "statistics" for setting in changed):
        return replace(main, settings=settings)
    design = design_of(settings)
    if design.cells != main.cells:
        raise ValueError("it has other groups or conditions")
    return design


def _focused(
    settings: Settings, findings: Sequence[MainFinding], n_threads: int | None
) -> Computation:
    bands = settings.bands or _engine.fit_bands(None, 1)[0]
    own = [f for f in findings if f.band in bands]
    networks = [f for f in own if f.measure in settings.measures]
    if not networks:
        if not (power := [f for f in own if f.measure == _POWER]):
            raise ValueError("it has none of the findings' measures and bands")
        # A result needs some network, and this is the quickest.
        least = settings.changed(measures=_engine.named_measures("pli"))
        return Computation(least, (), n_threads, Focus((power[0].band,), ()))
    measures = {n: m for n, m in settings.measures.items() if n in {f.measure for f in networks}}
    focus = Focus(
        tuple(sorted({f.band for f in networks})),
        tuple(sorted({(f.measure, f.band) for f in networks if f.was_matched})),
    )
    return Computation(settings.changed(measures=measures), _KINDS, n_threads, focus)


def values_of(cohort: Cohort, asked: Settings, findings: Sequence[MainFinding]) -> str:
    """A digest of all that the findings' tests rest on."""
    others = asked.of_stages("statistics") | {name: asked[name] for name in ("null", "matching")}
    for name in ("vary", "exclude"):
        del others[name]
    values = [
        cohort.means[f.measure].sel(band=f.band).values.tolist()
        for f in findings
        if f.measure in cohort.means and f.band in cohort.aligned.bands
    ]
    return digest(others, list(cohort.entries.index), values)


@dataclass
class Trial:
    asked: Settings
    """The variant's, with all its measures."""
    design: Design
    results: Results
    subjects: list[str]
    findings: Sequence[MainFinding]
    views: list[Cohort]
    """Of the main analysis."""

    @classmethod
    def of(cls, settings: Settings, findings: Sequence[MainFinding], views: list[Cohort]) -> Trial:
        """Raises a ValueError if the settings cannot run."""
        main = views[0].results
        design = _design(views[0].design, settings)
        subjects = [who for who in design.entries.index if who not in main.skipped]
        whole = replace(main.computation, settings=design.settings, kinds=_KINDS)
        same = whole.settings_used() == replace(main.computation, kinds=_KINDS).settings_used()
        if same and all(
            who in main.found and design.inventory.entries[who] == main.inventory.entries[who]
            for who in subjects
        ):
            found = {who: main.found[who] for who in subjects}
            results = Results(whole, design.inventory, main.output, found)
            return cls(settings, design, results, subjects, findings, views)
        computation = _focused(design.settings, findings, whole.n_threads)
        computation.dry_run()
        results = Results(computation, design.inventory, main.output)
        results.computation = replace(computation, settings=with_orders(results, subjects))
        design = replace(design, settings=results.computation.settings)
        return cls(settings, design, results, subjects, findings, views)

    @cached_property
    def key(self) -> str:
        """The name of its conclusion in the cache."""
        settings, people = self.asked.plain(), self.design.inventory.table
        del settings["vary"], settings["classify"]
        tested = self.design.entries.join(
            people[self.design.settings.covariates or []], rsuffix="+"
        )
        parts = (
            settings,
            tested.loc[self.subjects].astype(str).to_numpy().tolist(),
            [batch.key_of(self.results, who) for who in self.subjects],
            list(map(repr, self.findings)),
            [view.tables["excess"]["p"].tolist() for view in self.views if "excess" in view.tables],
        )
        return f"variant-{digest(*parts)}"

    def _comparable(self) -> tuple[Results, list[str]]:
        """Its results, and a remark on who is lost. Raises a ValueError if too many are."""
        results = self.results
        lost = results.skipped | align.without_shared_channels(results.found)
        if not lost:
            return results, []
        cells, why = self.design.entries.loc[self.subjects, "cell"], next(iter(lost.values()))
        said = f"{len(lost)} of {counted(len(cells), 'recording')} cannot be analysed ({why})"
        if cells.index.to_series().isin(lost).groupby(cells).mean().max() > _MOST_LOST:
            raise ValueError(why if len(lost) == len(cells) else said)
        found = {who: own for who, own in results.found.items() if who not in lost}
        self.design.require_enough(found, said)
        return replace(results, found=found, skipped=lost), [f"{said}."]

    def _gathered(self, cohort: Cohort) -> excess.Excess | None:
        """Give the cohort its floors, rhythms and ladders. Returns the analysis of the floors."""
        analyses = [kind(self.design.settings) for kind in _KINDS]
        for analysis in analyses if self.results.computation.kinds else ():
            if analysis.is_on():
                with suppress(NotEnoughData):
                    analysis.gather(cohort)
        return None if cohort.excess is None else cast(excess.Excess, analyses[0])

    def _rows(self, cohort: Cohort) -> list[dict[str, Any] | None]:
        floors, found = self._gathered(cohort), dict[MainFinding, Any]()
        for place, tests in enumerate(cohort.comparisons):
            findings = [f for f in self.findings if f.comparison == place]
            names = {f.measure for f in findings} & {*self.asked.measures, _POWER}
            if not (tested := [name for name in cohort.means if name in names]):
                continue
            view = cohort.under(tests)
            view.tables["global"] = table = tests.estimate(cohort.means[tested])
            withheld.mark_bands(cohort, [table])
            withheld.mark_measures(view, [table])
            if floors:
                own = rows.corrected_as_in(self.views[place], tests.compare(floors.excess))
                view.tables["excess"] = floors.beside_floors(view, own)
            found |= {finding: rows.of_variant(view, finding) for finding in findings}
        return [found.get(finding) for finding in self.findings]

    def concluded(self) -> Conclusion:
        """Of the results, which must be computed by now."""
        with captured():  # the main analysis has told of the data
            results, remarks = self._comparable()
            cohort = Cohort(self.design, results)
            found = self._rows(cohort)
            was, now = (individual.Individual(c.design.settings) for c in (self.views[0], cohort))
            if now.is_on() and not was.is_on() and individual.peaks_of(cohort).isna().any():
                count = individual.without_peak(cohort)
                remarks.append(" ".join([f"{count}.", *individual.unequal_fallback(cohort)]))
        if (limit := self.asked.max_epochs) not in (None, self.views[0].design.settings.max_epochs):
            remarks.append(f"each recording gives up to {counted(limit, 'epoch')}.")
        values = values_of(cohort, self.asked, self.findings)
        return Conclusion(rows=found, remarks=remarks, values=values)

    def with_matching(self, conclusion: Conclusion) -> Trial | None:
        """The same variant for the findings whose verdicts need the matching that it has spared."""
        if not (self.results.computation.focus and matching.Matching(self.asked).is_on()):
            return None
        lacking = [
            replace(finding, was_matched=True)
            for finding, row in zip(self.findings, conclusion["rows"], strict=True)
            if row and row["verdict"] == Verdict.UNCHECKED and not finding.was_matched
        ]
        with captured():
            return Trial.of(self.asked, lacking, self.views) if lacking else None
