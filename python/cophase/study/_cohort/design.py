"""Who takes part, in which group and condition. No recording is opened for this."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from cophase import stats
from cophase._base import FEWEST_DRAWS, listing, printable, require_permutations, warn
from cophase._features import FEWEST_SUBJECTS, as_numbers
from cophase._io import Identifiers, Inventory, as_text, fields_of, find_cohort
from cophase.study._settings.settings import SHARED, Settings

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

_MOST_GROUPS = 12  # a column with more values is a score or an identifier
_FAR = 5  # times the range of the middle 80% of a score, from its median
_CONTROL = re.compile(r"(healthy[ _-]?)?controls?|healthy|normal|ctrl|ctl|con|hc|nc|cn|c", re.I)


@dataclass(frozen=True)
class Design:
    """``settings`` spells columns and levels as the table does."""

    settings: Settings
    inventory: Inventory
    entries: pd.DataFrame
    """What is to be analysed, by key: its ``subject``, ``group``, ``condition`` and ``cell``."""
    levels: list[str]
    """Of the groups; none if there are no groups."""
    left_out: dict[str, str]
    """Why each of the other entries is not, unless it is excluded."""
    excluded: dict[str, str] = field(default_factory=dict)
    """The entries that the user has excluded, with the reason."""

    @property
    def conditions(self) -> list[str]:
        return self.inventory.conditions

    @property
    def cells(self) -> list[str]:
        """Each group in each condition."""
        return [_cell(g, c) for g in self.levels or [""] for c in self.conditions or [""]]

    def relative(self, path: Path) -> str:
        """A recording's path, as the tables and the report give it."""
        folder = self.settings.folder
        own = path.relative_to(folder) if path.is_relative_to(folder) else path
        return printable(own.as_posix())

    def require_enough(self, keys: Iterable[str], cure: str) -> None:
        """Refuse if these entries leave the design nothing to compare."""
        own = self.entries.loc[list(keys)]
        if self.levels:
            _require_groups(own.groupby("subject")["group"].first(), self.levels, cure)
        complete = (own["subject"].value_counts() >= len(self.conditions)).sum()
        if complete < 2:
            counts = own["condition"].value_counts()
            each = listing(f"{name}: {counts.get(name, 0)}" for name in self.conditions)
            having = f" who have every condition ({each})" if self.conditions else ""
            raise ValueError(f"a study needs 2 subjects or more{having}, got {complete}; {cure}")


def _cell(group: str, condition: str) -> str:
    return " / ".join(filter(None, (group, condition))) or "all"


def spelled(wanted: str, known: Iterable[str], name: str, what: str) -> str:
    names = list(known)
    same = [own for own in names if own.casefold() == " ".join(wanted.split()).casefold()]
    if not same:
        raise ValueError(f"{name} has {wanted!r}, which is not {what}: {listing(names, 40)}")
    return wanted if wanted in same else same[0]


def _require_groups(groups: pd.Series, levels: list[str], cure: str) -> None:
    sizes = {level: int((groups == level).sum()) for level in levels}
    if not 2 <= len(sizes) <= _MOST_GROUPS or min(sizes.values()) < 2:
        alone = {level: f" ({who})" for who, level in groups.items() if sizes.get(level) == 1}
        got = listing(f"{level}: {n}{alone.get(level, '')}" for level, n in sizes.items()) or "none"
        raise ValueError(
            f"a study needs 2 to {_MOST_GROUPS} groups of 2 subjects or more, got {got}; {cure}"
        )


def _values(column: pd.Series) -> list[str]:
    return [as_text(value) for value in sorted(column.dropna().unique())]


def usual_levels(column: pd.Series) -> list[str]:
    """Sorted, with a name such as control first."""
    return sorted(_values(column), key=lambda level: not _CONTROL.fullmatch(level))


def _levels(settings: Settings, group: str, labels: pd.Series, column: pd.Series) -> list[str]:
    if settings.levels:
        found = _values(column)
        what = f"a value of {group} among the subjects with a recording"
        levels = [spelled(level, found, "levels", what) for level in settings.levels]
        if len(set(levels)) < len(levels):
            raise ValueError(f"levels names a group twice: {listing(levels)}")
    else:
        levels = usual_levels(column)
    _require_groups(labels, levels, "choose another column, or some groups with levels (--levels)")
    return levels


def _of_subjects(table: pd.DataFrame, subjects: pd.Series, names: list[str]) -> pd.DataFrame:
    """Columns that must not differ between a subject's conditions."""
    by_subject = table[names].groupby(subjects, sort=False)
    for name, varies in (by_subject.nunique() > 1).items():
        if varies.any():
            raise ValueError(
                f"{name} differs between the rows of {listing(varies.index[varies], 4)}, so it can "
                "be neither their group nor a covariate; if it is a condition, use within "
                "(--within)"
            )
    return by_subject.first()


def _check_scores(scores: pd.DataFrame) -> None:
    for name, column in scores.items():
        numbers = pd.to_numeric(column.astype(object), errors="coerce").astype(float)
        if (
            as_numbers(column) is None
            and 0 < len(odd := column[numbers.isna()].dropna()) < numbers.count()
        ):
            each = listing((f"{value!r} for {who}" for who, value in odd.items()), 6)
            raise ValueError(
                f"correlate needs numbers, but {name} has {each}; leave a missing one empty"
            )
        low, middle, high = numbers.quantile([0.1, 0.5, 0.9], interpolation="nearest")
        if high > low and len(far := numbers[abs(numbers - middle) > _FAR * (high - low)]):
            each = listing((f"{value:g} for {who}" for who, value in far.items()), 6)
            warn(
                f"{name} has {each}, far from all others; if that is a code for a missing value, "
                "leave the cell empty",
                "far-out-score",
            )
        if as_numbers(column) is None or column.count() < FEWEST_SUBJECTS:
            raise ValueError(
                f"correlate needs numbers for {FEWEST_SUBJECTS} subjects or more, but {name} holds "
                f"{listing(column.dropna().unique(), 6) or 'nothing'}"
            )


def _found(settings: Settings) -> tuple[Settings, Inventory]:
    """A pattern's fields stand for the group and the condition that are not named."""
    fields = fields_of(settings.pattern) if settings.pattern else []
    settings = settings.changed(
        group=settings.group or ("group" if "group" in fields else None),
        within=settings.within or ("condition" if "condition" in fields else None),
    )
    for labels, factor in (("levels", "group"), ("conditions", "within")):
        if settings[labels] and not settings[factor]:
            raise ValueError(f"{labels} needs {factor} (--{factor}), which says what they are of")
    if settings.covariates and not (settings.group or settings.correlate):
        raise ValueError(
            "covariates adjust a comparison of groups or a correlation; name one with group "
            "(--group) or correlate (--correlate)"
        )
    if settings.vary and not (settings.group or settings.within):
        raise ValueError(
            "vary tests a comparison's findings again; name one with --group or --within"
        )
    names = [name for name, setting in SHARED.items() if setting.finds_cohort]
    inventory = find_cohort(settings.folder, **{name: settings[name] for name in names})
    if len({name.casefold() for name in inventory.conditions}) < len(inventory.conditions):
        raise ValueError(f"conditions names one twice: {listing(inventory.conditions)}")
    if len(inventory.conditions) > _MOST_GROUPS:
        raise ValueError(
            f"a study compares {_MOST_GROUPS} conditions at most, got "
            f"{listing(inventory.conditions)}; choose some with conditions (--conditions)"
        )
    return settings, inventory


def _excluded(settings: Settings, inventory: Inventory) -> dict[str, str]:
    """A name is a subject's, or that of one entry, as in ``sub-07 (rest)``."""
    keys = {key: [key] for key in inventory.entries}
    keys |= {who: [] for who in inventory.unmatched_rows if who not in keys}
    for key, entry in inventory.entries.items():
        if entry.subject != key:
            keys.setdefault(entry.subject, []).append(key)
    known, found = Identifiers(keys), dict[str, str]()
    for name, why in (settings.exclude or {}).items():
        if len(same := [name] if name in keys else known.equal_to(name)) != 1:
            what = "may be any of" if same else "is none of the subjects"
            subjects = dict.fromkeys(entry.subject for entry in inventory.entries.values())
            raise ValueError(f"exclude has {name!r}, which {what}: {listing(same or subjects, 40)}")
        found |= dict.fromkeys(keys[same[0]], why or "no reason given")
    return found


def design_of(given: Settings) -> Design:
    settings, inventory = _found(given)
    table = inventory.table

    def columns(name: str, wanted: list[str] | None) -> list[str]:
        if (settings.within or "").casefold() in map(str.casefold, wanted or ()):
            raise ValueError(
                f"{name} has {settings.within!r}, which is the name of the conditions; give those "
                "another with within (--within)"
            )
        what = "a column of " + (inventory.table_path.name if inventory.table_path else "any table")
        return list(dict.fromkeys(spelled(w, table.columns, name, what) for w in wanted or ()))

    rows = [(entry.subject, "", entry.condition or "") for entry in inventory.entries.values()]
    entries = pd.DataFrame(rows, list(table.index), ["subject", "group", "condition"])
    excluded = _excluded(settings, inventory)
    entries, table = entries.drop(list(excluded)), table.drop(list(excluded))
    if entries.empty:
        raise ValueError("exclude leaves no subject")
    group = next(iter(columns("group", [settings.group] if settings.group else None)), None)
    covariates = columns("covariates", settings.covariates)
    scores = columns("correlate", settings.correlate)
    levels, left_out = [], {}
    if group:
        people = _of_subjects(table, entries["subject"], list(dict.fromkeys([group, *covariates])))
        labels = people[group].dropna().map(as_text)
        levels = _levels(settings, group, labels, people[group])
        entries["group"] = entries["subject"].map(labels)
        others = entries.loc[~entries["group"].isin(levels), "group"].fillna("missing")
        left_out = {key: f"{group} is {label}" for key, label in others.items()}
        entries, groups = entries.drop(others.index), labels[labels.isin(levels)]
    require_permutations(settings.n_permutations, len(entries))
    _check_scores(table.loc[entries.index, scores])
    if covariates and not group:
        people = _of_subjects(table, entries["subject"], covariates)
        for name in scores:  # so that a model which leaves nothing is refused now
            score = table[name].groupby(entries["subject"]).first()
            stats.correlate(
                pd.Series(0.0, people.index), score, people.drop(columns=name, errors="ignore")
            )
    elif covariates:
        anything = pd.Series(0.0, groups.index)  # so only the model can be refused
        stats.max_statistic(
            anything,
            groups,
            levels=levels,
            covariates=people[covariates],
            n_permutations=FEWEST_DRAWS,
        )
    entries["cell"] = list(map(_cell, entries["group"], entries["condition"]))
    settings = settings.changed(
        group=group,
        levels=levels if settings.levels else None,
        covariates=covariates or None,
        correlate=scores or None,
    )
    design = Design(settings, inventory, entries, levels, left_out, excluded)
    design.require_enough(entries.index, "see what is found with 'cophase inspect'")
    return design


def by_condition(values: Labelled, entries: pd.DataFrame, conditions: list[str]) -> Labelled:
    """From keys along ``subject`` to ``(subject, condition)``, with NaN for what is lacking."""
    people = entries["subject"].unique()
    keys = {(row.subject, row.condition): row.Index for row in entries.itertuples()}
    own = [name for name, c in values.coords.items() if "subject" in c.dims and name != "subject"]
    each: list[Any] = [
        values.reindex(subject=[keys.get((who, c), "") for who in people]).assign_coords(
            subject=list(people)
        )
        for c in conditions
    ]
    stacked = xr.concat(
        each, xr.Variable("condition", conditions), coords=own, compat="override", join="override"
    )
    return stacked.transpose("subject", "condition", ...)
