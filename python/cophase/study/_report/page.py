"""report.html: one file that needs no other, and no network."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from cophase._base import joined, listing
from cophase._io import design_in_words
from cophase.study._analyses import _words as words
from cophase.study._analyses._section import Brief, Drawing, Part, Table
from cophase.study._analyses._verdicts.withheld import withheld
from cophase.study._cohort.cohort import Cohort
from cophase.study._compute.capture import Note
from cophase.study._report.chapters import Chapter
from cophase.study._report.figures import Picture
from cophase.study._report.methods import methods
from cophase.study._report.templates import write_page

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
class Cells:
    """A table as text. ``marked`` rows stand out, and ``numeric`` columns align on the right."""

    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    marked: list[bool]
    folded: str


def _cell(cohort: Cohort, column: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if column == "measure":
        return cohort.design.settings.label(value)
    if not isinstance(value, float):
        return str(value)
    if column == "p" or column.startswith("p_") or column == "floor_p":
        return words.p_value(value)
    if "accuracy" in column or column == "majority":
        return f"{value:.0%}"
    if column in ("sfreq", "seconds", "stable"):
        return f"{value:.4g}"
    return f"{value:.2f}" if column in ("effect", "auc") else words.number(value)


def _with_interval(row: Any) -> str:
    if pd.isna(row["effect"]):
        return ""
    said = words.effect(row["effect"])
    return said if pd.isna(row["effect_low"]) else f"{said} ({words.interval(row)})"


def _cells(cohort: Cohort, table: Table) -> Cells:
    frame, marked = table.frame, table.marked
    if marked is not None:
        marked = marked & ~withheld(frame)
    shown = [name for name in table.columns if name in frame]
    headings, numeric = dict(table.columns), frame.dtypes.map(pd.api.types.is_numeric_dtype)
    if "effect" in shown and "effect_low" in frame and "effect_low" not in shown:
        headings["effect"] += " (95% interval)"
        frame = frame.assign(effect=[_with_interval(row) for row in frame.to_dict("records")])
    return Cells(
        [headings[name] for name in shown],
        [numeric[name] for name in shown],
        [
            [_cell(cohort, name, row[name]) for name in shown]
            for row in frame[shown].to_dict("records")
        ],
        [False] * len(frame) if marked is None else list(marked),
        table.folded,
    )


def _rendered(
    cohort: Cohort, part: Part, pictures: Mapping[Drawing, Picture]
) -> tuple[str, str | Picture | Cells]:
    if isinstance(part, Drawing):
        return "picture", pictures[part]
    return ("table", _cells(cohort, part)) if isinstance(part, Table) else ("text", part)


def _subjects(cohort: Cohort, subjects: pd.DataFrame) -> Table:
    design, labels = cohort.design, ["condition"] if cohort.design.conditions else []
    frame = subjects[[*labels, "status", "reason", *_QUALITY]].reset_index()
    if design.levels:
        frame["group"] = frame["subject"].map(design.entries.groupby("subject")["group"].first())
    frame = frame[frame["status"] != "left out"]
    frame["status"] += frame["reason"].fillna("").map(lambda why: why and f": {why}")
    said = {
        name: text for name, text in _QUALITY.items() if frame[name].dropna().astype(bool).any()
    }
    columns = words.headings("subject", "group", "condition") | said | words.headings("status")
    return Table(frame, columns, frame["status"] != "analysed")


def _meanings(cohort: Cohort) -> dict[str, str]:
    """What the groups' codes stand for, where a BIDS sidecar of the table says so."""
    design = cohort.design
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        table: Any = design.inventory.table_path
        described = json.loads(table.with_suffix(".json").read_bytes())
        levels = described[design.settings.group]["Levels"]
        return {code: words for code, words in levels.items() if isinstance(words, str)}
    return {}


def _briefs(chapters: list[Chapter]) -> list[Brief]:
    findings = (chapter.section.finding for chapter in chapters)
    return [finding.brief for finding in findings if finding and finding.brief]


def _opening(chapters: list[Chapter]) -> Drawing | None:
    """The first screen's one figure: of a comparison with findings, if there is one."""
    briefs = sorted(_briefs(chapters), key=lambda brief: not brief.points)
    return next((brief.drawing for brief in briefs if brief.drawing), None)


def drawings(chapters: list[Chapter]) -> list[Drawing]:
    """All that the page shows."""
    parts = [_opening(chapters), *(part for chapter in chapters for part in chapter.section.parts)]
    return [part for part in parts if isinstance(part, Drawing)]


def write(
    path: Path,
    cohort: Cohort,
    subjects: pd.DataFrame,
    chapters: list[Chapter],
    pictures: Mapping[Drawing, Picture],
    notes: list[Note],
) -> None:
    sections = [(chapter, chapter.section) for chapter in chapters]
    rendered = [
        (chapter, section.finding, [_rendered(cohort, part, pictures) for part in section.parts])
        for chapter, section in sections
        if section.parts
    ]
    design, people = cohort.design, cohort.entries.drop_duplicates("subject")
    factors = [name for name in (design.settings.group, design.settings.within) if name]
    opening = _opening(chapters)
    write_page(
        path,
        "_report/report.html.jinja",
        settings=cohort.design.settings,
        by=" by " + " and ".join(map(str, factors)) if factors else "",
        design=design_in_words(design.inventory.entries[key] for key in cohort.entries.index),
        sizes={level: (people["group"] == level).sum() for level in design.levels},
        conditions=joined(design.conditions) if design.conditions else "",
        n_skipped=len(cohort.results.skipped),
        excluded=listing(design.excluded, 6),
        meanings=_meanings(cohort),
        briefs=_briefs(chapters),
        opening=pictures[opening] if opening else None,
        sections=rendered,
        notes=notes,
        subjects=_cells(cohort, _subjects(cohort, subjects)),
        methods=methods(cohort, [section.methods for _, section in sections]),
    )
