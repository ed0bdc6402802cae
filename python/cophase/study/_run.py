"""The steps of a study, in order."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from cophase._base import _files, _options
from cophase._base._files import PathLike
from cophase._eeg._channels import listing
from cophase.study import _align, _config, _folder, _quality, _report
from cophase.study._capture import captured, gathered
from cophase.study._compute import Results, compute
from cophase.study._design import Design, design, require_groups
from cophase.study._findings import findings
from cophase.study._subject import Analysis
from cophase.study._tables import Statistics
from cophase.study._values import Values, assemble


@dataclass(frozen=True, repr=False)
class Study:
    """What `run` found. All of it is also in the output folder.

    Attributes
    ----------
    report
        The path of ``report.html``.
    findings
        The report's first sentences, as plain text.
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
    warned = {who: _quality.quality(result)["warnings"] for who, result in results.found.items()}
    return [
        *(f"skipped {who}: {why}" for who, why in results.skipped.items()),
        *(f"{words} {listing(items, 30)}" for words, items in lists.items() if len(items)),
        *gathered(warned),
    ]


def _noise_floor(plan: Design, analysis: Analysis, results: Results, values: Values) -> xr.Dataset:
    """With the montage, rate and epochs that are commonest."""
    kinds = {
        who: (r.attrs["sfreq"], r.attrs["epoch"], r.sizes["node_from"])
        for who, r in results.found.items()
    }
    usual = _align.commonest(kinds.values())
    alike = [who for who, kind in kinds.items() if kind == usual]
    alike.sort(key=lambda who: (results.found[who].attrs["n_epochs"], who))
    floor = analysis.noise_floor(plan.cohort.recordings[alike[len(alike) // 2]])
    return floor.reindex(band=values.means["band"].values)


def _write(output: Path, found: Statistics, subjects: pd.DataFrame) -> None:
    values = found.values
    dynamic = values.dynamic
    if dynamic is not None and (regional := found.regional) is not None:
        dynamic = dynamic.assign({f"region_{name}": w for name, w in regional.items()})
    arrays = {"connectivity": values.connectivity, "hfrn": values.hfrn, "dynamic": dynamic}
    for name, array in arrays.items():
        if array is not None:
            array = array.assign_attrs(values.connectivity.attrs)
            _files.write_netcdf(array, output / f"{name}.nc")
    for name, table in (found.tables | {"subjects": subjects.reset_index()}).items():
        _files.write_csv(table, output / f"{name}.csv")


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
        For each subject. By default all cores.
    progress
        Show a progress bar.
    **settings
        The keys of ``study.toml``:

        - the cohort: ``participants``, ``id_column``, ``task``, ``session``, ``run``;
        - the statistics: ``levels`` (the reference first), ``covariates``, ``correlate``,
          ``alpha``, ``n_permutations``, ``network_threshold``, ``regions``, ``seed``;
        - as in `read`: ``sfreq``, ``channels_in``, ``variable``;
        - as in `connectivity`: ``measures``, ``picks``, ``bands``, ``epoch``, ``order``,
          ``precision``;
        - ``reference``, ``sound``, ``source`` (``"sloreta"`` or ``"wmne"``) and its ``head``;
        - ``clean``, ``hfrn`` and ``dynamic``: False, True, or a mapping of options of
          `preprocess`, `hfrn` and `dynamic`.
    """
    named = {"folder": folder, "output": output, "group": group}
    given = {name: value for name, value in named.items() if value is not None} | settings
    chosen, target = _config.resolve(config, given)
    if executor is not None and not hasattr(executor, "submit"):
        raise ValueError(f"executor must be a concurrent.futures.Executor, got {executor!r}")
    _options.control(n_threads)
    shown = _options.flag("progress", progress)

    with captured() as caught:
        plan = design(chosen)
        here = Analysis(plan.settings, n_threads)
        here.rehearse()
        with _folder.claimed(plan, target):
            analysis = here if executor is None else Analysis(plan.settings, n_threads or 1)
            results = compute(plan, analysis, target / _folder.SUBJECTS, executor, shown)
            values = assemble(results, plan.settings, _analysed(plan, results))
            found = Statistics(plan, values)
            floor = _noise_floor(plan, here, results, values)
            found.tables["noise_floor"] = (
                floor.to_dataarray("measure").to_series().rename("floor").reset_index()
            )
            subjects = _quality.subjects(plan, results, values)
            _write(target, found, subjects)
            said = findings(found)
            notes = [*_cohort_notes(plan, results), *caught]
            _report.write(target / _folder.REPORT, found, results, subjects, said, notes)
    for message in notes:
        _options.warn(message)
    sentences = tuple(line for part in said for line in (part.summary, *part.details))
    return Study(target / _folder.REPORT, sentences, values.connectivity, subjects, found.tables)
