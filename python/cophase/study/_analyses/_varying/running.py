"""robustness.csv: running the variants, a few at a time, and tabulating what they conclude."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cophase import _base
from cophase._base import warn
from cophase.study._analyses import SETTINGS, _words as words
from cophase.study._analyses._varying import rows
from cophase.study._analyses._varying.trials import Conclusion, Trial, values_of
from cophase.study._cohort.cohort import Cohort
from cophase.study._compute import batch
from cophase.study._compute.capture import captured
from cophase.study._compute.computation import reason_of
from cophase.study._compute.results import progress_bar
from cophase.study._compute.sharing import Workers
from cophase.study._settings.variants import Variant, in_words, variants

_MOST_TOGETHER = 12  # variants: by then the cleaning that they share is a small part of the work
_MOST_NAMED = 6
_MEMORY_SHARE = 0.25  # of what is free, for their results

Outcome = Conclusion | str
"""A text says why the variant cannot run."""


@dataclass
class _Runner:
    cohort: Cohort
    workers: Workers
    n_left: int
    """Recordings, once for each variant."""
    on_progress: Callable[[int], object]

    def _done(self, count: int) -> None:
        self.n_left -= count
        self.on_progress(count)

    def _concluded(
        self, trials: Mapping[int, Trial], done: Callable[[int], object]
    ) -> dict[int, Outcome]:
        cache = self.cohort.results.cache
        found: dict[int, Outcome] = {place: cache.get(own.key) for place, own in trials.items()}
        unknown = {place: own for place, own in trials.items() if found[place] is None}
        lacking = [(own.results, own.subjects) for own in unknown.values() if not own.results.found]
        done(sum(len(own.subjects) for own in trials.values()) - sum(len(s) for _, s in lacking))
        if lacking:
            batch.compute_together(lacking, self.workers, self.n_left // len(lacking), done)
        for place, trial in unknown.items():
            try:
                found[place] = trial.concluded()
            except ValueError as error:
                found[place] = reason_of(error)
                continue
            if not trial.results.skipped:  # or else they are tried again in the next run
                cache.put(trial.key, found[place])
        for results, _ in lacking:
            batch.forget(results)
        return found

    def outcomes(self, trials: Mapping[int, Trial]) -> dict[int, Outcome]:
        """Matching is costly, so it is added only where a verdict turns out to depend on it."""
        found = self._concluded(trials, self._done)
        again = {
            place: matched
            for place, own in found.items()
            if not isinstance(own, str) and (matched := trials[place].with_matching(own))
        }
        for place, more in self._concluded(again, lambda _: None).items():
            if isinstance(first := found[place], str) or isinstance(more, str):
                continue
            for finding, row in zip(again[place].findings, more["rows"], strict=True):
                index = trials[place].findings.index(replace(finding, was_matched=False))
                first["rows"][index] = row or first["rows"][index]
        return found


def _batches(cohort: Cohort, trials: dict[int, Trial]) -> Iterator[dict[int, Trial]]:
    """Those that share their cleaning. They are taken out, so that their results can be freed."""
    each = sum(result.nbytes for result in cohort.results.found.values())
    size = int(min(max(_MEMORY_SHARE * _base.available_memory() / each, 1), _MOST_TOGETHER))
    alike: dict[object, list[int]] = {}
    for place, trial in trials.items():
        alike.setdefault(batch.cleaning_of(trial.results), []).append(place)
    for places in alike.values():
        for start in range(0, len(places), size):
            yield {place: trials.pop(place) for place in places[start : start + size]}


def _outcomes(
    views: list[Cohort],
    findings: list[rows.MainFinding],
    asked: Sequence[Variant],
    workers: Workers,
    progress: bool,
) -> dict[int, Outcome]:
    """By the variant's place. The first is the main analysis."""
    cohort = views[0]
    of_main = [rows.of_main(views[finding.comparison], finding) for finding in findings]
    main = Conclusion(
        rows=list(of_main), remarks=[], values=values_of(cohort, cohort.design.settings, findings)
    )
    found: dict[int, Outcome] = {0: main}
    seconds = float((cohort.connectivity["n_epochs"] * cohort.design.settings.epoch).min())
    trials = {}
    for place, variant in enumerate(asked[1:], 1):
        try:
            with captured():  # the main analysis has told of the cohort
                settings = variant.applied_to(cohort.design.settings, seconds)
                trials[place] = Trial.of(settings, findings, views)
        except ValueError as error:
            found[place] = reason_of(error)
    total = sum(len(trial.subjects) for trial in trials.values())
    with progress_bar(
        _base.counted(len(trials), "variant"), "recording", total, 0, progress
    ) as bar:
        runner = _Runner(cohort, workers, total, bar.update)
        for together in _batches(cohort, trials):
            found |= runner.outcomes(together)
    batch.forget_all(cohort.results)
    return dict(sorted(found.items()))


def _counted(
    cohort: Cohort, asked: Sequence[Variant], found: Mapping[int, Outcome]
) -> dict[int, Conclusion]:
    """Without the variants that cannot run, or that would only count another one twice."""
    kept: dict[int, Conclusion] = {}
    seen: dict[str, str] = {}
    left_out: dict[str, list[str]] = {}
    for place, own in found.items():
        if isinstance(own, str):
            why = own
        elif not any(own["rows"]):
            why = "no finding can be tested in it"
        elif own["values"] in seen:
            why = f"it gives the same values as {seen[own['values']]}"
        else:
            kept[place] = own
            seen[own["values"]] = _variants([asked[place].name]) if place else "the main analysis"
            continue
        left_out.setdefault(why, []).append(asked[place].name)
    for why, names in left_out.items():
        said = f"left out, and counted neither way: {_variants(names)} ({why})"
        warn(said, "variant-left-out")
        cohort.variant_notes.append(f"L{said[1:]}.")
    remarks: dict[str, list[str]] = {}
    for place, own in kept.items():
        for remark in own["remarks"]:
            remarks.setdefault(remark, []).append(asked[place].name)
    told = [f"In {_variants(names)}: {remark}" for remark, names in remarks.items()]
    cohort.variant_notes += told[: words.MOST]
    return kept


def _variants(names: list[str]) -> str:
    each = "; ".join(f"with {name}" for name in names[:_MOST_NAMED])
    more = f"; and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return f"the variant{'s' if names[1:] else ''} {each}{more}"


def _columns(asked: Sequence[Variant]) -> dict[str, list[Any]]:
    """Each varied setting's value in each variant: all numbers, all switches, or else all text."""
    columns = {}
    for name in asked[0].choices:
        labels = [variant.choices[name].label for variant in asked]
        kinds = {"number" if type(own) in (int, float) else type(own) for own in labels}
        columns[name] = labels if len(kinds) == 1 else list(map(in_words, labels))
    return columns


def add_robustness(views: list[Cohort], workers: Workers, progress: bool) -> None:
    """Give each comparison its table, with the findings in their order."""
    cohort, findings = views[0], rows.main_findings(views)
    asked = variants(cohort.design.settings, SETTINGS)
    found = _outcomes(views, findings, asked, workers, progress) if findings else {}
    kept = _counted(cohort, asked, found)
    columns = _columns(asked)
    headings = ["measure", "band", "variant", *columns, "n", *rows.TESTED]
    for comparison, view in enumerate(views):
        table = [
            {"measure": finding.measure, "band": finding.band, "variant": place}
            | {name: labels[place] for name, labels in columns.items()}
            | row
            for index, finding in enumerate(findings)
            for place, conclusion in kept.items()
            if finding.comparison == comparison and (row := conclusion["rows"][index])
        ]
        of_pair = rows.OF_PAIR if len(view.tests.levels) > 2 else ()
        names = [*headings, *of_pair, "holds", "verdict", "reason"]
        view.tables["robustness"] = pd.DataFrame(table, columns=names)
