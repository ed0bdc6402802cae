"""report.html: one file that needs no other, and no network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from cophase._base import _files
from cophase._engine._results import __version__
from cophase.plot._canvas import measure_name
from cophase.study import _words as words
from cophase.study._compute import Results
from cophase.study._figures import pictures
from cophase.study._findings import Finding
from cophase.study._methods import methods
from cophase.study._tables import Statistics

_QUALITY = {
    "sfreq": "rate (Hz)",
    "seconds": "length (s)",
    "n_channels": "nodes",
    "n_epochs": "epochs used",
    "rejected_epochs": "rejected",
    "bad_channels": "bad channels",
    "components": "components removed",
}


@dataclass(frozen=True)
class Table:
    """Cells as text. ``marked`` rows stand out, and ``numeric`` columns align on the right."""

    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    marked: list[bool]


def _cell(column: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if column == "measure":
        return measure_name(value)
    if not isinstance(value, float):
        return str(value)
    if column == "p" or column.startswith("p_"):
        return words.p_value(value)
    if "accuracy" in column or column == "majority":
        return f"{value:.0%}"
    if column in ("sfreq", "seconds", "stable"):
        return f"{value:.4g}"
    return f"{value:.2f}" if column in ("effect", "auc") else words.number(value)


def _table(frame: pd.DataFrame, columns: Mapping[str, str], marked: Any = None) -> Table:
    shown = [name for name in columns if name in frame]
    return Table(
        [columns[name] for name in shown],
        [pd.api.types.is_numeric_dtype(frame[name]) for name in shown],
        [[_cell(name, row[name]) for name in shown] for row in frame[shown].to_dict("records")],
        [False] * len(frame) if marked is None else list(marked),
    )


def _named(*columns: str) -> dict[str, str]:
    return {name: name.replace("_", " ") for name in columns}


def _tests(found: Statistics) -> dict[str, Table]:
    alpha, levels = found.settings.alpha, found.plan.levels
    labels = _named("score", "measure", "metric", "band")
    medians = {f"median_{level}": f"median {level}" for level in levels}
    tested = {"effect": "effect size", "p": "p", "p_fdr": "p, FDR in measure"}
    overall = (
        labels | medians | {"floor": "noise floor"} | tested | {"p_fdr_all": "p, FDR over all"}
    )
    if covariates := found.settings.covariates:
        overall["p_permutation_fdr_all"] = f"the same, given {words.joined(covariates)}"
    edge = {"node_from": "best edge from", "node_to": "to", "auc": "AUC"}
    rates = {"accuracy": "its accuracy"} | _named("nested_accuracy", "majority")
    layouts = {
        "global": overall,
        "graph": labels | medians | tested,
        "global_pairs": labels | _named("group", "reference") | tested,
        "correlations": labels | _named("group", "n") | tested | {"effect": "rho"},
        "roc": labels | _named("group", "reference") | edge | rates,
        "window_stability": _named("group", "band", "p") | {"stable": "stable from (s)"},
        "sensor_source": labels | _named("group", "n") | {"effect": "r", "p": "p"},
    }
    frames = found.tables | {
        "global": found.tables["global"].merge(found.tables["noise_floor"], "left")
    }
    tables = {}
    for name in layouts.keys() & frames.keys():
        deciding = [p for p in ("p_fdr_all", "p_fdr") if p in layouts[name]]
        marked = frames[name][deciding[0]] < alpha if deciding else None
        tables[name] = _table(frames[name], layouts[name], marked)
    return tables


def _demographics(found: Statistics) -> Table:
    def summary(row: Any, level: str) -> str:
        if pd.notna(row["category"]):
            return f"{row[f'count_{level}']:.0f} ({row[f'percent_{level}']:.0f}%)"
        q1, median, q3 = (row[f"{part}_{level}"] for part in ("q1", "median", "q3"))
        return "" if pd.isna(median) else f"{median:.4g} ({q1:.4g} to {q3:.4g})"

    table = found.tables["demographics"]
    rows, columns = table.to_dict("records"), _named("variable", "category")
    table = table.assign(p=table["p"].mask(table["variable"].duplicated()))
    for index, level in enumerate(found.plan.levels):
        table[f"level {index}"] = [summary(row, level) for row in rows]
        columns[f"level {index}"] = level
    return _table(table, columns | {"p": "p"}, table["p"] < found.settings.alpha)


def _floors(found: Statistics) -> Table:
    floors = found.tables["noise_floor"]
    bands = floors["band"].unique().tolist()
    rows = [
        [measure_name(name), *map(words.number, part["floor"])]
        for name, part in floors.groupby("measure", sort=False)
    ]
    return Table(["measure", *bands], [False] + [True] * len(bands), rows, [False] * len(rows))


def _subjects(found: Statistics, subjects: pd.DataFrame) -> Table:
    frame = subjects[["status", "reason", *_QUALITY]].assign(group=found.plan.groups).reset_index()
    frame = frame[frame["status"] != "left out"]
    frame["status"] += frame["reason"].fillna("").map(lambda why: why and f": {why}")
    said = {
        name: text for name, text in _QUALITY.items() if frame[name].dropna().astype(bool).any()
    }
    columns = _named("subject", "group") | said | _named("status")
    return _table(frame, columns, frame["status"] != "analysed")


def write(
    path: Path,
    found: Statistics,
    results: Results,
    subjects: pd.DataFrame,
    findings: list[Finding],
    notes: list[str],
) -> None:
    environment = Environment(
        loader=PackageLoader("cophase.study", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    sizes = found.values.groups.value_counts()
    tables = _tests(found) | {
        "demographics": _demographics(found),
        "noise_floor": _floors(found),
        "subjects": _subjects(found, subjects),
    }
    page = environment.get_template("report.html.jinja").render(
        settings=found.settings,
        sizes={level: sizes[level] for level in found.plan.levels},
        n_skipped=len(results.skipped),
        findings=findings,
        notes=notes,
        tables=tables,
        pictures=pictures(found),
        methods=methods(found, results),
        version=__version__,
    )
    with _files.atomic(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="replace")
