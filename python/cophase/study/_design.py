"""Who takes part, and in which group: all that can be checked before a recording is opened."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from cophase import stats
from cophase._base import FEWEST_DRAWS, listing, require_permutations
from cophase._features import FEWEST_SUBJECTS, as_numbers
from cophase._io import Cohort, find_cohort
from cophase.study._settings import Settings

_MOST_GROUPS = 12  # a column with more values is a score or an identifier
_CONTROL = re.compile(r"(healthy[ _-]?)?controls?|healthy|normal|ctrl|ctl|con|hc|nc|cn|c", re.I)


@dataclass(frozen=True)
class Design:
    """``settings`` spells columns and levels as the table does."""

    settings: Settings
    cohort: Cohort
    groups: pd.Series
    """The level of each subject to analyse."""
    levels: list[str]
    left_out: dict[str, str]
    """Why each of the others is not."""


def _spelled(wanted: str, known: Iterable[str], name: str, what: str) -> str:
    names = list(known)
    same = [own for own in names if own.casefold() == " ".join(wanted.split()).casefold()]
    if not same:
        raise ValueError(f"{name} has {wanted!r}, which is not {what}: {listing(names, 40)}")
    return wanted if wanted in same else same[0]


def _label(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def require_groups(groups: pd.Series, levels: list[str], cure: str) -> None:
    sizes = {level: int((groups == level).sum()) for level in levels}
    if not 2 <= len(sizes) <= _MOST_GROUPS or min(sizes.values()) < 2:
        alone = {level: f" ({who})" for who, level in groups.items() if sizes.get(level) == 1}
        got = listing(f"{level}: {n}{alone.get(level, '')}" for level, n in sizes.items()) or "none"
        raise ValueError(
            f"a study needs 2 to {_MOST_GROUPS} groups of 2 subjects or more, got {got}; {cure}"
        )


def _levels(settings: Settings, group: str, labels: pd.Series, column: pd.Series) -> list[str]:
    found = [_label(value) for value in sorted(column.dropna().unique())]
    if settings.levels:
        what = f"a value of {group} among the subjects with a recording"
        levels = [_spelled(level, found, "levels", what) for level in settings.levels]
        if len(set(levels)) < len(levels):
            raise ValueError(f"levels names a group twice: {listing(levels)}")
    else:
        levels = sorted(found, key=lambda level: not _CONTROL.fullmatch(level))
    require_groups(labels, levels, "choose another column, or some groups with levels (--levels)")
    return levels


def design(settings: Settings) -> Design:
    chosen: Mapping = {
        name: getattr(settings, name)
        for name in ("participants", "id_column", "task", "session", "run")
    }
    cohort = find_cohort(settings.folder, **chosen)
    table = cohort.table

    def columns(name: str, wanted: list[str] | None) -> list[str]:
        what = f"a column of {cohort.table_path.name}"
        return list(dict.fromkeys(_spelled(w, table.columns, name, what) for w in wanted or ()))

    (group,) = columns("group", [settings.group])
    covariates = columns("covariates", settings.covariates)
    scores = columns("correlate", settings["correlate"])
    labels = table[group].dropna().map(_label)
    levels = _levels(settings, group, labels, table[group])
    groups = labels[labels.isin(levels)]
    for name in scores:
        column = table.loc[groups.index, name]
        if as_numbers(column) is None or column.count() < FEWEST_SUBJECTS:
            raise ValueError(
                f"correlate needs numbers for {FEWEST_SUBJECTS} subjects or more, but {name} holds "
                f"{listing(column.dropna().unique(), 6) or 'nothing'}"
            )
    require_permutations(settings.n_permutations, len(groups))
    if covariates:
        anything = pd.Series(0.0, groups.index)  # so only the model can be refused
        stats.max_statistic(
            anything,
            groups,
            levels=levels,
            covariates=table[covariates],
            n_permutations=FEWEST_DRAWS,
        )
    left_out = {
        who: f"{group} is {labels.get(who, 'missing')}"
        for who in table.index.difference(groups.index, sort=False)
    }
    settings = settings.changed(
        group=group,
        levels=levels if settings.levels else None,
        covariates=covariates or None,
        correlate=scores or None,
    )
    return Design(settings, cohort, groups, levels, left_out)
