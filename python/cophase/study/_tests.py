"""The tests that fit a design, and the words for them. No analysis chooses a test of its own."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from cophase import stats
from cophase._base import joined
from cophase._eeg import NODES
from cophase._features import FEWEST_SUBJECTS
from cophase.study._analysis import if_enough_data
from cophase.study._design import Design

_LABELS = ("measure", "band", *NODES)


class IndependentGroups:
    """Each subject has one recording, and belongs to one group."""

    def __init__(self, plan: Design, groups: pd.Series) -> None:
        self._settings, self._groups, self.levels = plan.settings, groups, plan.levels
        self.who: dict[str, Any] = {"groups": groups, "levels": plan.levels}
        """The arguments that split the subjects of a figure or a description."""
        self._permuting: dict[str, Any] = self.who | {
            "covariates": plan.cohort.table.loc[groups.index, plan.settings.covariates or []],
            "n_permutations": plan.settings.n_permutations,
            "seed": plan.settings.seed,
            "equal_variance": plan.settings.equal_variance,
        }

    def compare(self, values: xr.Dataset) -> pd.DataFrame:
        return stats.compare(values, **self.who)

    def compare_pairs(self, values: xr.Dataset) -> pd.DataFrame | None:
        """None where `compare` is already the test of the only pair."""
        return stats.compare_pairs(values, **self.who) if len(self.levels) > 2 else None

    def assumptions(self, values: xr.Dataset) -> pd.DataFrame:
        return stats.assumptions(values, **self.who)

    def demographics(self, people: pd.DataFrame) -> pd.DataFrame:
        group = self._settings.group
        return stats.demographics(people.assign(**{group: self._groups}), group, levels=self.levels)

    def with_permutations(self, table: pd.DataFrame, values: xr.Dataset) -> pd.DataFrame:
        """The table that `compare` gave for these values, with the maximum statistic's columns."""
        names = {"effect": "effect_permutation", "p": "p_permutation", "p_fwe": "p_fwe"}
        return merged(table, stats.max_statistic(values, **self._permuting), names)

    def with_networks(
        self, table: pd.DataFrame, values: xr.Dataset, threshold: float
    ) -> pd.DataFrame:
        """The same with the columns of the network-based statistic."""
        found = stats.network_statistic(values, threshold=threshold, **self._permuting)
        names = {"component": "component", "size": "component_size", "p_fwe": "p_component"}
        return merged(table, found, names)

    def means(self, values: xr.Dataset) -> pd.DataFrame:
        """The tests of a few values for each subject, corrected over all of them."""
        table = self.compare(values)
        table["p_fdr_all"] = stats.fdr(table["p"])
        with if_enough_data("permutation tests"):
            table = self.with_permutations(table, values)
            table["p_permutation_fdr_all"] = stats.fdr(table["p_permutation"])
        return table

    def frequency_clusters(self, values: xr.Dataset) -> pd.DataFrame:
        return stats.frequency_clusters(values, **self._permuting)

    def classify(self, values: xr.Dataset) -> pd.DataFrame | None:
        """Each group against the reference; None if no such pair has enough subjects."""
        reference, *others = self.levels
        sizes = self._groups.value_counts()
        found = [
            stats.roc(values, self._groups, levels=[reference, level])
            for level in others
            if min(sizes[reference], sizes[level]) >= FEWEST_SUBJECTS
        ]
        return pd.concat(found, ignore_index=True) if found else None

    def pooled_and_by_group(
        self, describe: Callable[..., pd.DataFrame], *values: Any
    ) -> pd.DataFrame:
        """``describe(*values)`` of all subjects together, and then of each group."""
        return pd.concat([describe(*values), describe(*values, **self.who)], ignore_index=True)

    def within_each_group(
        self, describe: Callable[[xr.DataArray], pd.DataFrame], values: xr.DataArray
    ) -> pd.DataFrame:
        groups = self._groups.loc[values["subject"].values].to_numpy()
        each = {level: describe(values.isel(subject=groups == level)) for level in self.levels}
        return stacked("group", each)

    def effect_size(self) -> str:
        if len(self.levels) > 2:
            return "epsilon squared, from 0 to 1"
        return "the rank-biserial correlation, from -1 to 1"

    def comparison_methods(self) -> str:
        test = "the two-sided Mann-Whitney U test"
        if len(self.levels) > 2:
            test = "the Kruskal-Wallis test, and pairs of them with the Mann-Whitney U test"
        return f"Groups were compared with {test}, at a level of {self._settings.alpha:g}."

    def permutation_methods(self) -> str:
        settings = self._settings
        text = f"{settings.n_permutations} permutations (seed {settings.seed})"
        if settings.equal_variance:
            text += " of a linear model with one variance (Freedman-Lane)"
        else:
            text += " of Welch's statistic, with residuals standardised within groups"
        if settings.covariates:
            text += f", and with {joined(settings.covariates)} as covariates"
        return text


def stacked(column: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table below the other, with its key in a first column."""
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)


def merged(table: pd.DataFrame, other: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    labels = [label for label in _LABELS if label in table]
    added = other[[*labels, *names]].rename(columns=names)
    return table.merge(added, "left", labels, validate="one_to_one")
