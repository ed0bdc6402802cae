"""Running the analyses under each comparison of the design."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from cophase import stats
from cophase._base import joined
from cophase._features import LABELS
from cophase.study._analyses import ANALYSES
from cophase.study._analyses._analysis import Analysis
from cophase.study._analyses._verdicts import caveats, certainty, pairs, withheld
from cophase.study._analyses._verdicts.findings import findings
from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.comparisons import INTERACTION, Interaction
from cophase.study._cohort.tables import UNADJUSTED, as_stored, concatenated
from cophase.study._cohort.too_few import if_enough_data


def _correct_together(views: list[Cohort], name: str) -> None:
    """With more than two conditions, the interaction is several changes."""
    tables = [view.tables[name] for view in views if name in view.tables]
    corrected = {"p": "p_fdr_all", "p_permutation": "p_permutation_fdr_all"}
    corrected[f"p{UNADJUSTED}"] = f"p_fdr_all{UNADJUSTED}"
    for column, into in corrected.items():
        if len(tables) > 1 and all(column in table for table in tables):
            together = stats.fdr([table[column] for table in tables])
            for table, own in zip(tables, together, strict=True):
                table[into] = own


def _module(analysis: Analysis | type[Analysis]) -> str:
    return analysis.__module__.rpartition(".")[2]


def in_order(analyses: list[Analysis]) -> list[Analysis]:
    """Each one after those that it needs, and otherwise as they are listed."""
    active, known = {_module(own): own for own in analyses}, set(map(_module, ANALYSES))
    ordered: list[str] = []

    def add(module: str, waiting: tuple[str, ...]) -> None:
        if module in waiting:
            raise RuntimeError(f"the analyses {joined(waiting)} need each other in a circle")
        for needed in active[module].needs:
            if needed not in known:
                raise RuntimeError(f"{module} needs {needed!r}, which is no analysis's module")
            if needed in active:
                add(needed, (*waiting, module))
        if module not in ordered:
            ordered.append(module)

    for module in active:
        add(module, ())
    return [active[module] for module in ordered]


def _added(before: dict[str, pd.Series], after: dict[str, pd.Series]) -> list[str]:
    if twice := [name for name, column in before.items() if after[name] is not column]:
        raise ValueError(f"subjects.csv would have two columns {twice[0]!r}; rename that band")
    return [name for name in after if name not in before]


def _tested(cohort: Cohort, analyses: list[Analysis]) -> list[Cohort]:
    ready, columns = [], {}
    for analysis in in_order(analyses):
        before = dict(cohort.columns)
        with if_enough_data(f"statistics of {analysis.name}"):
            analysis.gather(cohort)
            analysis.tabulate(cohort)
            ready.append(analysis)
        columns[analysis] = _added(before, cohort.columns)
    # subjects.csv has them in the order of the report.
    cohort.columns = {name: cohort.columns[name] for each in analyses for name in columns[each]}
    views = [cohort.under(tests) for tests in cohort.comparisons]
    for view in views:
        for analysis in ready:
            with if_enough_data(f"statistics of {analysis.name}"):
                analysis.test(view)
    for name in ("global", "excess", "aperiodic"):
        _correct_together([view for view in views if isinstance(view.tests, Interaction)], name)
    return views


def _label(cohort: Cohort, tables: Iterable[pd.DataFrame]) -> None:
    """So that a figure of a table calls its measures as the report does."""
    settings = cohort.design.settings
    for table in tables:
        if "measure" in table:
            table.attrs[LABELS] = {name: settings.label(name) for name in settings.measures}


def concluded(cohort: Cohort, analyses: list[Analysis]) -> list[Cohort]:
    """The cohort under each comparison, with its tests and its findings."""
    views = _tested(cohort, analyses)
    tables = {id(table): table for view in (cohort, *views) for table in view.tables.values()}
    _label(cohort, tables.values())
    withheld.mark_bands(cohort, tables.values())
    for view in views:
        own = [table for name, table in view.tables.items() if name not in cohort.tables]
        view.cautions = [
            *caveats.of_failed_models(view),
            *withheld.mark_measures(view, own),
            *caveats.of_covariates(view),
        ]
        view.tables["findings"] = findings(withheld.within(view))
        pairs.add_verdicts(view)
        view.tables["findings"] = certainty.assessed(view, view.tables["findings"])
        view.band_caveats = caveats.of_rhythms(view)
    return views


def merge_tables(cohort: Cohort, views: list[Cohort]) -> None:
    """Where there are several comparisons, a first column ``factor`` tells their rows apart."""
    by_name: dict[str, dict[str, pd.DataFrame]] = {}
    for view in views:
        for name, table in view.tables.items():
            if name not in cohort.tables:
                own = (
                    INTERACTION
                    if name == "global" and isinstance(view.tests, Interaction)
                    else name
                )
                by_name.setdefault(own, {})[view.tests.factor] = as_stored(table)
    for name, each in by_name.items():
        cohort.tables[name] = concatenated("factor", each) if len(views) > 1 else each.popitem()[1]
    _label(cohort, cohort.tables.values())
