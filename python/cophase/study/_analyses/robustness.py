"""Whether each finding holds under other settings. ``_varying`` makes the table."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import cophase as cp
from cophase._base import counted, joined, listing
from cophase.study._analyses import _words as words
from cophase.study._analyses._analysis import Analysis
from cophase.study._analyses._section import Brief, Drawing, Finding, Part, Section, Table
from cophase.study._analyses._verdicts.checks import Verdict
from cophase.study._settings.variants import choice_in_words, in_words, setting_in_words

if TYPE_CHECKING:
    import pandas as pd

    from cophase.study._analyses._varying.deciding import Decision
    from cophase.study._cohort.cohort import Cohort

_SEE_ABOVE = "The notes above say why."
_MOST_CURVES = _MOST_NAMED = 6
_MOST_ROWS = 300  # of the table in the page


def _varied(table: pd.DataFrame) -> list[str]:
    """The settings that have several values in it."""
    names = list(table.columns)
    between = names[names.index("variant") + 1 : names.index("n")]
    return [name for name in between if table[name].nunique() > 1]


def _either(choices: list[str]) -> str:
    *most, last = choices
    if len(choices) > _MOST_NAMED:
        return listing(choices, _MOST_NAMED)
    return f"{', '.join(most)} or {last}" if most else last


def _decided(rows: pd.DataFrame, passes: pd.Series) -> list[Decision]:
    from cophase.study._analyses._varying.deciding import decisions

    return decisions(rows, passes, _varied(rows))


def _exceptions(found: list[Decision]) -> str:
    """As in "only with the average reference", or "not with CSD or epochs of 2 s"."""
    first, *others = found
    if not others and len(first.passing) == 1 and len(first.failing) > 1:
        return f"only with {choice_in_words(first.setting, first.passing[0])}"
    failing = [choice_in_words(own.setting, value) for own in found for value in own.failing]
    return f"not with {_either(failing)}"


def _share(passes: pd.Series) -> str:
    return f"all {len(passes)}" if passes.all() else f"{passes.sum()} of {len(passes)}"


def _sentence(cohort: Cohort, rows: pd.DataFrame) -> str:
    from cophase.study._analyses._varying.rows import OPPOSITE

    feature, holds = words.feature(cohort, rows.iloc[0]), rows["holds"]
    if len(rows) == 1:
        return f"The difference in {feature} could not be tested in any variant."
    effects = f"effects from {rows['effect'].min():.2f} to {rows['effect'].max():.2f}"
    if n := (rows["verdict"] == OPPOSITE).sum():
        effects += f"; significant the other way in {n}"
    said = f"The difference in {feature} holds in {_share(holds)} analyses ({effects})"
    if found := _decided(rows, holds):
        names = joined(setting_in_words(own.setting) for own in found)
        said += f", {_exceptions(found)}, so it depends on {names}"
    elif not holds.all():
        said += ", and no single choice decides"
    coupled = (rows["verdict"] == Verdict.COUPLING)[holds]
    if coupled.any():
        said += f"; where it holds, it is coupling in {_share(coupled)}"
        if found := _decided(rows[holds], coupled):
            said += f" ({_exceptions(found)})"
    return f"{said}."


def _in_brief(cohort: Cohort, each: list[pd.DataFrame]) -> str:
    """For the first screen."""
    by_outcome: dict[str, list[str]] = {}
    for rows in sorted(each, key=lambda rows: -rows["holds"].mean()):
        found = _decided(rows, rows["holds"])
        outcome = f"in {_share(rows['holds'])}" + (f" ({_exceptions(found)})" if found else "")
        by_outcome.setdefault(outcome, []).append(words.feature(cohort, rows.iloc[0]))
    told = [
        f"{joined(names)} {'hold' if names[1:] else 'holds'} {outcome}"
        for outcome, names in by_outcome.items()
    ]
    of = f" ({cohort.tests.title})" if len(cohort.comparisons) > 1 else ""
    return f"Of the analyses under other settings{of}, {'; '.join(told)}."


def _curves(cohort: Cohort, each: list[pd.DataFrame], varied: list[str]) -> Drawing:
    panels = [
        (
            words.feature(cohort, rows.iloc[0]),
            rows.assign(main=rows["variant"] == 0),
            rows[varied].map(in_words),
        )
        for rows in each[:_MOST_CURVES]
    ]
    caption = (
        "Specification curves: each finding's effect, with its 95% interval, in every analysis, "
        "from the lowest to the highest. The dots below an analysis mark its settings. The effect "
        f"is {cohort.tests.effect_size()}."
    )
    if len(each) > _MOST_CURVES:
        caption += f" These are {_MOST_CURVES} of {len(each)} findings."
    return Drawing(caption, partial(cp.plot._specification_curves, panels))


class Robustness(Analysis):
    name = "robustness"
    title = "Under other settings"
    writes = ("robustness.csv",)
    unfolded = True

    def is_on(self) -> bool:
        return bool(self.settings.vary)

    def describe(self, cohort: Cohort) -> Section:
        return Section(parts=cohort.variant_notes if len(cohort.comparisons) > 1 else [])

    def section(self, cohort: Cohort) -> Section:
        table = cohort.tables["robustness"]
        if table.empty:
            return Section(parts=["There is no finding to vary, so no variant was computed."])
        notes = cohort.variant_notes if len(cohort.comparisons) == 1 else []
        if not (varied := _varied(table)):
            said = "No variant could be run, so nothing is known of other settings."
            return Section(Finding(said, brief=Brief(cautions=[said])), notes or [_SEE_ABOVE])
        each = [rows for _, rows in table.groupby(["measure", "band"], sort=False)]
        tested = [rows for rows in each if len(rows) > 1]
        networks = [rows for rows in tested if rows["measure"].iloc[0] in self.settings.measures]
        n_variants = counted(table["variant"].nunique() - 1, "variant")
        summary = (
            f"Each finding was tested again in {n_variants} of the main analysis, which counts as "
            "one more. It holds where it points the same way and is significant without "
            "correction. The analyses share their subjects, so they are no replication."
        )
        details = words.first([_sentence(cohort, rows) for rows in each], "robustness")
        brief = Brief(points=[_in_brief(cohort, networks or tested)])
        columns = words.headings("measure", "band", *varied, "n") | words.TESTED
        parts: list[Part] = [_curves(cohort, networks or tested, varied), *notes]
        if len(table) <= _MOST_ROWS:
            shown = table.assign(**table[varied].map(in_words))
            columns |= words.headings("verdict")
            parts.append(Table(shown, columns, ~table["holds"], "All analyses (robustness.csv)"))
        return Section(Finding(summary, details, brief), parts, self._methods(table, varied))

    def _methods(self, table: pd.DataFrame, varied: list[str]) -> str:
        values = (
            f"{setting_in_words(name)} ({listing(map(in_words, table[name].unique().tolist()))})"
            for name in varied
        )
        how = "mostly one at a time" if self.settings.vary is True else "in all combinations"
        return (
            f"As a specification curve (Simonsohn et al. 2020), the findings were tested again "
            f"under other choices of {joined(values)}{f', {how}' if varied[1:] else ''}. A finding "
            "held if it had the same direction and was significant without correction."
        )


ANALYSIS = Robustness
