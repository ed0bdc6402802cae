"""The statistics of a study, as the tables that it writes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cophase import stats
from cophase._eeg._matrices import NODES
from cophase._eeg._regions import members
from cophase.plot._layout import LOBES
from cophase.study._align import note
from cophase.study._design import Design
from cophase.study._values import Values

Tables = dict[str, pd.DataFrame]


class Statistics:
    """``tables`` go by the names of their files. ``regional`` is the dynamic region summary."""

    def __init__(self, plan: Design, values: Values) -> None:
        self.plan, self.settings, self.values = plan, plan.settings, values
        self.people = plan.cohort.table.loc[values.groups.index]
        self.who: dict[str, Any] = {"groups": values.groups, "levels": plan.levels}
        self.permuting: dict[str, Any] = self.who | {
            "covariates": self.people[self.settings.covariates or []],
            "n_permutations": self.settings.n_permutations,
            "seed": self.settings.seed,
        }
        self.regional: xr.Dataset | None = None
        self.tables: Tables = {}
        steps: dict[str, Callable[[], None]] = {
            "group comparison": self._groups,
            "permutation tests": self._permutations,
            "classification": self._roc,
            "correlations": self._correlations,
            "HFRN statistics": self._hfrn,
            "dynamic statistics": self._dynamic,
            "comparison of sensor and source level": self._sensor_source,
        }
        for name, step in steps.items():
            try:
                step()
            except ValueError as error:  # such as too few subjects; the other steps go on
                if not self.tables:
                    raise
                note(f"no {name}: {error}")

    def _groups(self) -> None:
        values, tables = self.values, self.tables
        overall = tables["global"] = stats.compare(values.means, **self.who)
        overall["p_fdr_all"] = stats.fdr(overall["p"])
        tables["edges"] = stats.compare(values.connectivity, **self.who)
        if values.graph:
            tables["graph"] = stats.compare(values.graph, **self.who)
        if len(self.plan.levels) > 2:
            tables["global_pairs"] = stats.compare_pairs(values.means, **self.who)
            tables["edge_pairs"] = stats.compare_pairs(values.connectivity, **self.who)
        tables["assumptions"] = stats.assumptions(values.means, **self.who)
        group = self.settings.group
        people = self.people.assign(**{group: values.groups})
        people["epochs analysed"] = values.connectivity["n_epochs"].values
        tables["demographics"] = stats.demographics(people, group, levels=self.plan.levels)

    def _permutations(self) -> None:
        """These give their rows in the order of `stats.compare`."""
        for name, data in (("global", self.values.means), ("edges", self.values.connectivity)):
            found = stats.max_statistic(data, **self.permuting)
            added = {"effect": "effect_permutation", "p": "p_permutation", "p_fwe": "p_fwe"}
            self.tables[name] = self.tables[name].join(found[list(added)].rename(columns=added))
        overall = self.tables["global"]
        overall["p_permutation_fdr_all"] = stats.fdr(overall["p_permutation"])
        found = stats.network_statistic(
            self.values.connectivity, threshold=self.settings.network_threshold, **self.permuting
        )
        added = {"component": "component", "size": "component_size", "p_fwe": "p_component"}
        self.tables["edges"] = self.tables["edges"].join(found[list(added)].rename(columns=added))

    def _roc(self) -> None:
        reference, *others = self.plan.levels
        sizes, found = self.values.groups.value_counts(), []
        for level in others:
            if min(sizes[reference], sizes[level]) >= 3:
                pair = [reference, level]
                found.append(stats.roc(self.values.connectivity, self.values.groups, levels=pair))
        if found:
            self.tables["roc"] = pd.concat(found, ignore_index=True)

    def _correlations(self) -> None:
        found = [
            stats.correlate(self.values.means, self.people[score], **split).assign(score=score)
            for score in self.settings.correlate or ()
            for split in ({}, self.who)
        ]
        if found:
            table = pd.concat(found, ignore_index=True)
            self.tables["correlations"] = table[["score", *table.columns.drop("score")]]

    def _hfrn(self) -> None:
        if self.values.hfrn is not None:
            self.tables["hfrn"] = stats.frequency_clusters(self.values.hfrn, **self.permuting)

    def _regions(self) -> dict[str, list[str]] | None:
        nodes = self.values.core
        if self.settings.regions:
            return self.settings.regions
        if self.settings.source:
            return {
                lobe: [node for node in nodes if node[:-3] in parts.split()]
                for lobe, parts in LOBES.items()
            }
        try:
            members(nodes, None)
        except ValueError:
            note("the channels have no standard names, so regions follow their order; set regions")
            blocks = np.array_split(nodes, min(len(nodes), 5))
            return {" to ".join(dict.fromkeys(b[[0, -1]])): b.tolist() for b in blocks}
        return None

    def _dynamic(self) -> None:
        found, tables, alpha = self.values.dynamic, self.tables, self.settings.alpha
        if found is None:
            return
        core = found.sel(dict.fromkeys(NODES, self.values.core))
        regional = self.regional = stats.region_summary(core, regions=self._regions(), alpha=alpha)
        tables["dynamic"] = stats.compare(regional[["kappa", "mu"]], **self.who)
        tables["dynamic_prevalence"] = stats.prevalence(regional["dynamic"], **self.who)
        if self.values.power is not None:
            power = self.values.power.sel(subject=core["subject"], node=self.values.core)
            tables["dynamic_power"] = stats.power_correlation(core["kappa"], power, **self.who)
        mu = found["stability"].dropna("window", how="all").rename("mu")
        groups = self.values.groups.loc[mu["subject"].values].to_numpy()
        each = [
            stats.window_stability(mu.isel(subject=groups == level), alpha=alpha).assign(
                group=level
            )
            for level in self.plan.levels
        ]
        table = pd.concat(each, ignore_index=True)
        tables["window_stability"] = table[["group", *table.columns.drop("group")]]

    def _sensor_source(self) -> None:
        if (paired := self.values.paired) is not None:
            sides = [paired.sel(level=level, drop=True) for level in ("sensor", "source")]
            found = [stats.sensor_source(*sides, **split) for split in ({}, self.who)]
            self.tables["sensor_source"] = pd.concat(found, ignore_index=True)
