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
from cophase.study import _folder
from cophase.study._analyses import ANALYSES, SETTINGS, active
from cophase.study._analyses._running import concluded, merge_tables
from cophase.study._cohort import align
from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.design import Design, design
from cophase.study._compute.capture import captured, gathered
from cophase.study._compute.computation import Computation
from cophase.study._compute.orders import with_orders
from cophase.study._compute.pipeline import Pipeline
from cophase.study._compute.results import Results, compute, quality
from cophase.study._report import page, subjects
from cophase.study._report.chapters import chapters
from cophase.study._settings import config as study_toml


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
        ``group``. With conditions, ``condition`` follows ``subject``. What a subject lacks is NaN.
    subjects
        A row per participant and condition: the table's columns, ``status``, data quality and mean
        values.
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


def _keep_comparable(plan: Design, results: Results) -> None:
    strangers = align.strangers(results.found)
    results.skipped |= strangers
    results.found = {who: r for who, r in results.found.items() if who not in strangers}
    reasons = gathered({who: [results.skipped[who]] for who in results.skipped})
    cure = f"{len(results.skipped)} of {len(plan.entries)} recordings were skipped"
    plan.require_enough(results.found, f"{cure} ({'; '.join(reasons[:3])})")


def _cohort_notes(plan: Design, results: Results) -> list[str]:
    cohort, settings = plan.cohort, plan.settings
    table = cohort.table_path.name if cohort.table_path else "the table"
    unmatched = f"no row of {table} matches"
    if settings.pattern or settings.within:
        unmatched = (
            "the pattern does not fit" if settings.pattern else f"{unmatched}, or no condition:"
        )
    lists: dict[str, Any] = {
        unmatched: [plan.relative(path) for path in cohort.unmatched_files],
        "no recording was found for": list(cohort.unmatched_rows),
    }
    for key, why in plan.left_out.items():
        levels = (
            "" if why.endswith(" is missing") else f" and the levels are {listing(plan.levels)}"
        )
        lists.setdefault(f"left out, since {why}{levels}:", []).append(key)
    has = plan.entries.loc[list(results.found)].groupby("subject", sort=False)["condition"].agg(set)
    lists["left out of the paired tests only, since they lack a condition:"] = [
        f"{who} ({listing(c for c in plan.conditions if c not in own)})"
        for who, own in has.items()
        if len(own) < len(plan.conditions)
    ]
    warned = {who: quality(result)["warnings"] for who, result in results.found.items()}
    return [
        *(f"skipped {who}: {why}" for who, why in results.skipped.items()),
        *(f"{words} {listing(items, 30)}" for words, items in lists.items() if len(items)),
        *gathered(warned, "recordings" if plan.conditions else "subjects"),
    ]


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
    """Clean a cohort's recordings, compute their networks, compare them and write a report.

    A run into the same ``output`` resumes: it computes only the subjects whose files or computing
    settings changed. A broken recording is skipped with a warning.

    Parameters
    ----------
    folder
        A BIDS folder, or any folder of recordings with a participants table or a ``pattern``.
    output
        The folder for ``report.html``, ``study.toml``, the tables and the arrays.
    group
        The column of the table that gives each subject's group, if there are groups.
    config
        A ``study.toml``, which can stand for all three. Arguments override it.
    executor
        Any ``concurrent.futures.Executor``, or a Dask client. It gets a task per subject, on one
        thread unless ``n_threads`` says otherwise, and its workers must see ``folder`` under the
        same path. The results have the same bits with or without.
    n_threads
        For each subject. By default a long study fills the cores with processes of its own, as
        many as the memory holds. With a number, and no ``executor``, it stays in this process.
    progress
        Show a progress bar.
    **settings
        The keys of ``study.toml``, such as ``within``, ``conditions``, ``levels``, ``covariates``
        and ``measures``. The manual's page on studies lists them all. ``clean``, ``hfrn`` and
        ``dynamic`` are False, True, or a mapping of options of `preprocess`, `hfrn` and `dynamic`.
    """
    named = {"folder": folder, "output": output, "group": group}
    given = {name: value for name, value in named.items() if value is not None} | settings
    chosen, target = study_toml.resolve(config, given, SETTINGS)
    executor = require_executor(executor)
    _base.control(n_threads)
    shown = _base.flag("progress", progress)

    with captured() as caught:
        plan = design(chosen)
        Computation(Pipeline(plan.settings, n_threads), ANALYSES).rehearse()
        by_cell = plan.entries.sort_values("cell", kind="stable").index
        pilots = {key: plan.cohort.entries[key] for key in by_cell}
        plan = replace(plan, settings=with_orders(plan.settings, pilots, n_threads))
        here = Computation(Pipeline(plan.settings, n_threads), ANALYSES)
        with _folder.claimed(plan, target):
            there = Computation(Pipeline(plan.settings, n_threads or 1), ANALYSES)
            results = compute(
                here if executor is None else there,
                plan.cohort,
                list(plan.entries.index),
                target / _folder.SUBJECTS,
                executor,
                shown,
            )
            _keep_comparable(plan, results)
            cohort, analyses = Cohort(plan, here, results), active(plan.settings)
            views = concluded(cohort, analyses)
            told = chapters(cohort, analyses, views)
            merge_tables(cohort, views)
            table, arrays = subjects.subjects(cohort), cohort.stored_arrays()
            _folder.write(target, arrays, cohort.tables | {"subjects": table.reset_index()})
            notes = [*_cohort_notes(plan, results), *dict.fromkeys(caught)]
            notes = page.write(target / _folder.REPORT, cohort, table, told, notes)
    for message in notes:
        _base.warn(message)
    said = [chapter.section.finding for chapter in told if chapter.section.finding]
    sentences = tuple(line for part in said for line in (part.summary, *part.details))
    rows = subjects.with_nan(table, plan)
    return Study(target / _folder.REPORT, sentences, arrays["connectivity"], rows, cohort.tables)
