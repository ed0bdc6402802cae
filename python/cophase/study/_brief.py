"""The few whole-head findings, and the one picture, with which the report opens."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import cophase as cp
from cophase import _engine
from cophase._base import counted, joined, listing
from cophase.study import _verdicts, _words as words
from cophase.study._analysis import Brief, Drawing
from cophase.study._verdicts import Verdict

if TYPE_CHECKING:
    from cophase.study._cohort import Cohort

_MOST = 4  # findings, and panels
_Judged = list[tuple[Verdict, Any]]


def _point(cohort: Cohort, row: Any) -> str:
    settings = cohort.plan.settings
    title = _engine.traits(settings.measures[row["measure"]]).title
    said = f"In {row['band']}, the {title} ({_engine.label(row['measure'])}) "
    if "reference" in row:
        ours, theirs = (words.number(row[f"median_{row[side]}"]) for side in ("group", "reference"))
        said += f"{cohort.tests.direction(row)}: {ours} against {theirs}."
    else:
        low, *_, high = sorted(cohort.tests.levels, key=lambda level: row[f"median_{level}"])
        said += f"{cohort.tests.direction(row)}, from the lowest in {low} to the highest in {high}."
    if cohort.tests.covariates and row.get("p_permutation_fdr_all", 0) >= settings.alpha:
        said += f" It does not hold when allowing for {joined(cohort.tests.covariates)}."
    return said


def _lead(judged: _Judged, surviving: _Judged, checked: bool) -> str:
    n = sum(found is not Verdict.POWER for found, _ in judged)
    if not n:
        return (
            "No difference in whole-head connectivity holds after correcting for the number of "
            "tests. A small study can miss a real one."
        )
    said = f"Whole-head connectivity differs in {counted(n, 'comparison')}"
    if not checked:
        return f"{said}. No noise floor was taken off, so the spectrum alone may be the cause."
    if not surviving:
        return f"{said}, but no difference is shown to be coupling."
    share = (
        "It is"
        if n == 1
        else f"In {'all' if len(surviving) == n else len(surviving)} of them it is"
    )
    return f"{said}. {share} coupling: it remains above each subject's own noise floor."


def _panel(cohort: Cohort, found: Verdict | None, row: Any) -> tuple[str, str, Any, Any]:
    name = f"{row['measure']}_{row['band']}"
    remark = "no clear difference" if found is None else _verdicts.in_short(cohort, found)
    values = cohort.means[row["measure"]].sel(band=row["band"]).to_pandas()
    floors, shown = cohort.columns.get(f"{name}_floor"), cohort.tests.shown
    return words.feature(row), remark, shown(values), None if floors is None else shown(floors)


def brief(cohort: Cohort, findings: list[Any], others: list[Any]) -> Brief:
    """Both are rows of global.csv, in the order of their p."""
    judged = sorted(((_verdicts.verdict(cohort, row), row) for row in findings), key=lambda j: j[0])
    surviving = [(found, row) for found, row in judged if found <= Verdict.UNCHECKED]
    checked = all(found is not Verdict.UNCHECKED for found, _ in judged)
    points = [_point(cohort, row) for _, row in surviving[:_MOST]]
    rest = {
        "Other differences:": [row for _, row in surviving[_MOST:]],
        f"Explained by {_verdicts.cause(cohort)}:": [r for v, r in judged if v is Verdict.FLOOR],
        "Coupling or volume conduction, which --null zero_lag tells apart:": [
            r for v, r in judged if v is Verdict.MIXED
        ],
        "Not shown to be coupling:": [r for v, r in judged if v is Verdict.UNDECIDED],
    }
    asides = [f"{k} {listing(map(words.feature, rows), 4)}." for k, rows in rest.items() if rows]
    if power := [row["band"] for found, row in judged if found is Verdict.POWER]:
        asides.append(f"Relative power differs in {listing(power, 6)}.")

    shown: list[Any] = [each for each in judged if each[0] is not Verdict.POWER][:_MOST]
    explained = next((each for each in judged if each[0] is Verdict.FLOOR), None)
    if explained and all(found is not Verdict.FLOOR for found, _ in shown):
        shown[-1] = explained
    measures = cohort.plan.settings.measures
    shown = shown or [(None, row) for row in others if row["measure"] in measures][:_MOST]
    panels = [_panel(cohort, *each) for each in shown]
    tests, lead = cohort.tests, _lead(judged, surviving, checked)
    if len(cohort.comparisons) > 1:
        lead = f"{tests.title[0].upper()}{tests.title[1:]}: {lead[0].lower()}{lead[1:]}"
        asides = [f"{aside.removesuffix('.')} ({tests.title})." for aside in asides]
    caption = f"{tests.point}, over all pairs of channels."
    drawing = Drawing(
        caption, partial(cp.plot._highlights, panels, people=tests.people, **tests.who)
    )
    return Brief(
        lead,
        points,
        asides,
        drawing=drawing if panels else None,
    )


def overview(cohort: Cohort, lead: str, aside: str) -> Brief:
    """For a study that compares nothing: the first measure, where it is highest above its floor."""
    name = next(iter(cohort.plan.settings.measures))
    panels = [
        (
            words.feature({"measure": name, "band": band}),
            "",
            own,
            cohort.columns.get(f"{name}_{band}_floor"),
        )
        for band, own in cohort.means[name].to_pandas().items()
    ]
    panels.sort(key=lambda p: 0 if p[3] is None else (p[3] - p[2]).median())
    caption = "Each subject's mean, over all pairs of channels."
    drawing = Drawing(caption, partial(cp.plot._highlights, panels[:_MOST], **cohort.who))
    return Brief(lead, asides=[aside], drawing=drawing)
