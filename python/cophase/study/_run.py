"""The steps of a study, in order."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from cophase import _base
from cophase._base import PathLike, listing, require_executor
from cophase.study import _align, _config, _folder, _passband, _quality, _report
from cophase.study._analyses import active
from cophase.study._analysis import Analysis, Brief, Finding, Section, if_enough_data
from cophase.study._capture import captured, gathered
from cophase.study._cohort import Cohort
from cophase.study._compute import Results, compute
from cophase.study._design import Design, design, require_groups
from cophase.study._subject import Pipeline


@dataclass(frozen=True, repr=False)
class Study:
    """What `run` found. All of it is also in the output folder.

    Attributes
    ----------
    report
        The path of ``report.html``.
    findings
        What each analysis found, as plain sentences.
    connectivity
        A variable per measure, ``(subject, band, node_from, node_to)``, with the coordinate
        ``group``. What a subject lacks is NaN.
    subjects
        A row per participant: the table's columns, ``status``, data quality and mean values.
    tables
        The other tables by the names of their files, such as ``"global"`` and ``"edges"``.
    """

    report: Path
    findings: tuple[str, ...]
    connectivity: xr.Dataset
    subjects: pd.DataFrame
    tables: dict[str, pd.DataFrame]

    def __repr__(self) -> str:
        return f"<Study of {self.connectivity.sizes['subject']} subjects: {self.report}>"


def _analysed(plan: Design, results: Results) -> pd.Series:
    """The groups of the subjects who can be compared, if they are enough."""
    strangers = _align.strangers(results.found, next(iter(plan.settings.measures)))
    results.skipped |= strangers
    results.found = {who: r for who, r in results.found.items() if who not in strangers}
    groups = plan.groups.loc[list(results.found)]
    reasons = gathered({who: [results.skipped[who]] for who in results.skipped})
    cure = f"{len(results.skipped)} of {len(plan.groups)} recordings were skipped"
    require_groups(groups, plan.levels, f"{cure} ({'; '.join(reasons[:3])})")
    return groups


def _cohort_notes(plan: Design, results: Results) -> list[str]:
    cohort, group = plan.cohort, plan.settings.group
    unmatched = [_quality.relative(path, plan) for path in cohort.unmatched_files]
    lists = {
        f"no row of {cohort.table_path.name} matches": unmatched,
        "no recording was found for": list(cohort.unmatched_rows),
        f"left out, since {group} is missing:": cohort.table.index[cohort.table[group].isna()],
    }
    others = cohort.table[group].dropna().drop(plan.groups.index)
    for _, own in others.groupby(others, sort=False):
        words = f"left out, since {plan.left_out[own.index[0]]} and the levels are"
        lists[f"{words} {listing(plan.levels)}:"] = own.index
    warned = {who: _quality.quality(result)["warnings"] for who, result in results.found.items()}
    return [
        *(f"skipped {who}: {why}" for who, why in results.skipped.items()),
        *(f"{words} {listing(items, 30)}" for words, items in lists.items() if len(items)),
        *gathered(warned),
    ]


def _sections(cohort: Cohort) -> list[tuple[Analysis, Section]]:
    analyses = active(cohort.plan.settings)
    for analysis in analyses:
        with if_enough_data(f"statistics of {analysis.name}"):
            analysis.gather(cohort)
            analysis.test(cohort)
    lost = _passband.mark(cohort)
    sections = [(analysis, analysis.section(cohort)) for analysis in analyses]
    if not any(_passband.COLUMN in table for table in cohort.tables.values()):
        return sections
    if len(lost) == len(cohort.aligned.bands):
        said = "Every band lies mostly outside the pass band, so none gives a finding."
        nothing = Finding(said, brief=Brief(said))
        return [
            (a, replace(s, finding=None if i else nothing)) for i, (a, s) in enumerate(sections)
        ]
    within = _passband.within(cohort)
    return [(a, replace(s, finding=a.section(within).finding)) for a, s in sections]


def run(
    folder: PathLike | None = None,
    output: PathLike | None = None,
    group: str | None = None,
    *,
    config: PathLike | None = None,
    executor: Executor | None = None,
    n_threads: int | None = None,
    progress: bool = False,
    **settings: Any,
) -> Study:
    """Clean a cohort's recordings, compute their networks, compare the groups and write a report.

    A run into the same ``output`` resumes: it computes only the subjects whose files or computing
    settings changed. A broken recording is skipped with a warning.

    Parameters
    ----------
    folder
        A BIDS folder, or any folder of recordings with a participants table.
    output
        The folder for ``report.html``, ``study.toml``, the tables and the arrays.
    group
        The column of the table that gives each subject's group.
    config
        A ``study.toml``, which can stand for all three. Arguments override it.
    executor
        Any ``concurrent.futures.Executor``. It gets a task per subject, on one thread unless
        ``n_threads`` says otherwise, and its workers must see ``folder`` under the same path.
        The results have the same bits with or without.
    n_threads
        For each subject. By default a long study fills the cores with processes of its own, as
        many as the memory holds. With a number, and no ``executor``, it stays in this process.
    progress
        Show a progress bar.
    **settings
        The keys of ``study.toml``, such as ``levels``, ``covariates``, ``measures``, ``bands`` and
        ``source``. The manual's page on studies lists them all. ``clean``, ``hfrn`` and
        ``dynamic`` are False, True, or a mapping of options of `preprocess`, `hfrn` and `dynamic`.
    """
    named = {"folder": folder, "output": output, "group": group}
    given = {name: value for name, value in named.items() if value is not None} | settings
    chosen, target = _config.resolve(config, given)
    require_executor(executor)
    _base.control(n_threads)
    shown = _base.flag("progress", progress)

    with captured() as caught:
        plan = design(chosen)
        here = Pipeline(plan.settings, n_threads)
        here.rehearse()
        with _folder.claimed(plan, target):
            pipeline = here if executor is None else Pipeline(plan.settings, n_threads or 1)
            results = compute(plan, pipeline, target / _folder.SUBJECTS, executor, shown)
            cohort = Cohort(plan, here, results, _analysed(plan, results))
            sections = _sections(cohort)
            subjects = _quality.subjects(cohort)
            _folder.write(target, cohort, subjects)
            notes = [*_cohort_notes(plan, results), *dict.fromkeys(caught)]
            notes = _report.write(target / _folder.REPORT, cohort, subjects, sections, notes)
    for message in notes:
        _base.warn(message)
    said = [section.finding for _, section in sections if section.finding]
    sentences = tuple(line for part in said for line in (part.summary, *part.details))
    return Study(target / _folder.REPORT, sentences, cohort.connectivity, subjects, cohort.tables)
