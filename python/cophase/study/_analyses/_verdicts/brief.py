"""The few whole-head findings, and the one picture, with which the report opens."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import cophase as cp
from cophase import _engine
from cophase._base import joined, listing
from cophase.study._analyses import _words as words
from cophase.study._analyses._section import Brief, Drawing
from cophase.study._analyses._verdicts.checks import Verdict, in_short

if TYPE_CHECKING:
    from cophase.study._cohort.cohort import Cohort

_MOST = 4  # findings, and panels
_MEANINGS = {
    Verdict.UNCHECKED: "The spectrum or a weaker rhythm alone may be the cause.",
    Verdict.MIXING: "This measure counts both. To tell them apart, run with --null zero_lag.",
    Verdict.STRENGTH: "A weaker rhythm shows less connectivity even at the same coupling.",
    Verdict.BACKGROUND: "More background noise shows less connectivity even at the same coupling.",
    Verdict.FAINT: "Where no rhythm stands out, noise alone can make a difference.",
    Verdict.UNCLEAR: "It is no longer clear once each subject's noise floor is taken off.",
    Verdict.SPECTRUM: "Most of it is in the subjects' noise floors.",
}


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}"


def _opening(cohort: Cohort, verdict: Verdict) -> str:
    """So that no weaker verdict reads as "no difference"."""
    said = in_short(cohort, verdict)
    if verdict == Verdict.MIXING:
        return "Differs, by coupling or by volume conduction"
    if verdict == Verdict.COVARIATES:
        return _sentence(said)
    return f"Differs, but {said}"


def _terms(cohort: Cohort) -> str:
    titles = []
    for name, measure in cohort.design.settings.measures.items():
        traits = _engine.traits(measure)
        distance = f" (its distance from {traits.centre:g})" if traits.centre else ""
        titles.append(f"{cohort.design.settings.label(name)} is the {traits.title}{distance}")
    return (
        "Coupling is how tightly, and at what delay, the brain's sources follow each other. A "
        "rhythm's strength is its power over the background, and the noise floor is what a measure "
        f"gives without coupling. {joined(titles)}."
    )


def _point(cohort: Cohort, row: Any) -> str:
    said = f"Coupling: {words.feature(cohort, row)} {cohort.tests.direction(row)}"
    if "reference" not in row:
        return f"{said}, from the lowest in {row['lower']} to the highest in {row['higher']}."
    if row["reversed"]:
        return f"{said}."
    ours, theirs = (words.number(row[f"median_{row[side]}"]) for side in ("group", "reference"))
    return f"{said} ({ours} against {theirs})."


def _named(cohort: Cohort, rows: list[Any]) -> str:
    """As in "alpha PLI and alpha AEC (lower in A); theta PLI (higher in A)"."""
    by_side: dict[str, list[str]] = {}
    for row in rows:
        side = f"highest in {row['higher']}"
        if "reference" in row:
            side = f"{'higher' if row['higher'] == row['group'] else 'lower'} in {row['group']}"
        side = f"the change is {side}" if cohort.tests.of_changes else side
        by_side.setdefault(side, []).append(words.feature(cohort, row))
    return "; ".join(f"{listing(own, _MOST)} ({side})" for side, own in by_side.items())


def _are_too_few(cohort: Cohort) -> bool:
    return cohort.tests.least_p() >= cohort.design.settings.alpha


def _lead(cohort: Cohort, verdicts: list[str]) -> str:
    tests, measures = cohort.tests, cohort.design.settings.measures
    given = f" when allowing for {joined(tests.covariates)}" if tests.covariates else ""
    if not (total := int(cohort.tables["global"]["measure"].isin(measures).sum())):
        return "Whole-head connectivity could not be compared."
    if _are_too_few(cohort) and not verdicts:
        return (
            f"The subjects are too few to show any difference {tests.between}: no values could "
            f"give a p below {tests.least_p():.2g}."
        )
    if not verdicts:
        corrected = "" if cohort.asks_one_question else ", after correcting for the number of tests"
        return (
            f"No difference in whole-head connectivity holds{given}{corrected}. A small study can "
            "miss a real one."
        )
    n, coupled = len(verdicts), verdicts.count(Verdict.COUPLING)
    among = f" in {n} of {total} comparisons" if total > 1 else ""
    said = f"Whole-head connectivity differs{among}{given}."
    if not coupled:
        return f"{said} These data neither show nor rule out that the cause is coupling."
    share = "It is" if n == 1 else f"In {'all' if coupled == n else coupled} of them it is"
    return f"{said} {share} coupling: neither the spectrum nor a weaker rhythm explains it."


def _remark(cohort: Cohort, verdict: str) -> str:
    """Short enough for a panel."""
    short: dict[str, str] = {
        Verdict.STRENGTH: "cannot be told from strength",
        Verdict.BACKGROUND: "the backgrounds are unlike",
        Verdict.FAINT: "too little rhythm to judge",
        Verdict.SPECTRUM: "mostly in the noise floor",
        Verdict.COVARIATES: "removed by the covariates",
    }
    return short.get(verdict) or in_short(cohort, verdict).removeprefix("is ")


def _drawing(cohort: Cohort, rows: list[Any]) -> Drawing | None:
    """After two of coupling, each verdict gets a panel before any gets a second one."""
    tests, measures = cohort.tests, cohort.design.settings.measures
    verdicts = [row["verdict"] for row in rows]
    turn = [verdicts[:i].count(own) - (own == "coupling") for i, own in enumerate(verdicts)]
    chosen = sorted(sorted(range(len(rows)), key=turn.__getitem__)[:_MOST])
    shown = [(rows[i], _remark(cohort, verdicts[i])) for i in chosen]
    if not shown:
        table = cohort.tables["global"].dropna(subset="p").sort_values("p", kind="stable")
        nearest = table[table["measure"].isin(measures)][:_MOST].to_dict("records")
        remark = "too few subjects to tell" if _are_too_few(cohort) else "no clear difference"
        shown = [(row, remark) for row in nearest]
    if not shown:
        return None

    def of(values: Any, row: Any) -> Any:
        return values.sel(band=row["band"]).to_pandas()

    if cohort.excess is not None and cohort.rhythms is not None:
        strength, excess = cohort.rhythms["strength"], cohort.excess
        panels = [
            (words.feature(cohort, row), remark, of(strength, row), of(excess[row["measure"]], row))
            for row, remark in shown
        ]
        caption = (
            "Each point is a recording: its connectivity above the noise floor, against the "
            "strength of its rhythm. If both sides lie on one curve, strength alone can explain "
            "their difference. Coupling puts one above the other at the same strength."
        )
        if len(rows) > _MOST:
            caption += f" These are {_MOST} of the {len(rows)} findings."
        draw = partial(cp.plot._against_strength, panels, people=cohort.persons, **cohort.grouping)
        return Drawing(caption, draw)
    panels = []
    for row, remark in shown:
        floors = cohort.columns.get(f"{row['measure']}_{row['band']}_floor")
        values = tests.shown(of(cohort.means[row["measure"]], row))
        floors = None if floors is None else tests.shown(floors)
        panels.append((words.feature(cohort, row), remark, values, floors))
    draw = partial(cp.plot._highlights, panels, people=tests.people, **tests.grouping)
    return Drawing(f"{tests.point}, over all pairs of channels.", draw)


def brief(cohort: Cohort) -> Brief:
    """What findings.csv holds, in few words."""
    tests, found = cohort.tests, cohort.tables["findings"].to_dict("records")
    measures = cohort.design.settings.measures
    networks = [row for row in found if row["measure"] in measures]
    by_verdict = {v: [row for row in networks if row["verdict"] == v] for v in Verdict}
    coupled = by_verdict.pop(Verdict.COUPLING)
    points = [_point(cohort, row) for row in coupled[:_MOST]]
    if coupled[_MOST:]:
        points.append(f"Also coupling: {_named(cohort, coupled[_MOST:])}.")
    for verdict, rows in by_verdict.items():
        if rows:
            said = f"{_opening(cohort, verdict)}: {_named(cohort, rows)}."
            points.append(f"{said} {_MEANINGS.get(verdict, '')}".strip())
    if turned := [words.feature(cohort, row) for row in found if row["reversed"]]:
        given = joined(tests.covariates)
        points.append(f"Allowing for {given} reverses the difference in {listing(turned, 6)}.")
    asides = []
    power = [row for row in found if row["measure"] not in measures]
    if bands := [row["band"] for row in power if row["verdict"] == Verdict.POWER]:
        asides.append(f"Relative power differs in {listing(bands, 6)}.")
    if bands := [row["band"] for row in power if row["verdict"] == Verdict.COVARIATES]:
        removed = in_short(cohort, Verdict.COVARIATES)
        asides.append(f"The difference of relative power in {listing(bands, 6)} {removed}.")

    lead = _lead(cohort, [r["verdict"] for r in networks if r["verdict"] != Verdict.COVARIATES])
    if len(cohort.comparisons) > 1:
        lead = f"{_sentence(tests.title)}: {lead[0].lower()}{lead[1:]}"
        asides = [f"{aside.removesuffix('.')} ({tests.title})." for aside in asides]
    if networks and tests.of_changes:
        asides.append(
            "Where the change differs, a difference by group or by condition alone may come from "
            "one group in one condition."
        )
    terms = _terms(cohort) if networks else ""
    return Brief(lead, points, asides, cohort.cautions, _drawing(cohort, networks), terms)


def overview(cohort: Cohort, lead: str, aside: str) -> Brief:
    """For a study that compares nothing: the first measure, where it is highest above its floor."""
    name = next(iter(cohort.design.settings.measures))
    panels = [
        (
            words.feature(cohort, {"measure": name, "band": band}),
            "",
            own,
            cohort.columns.get(f"{name}_{band}_floor"),
        )
        for band, own in cohort.means[name].to_pandas().items()
    ]
    panels.sort(key=lambda p: 0 if p[3] is None else (p[3] - p[2]).median())
    caption = "Each subject's mean, over all pairs of channels."
    drawing = Drawing(caption, partial(cp.plot._highlights, panels[:_MOST], **cohort.grouping))
    return Brief(lead, asides=[aside], drawing=drawing)
