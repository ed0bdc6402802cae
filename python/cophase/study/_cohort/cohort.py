"""The subjects' results side by side: what every analysis starts from, and adds to."""

from __future__ import annotations

import copy
import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cophase import _engine
from cophase._base import listing, warn
from cophase._eeg import NODES, edge_mean
from cophase.study._cohort.align import Alignment, commonest
from cophase.study._cohort.comparisons import Comparison, comparisons
from cophase.study._cohort.design import Design, by_condition
from cophase.study._cohort.power import filter_edge, mean_spectra, relative_power
from cophase.study._cohort.tables import concatenated
from cophase.study._compute.own_bands import PEAK
from cophase.study._compute.results import Results
from cophase.study._settings.settings import Settings

_ALIKE = 0.02  # rates or epoch lengths within this share of each other differ by rounding
_CONFOUNDED = 0.25  # a larger gap between the groups' shares of one kind of recording is told


def _note_difference(
    values: pd.Series, groups: pd.Series, words: str, unit: str, risk: str
) -> bool:
    """Returns whether it goes with the groups."""
    if np.isclose(values.min(), values.max(), _ALIKE, 0):
        return False
    kinds = values.map(lambda value: f"{value:.4g}" if 0 < value < np.inf else "none")
    each = "; ".join(
        f"{k} in {listing(own.index, 3)}" for k, own in kinds.groupby(kinds, sort=False)
    )
    shares = pd.crosstab(groups, kinds, normalize="index")
    if confounded := bool((shares.max() - shares.min()).max() > _CONFOUNDED):
        by_group = kinds.groupby(groups, sort=False).value_counts()
        split = listing(f"{n} {group} with {kind}" for (group, kind), n in by_group.items())
        risk = f"They differ between the groups ({split}), which can fake an effect"
    warn(f"{words} differ ({unit}): {each}. {risk}", "unequal-recordings")
    return confounded


def _per_subject(found: dict[str, xr.Dataset]) -> dict[str, Any]:
    """What the recordings may differ in, as coordinates."""
    coords = {
        name: ("subject", [result.attrs[key] for result in found.values()])
        for name, key in (("sfreq", "sfreq"), ("epoch_length", "epoch"), ("n_epochs", "n_epochs"))
    }
    for side in ("highpass", "lowpass"):
        coords[side] = ("subject", [filter_edge(result, side) for result in found.values()])
    return coords


def _confounds(coords: dict[str, Any], groups: pd.Series) -> dict[str, str]:
    """Those in which the groups differ, in words. Every difference that matters is noted."""
    spread, found = "The groups have about the same share of each", {}
    for name, words, *told in (
        ("sfreq", "sampling rates", "Hz", spread),
        ("highpass", "high-pass filters", "Hz", spread),
        ("lowpass", "low-pass filters", "Hz", spread),
        ("epoch_length", "epoch lengths", "s", "Noise floors differ, which can fake an effect"),
    ):
        if _note_difference(pd.Series(coords[name][1], groups.index), groups, words, *told):
            found[name] = words
    return found


def _groups_of_channels(aligned: Alignment) -> dict[str, str]:
    """Attributes for them, with the usual ranks. Any difference between subjects is noted."""
    members, sizes, ranks = aligned.groups_of_channels()
    usual = ranks.apply(lambda own: commonest(own.dropna()))
    other = (sizes.lt(sizes.max()) | ranks.ne(usual)) & ranks.notna()
    if each := [
        f"{who} ({listing(row.index[row], 3)})" for who, row in other.iterrows() if row.any()
    ]:
        warn(
            f"some groups lack channels, or have another rank than usual, in {listing(each, 6)}, "
            "which changes their values. List only channels that all have in groups (--groups)",
            "unequal-ranks",
        )
    return {"groups": json.dumps(members), "ranks": json.dumps(usual.astype(int).to_dict())}


def _connectivity(
    aligned: Alignment, settings: Settings, entries: pd.DataFrame, own: dict[str, Any]
) -> xr.Dataset:
    names = [v for name, m in settings.measures.items() for v in _engine.measure_variables(name, m)]
    coords = aligned.positions() | own
    biased = [
        settings.label(name)
        for name, m in settings.measures.items()
        if _engine.traits(m).falls_with_epochs
    ]
    if biased and (fewest := min(coords["n_epochs"][1])) < (most := max(coords["n_epochs"][1])):
        warn(
            f"the recordings have {fewest} to {most} epochs, and fewer epochs raise "
            f"{listing(biased)}; "
            f"use --max-epochs {fewest}, or a measure without that bias, such as ppc, "
            "pli2_unbiased or wpli2_debiased",
            "unequal-epoch-counts",
        )
    if isinstance(settings.bands, _engine.IndividualBands):
        peaks = [float(result.attrs[PEAK]) for result in aligned.found.values()]
        coords[PEAK] = ("subject", peaks, {"units": "Hz"})
    coords["group"] = ("subject", entries["group"].replace("", "all").tolist())
    attrs = _engine.attributes(
        measures=next(iter(aligned.found.values())).attrs["measures"],
        epoch=commonest(coords["epoch_length"][1]),
        precision=settings.precision,
        source=settings.source,
        **(_groups_of_channels(aligned) if settings.groups else {}),
    )
    stacks = {name: aligned.stacked(name) for name in names}
    return xr.Dataset(stacks, attrs=attrs).assign_coords(coords)


class Cohort:
    """What can be compared. Each array has the key of an entry along ``subject``."""

    tests: Comparison
    band_caveats: dict[str, str]
    cautions: list[str]
    known_rhythms: dict[tuple[str, ...], Any]
    """These four are only in the view that `under` gives."""

    def __init__(self, design: Design, results: Results) -> None:
        settings, computation = design.settings, results.computation
        self.design, self.pipeline, self.results = design, computation.pipeline(), results
        self.entries = design.entries.loc[list(results.found)]
        self.groups = groups = self.entries["cell"]
        """Each entry's group and condition, as one label."""
        self.grouping: dict[str, Any] = {
            "groups": groups,
            "levels": [cell for cell in design.cells if (groups == cell).any()],
        }
        """The arguments that split the entries of a description."""
        self.persons = self.entries["subject"] if design.conditions else None
        self.participants = design.inventory.table.loc[groups.index]
        """Their rows of the participants table."""
        self.comparisons = comparisons(design, self.entries)
        self.aligned = Alignment(results.found, groups)
        self.core = self.aligned.core
        """The nodes that nearly all subjects have."""
        own = _per_subject(dict(self.aligned.found))
        self.confounds = _confounds(own, groups)
        """The coordinates of ``connectivity`` that go with the groups or conditions, in words."""
        self.connectivity = _connectivity(self.aligned, settings, self.entries, own)
        self.connectivity.attrs["settings"] = json.dumps(computation.settings_used())
        networks = self.connectivity[list(settings.measures)].sel(dict.fromkeys(NODES, self.core))
        self.networks = networks.reset_coords(drop=True)
        """The measures among the core's nodes."""
        self.power = relative_power(self.aligned) if settings.bands else None
        self.spectra = mean_spectra(self.aligned)
        self.means = edge_mean(self.networks)
        """Each measure's mean over the core's edges, and the mean relative power."""
        if self.power is not None:
            power = self.power.sel(node=self.core).mean("node")
            self.means["relative_power"] = power.reset_coords(drop=True)

        self.floors: xr.Dataset | None = None
        """What each subject's edges give without coupling, if the study asks for that."""
        self.excess: xr.Dataset | None = None
        """The means over edges, less those of the floors."""
        self.rhythms: xr.Dataset | None = None
        """Each band's ``strength`` and ``background``, and each subject's ``noise``, in dB."""
        self.dimmed: dict[str, xr.Dataset] = {}
        """By measure: each null's excess as background is added, and the ``strength`` before."""
        self.amounts = pd.DataFrame()
        """How many epochs each subject has, and what cleaning removed."""
        self.doubles: list[list[str]] = []
        """Sets of subjects who seem to be one person, by their samples or their spectra."""
        self.unmatched: list[str] = []
        """If most subjects have a double in their spectra: the others, who may be missed ones."""
        self.arrays: dict[str, xr.Dataset] = {"connectivity": self.connectivity}
        self.tables: dict[str, pd.DataFrame] = {}
        """Arrays and tables go by the names of their files."""
        self.columns: dict[str, pd.Series] = {}
        """Of subjects.csv. An analysis adds to them in `gather`."""
        self.variant_notes: list[str] = []
        """Which variants are left out, and what else a reader should know of them."""

    def under(self, tests: Comparison) -> Cohort:
        """The cohort for one comparison, whose tables stay apart from those of the others."""
        view = copy.copy(self)
        view.tests, view.tables = tests, dict(self.tables)
        view.band_caveats, view.cautions, view.known_rhythms = {}, [], {}
        return view

    @property
    def asks_one_question(self) -> bool:
        """One measure in one band: the test of relative power beside it is then not its rival."""
        several_changes = self.tests.of_changes and len(self.design.conditions) > 2
        n_tests = len(self.design.settings.measures) * self.means.sizes["band"]
        return n_tests == 1 and "relative_power" in self.means and not several_changes

    def deciding(self, rows: pd.DataFrame, end: str = "") -> pd.DataFrame:
        """Rows of global.csv, with the p-value on which a finding rests in ``p_deciding``."""
        alone = (rows["measure"] != "relative_power") & self.asks_one_question
        return rows.assign(p_deciding=rows[f"p{end}"].where(alone, rows[f"p_fdr_all{end}"]))

    @property
    def pooled(self) -> list[str]:
        """The widest sets of entries in which nobody counts twice."""
        return self.design.conditions or ["all"]

    def pooled_and_by_group(
        self, describe: Callable[..., pd.DataFrame], *values: Any
    ) -> pd.DataFrame:
        """``describe(*values)`` of each of those sets, and then of each group in it."""
        by = {"groups": self.entries["condition"], "levels": self.pooled}
        ways = [by if self.design.conditions else {}]
        if self.design.levels:
            ways.append(self.grouping)
        return pd.concat([describe(*values, **way) for way in ways], ignore_index=True)

    def within_each_group(
        self, describe: Callable[[xr.DataArray], pd.DataFrame], values: xr.DataArray
    ) -> pd.DataFrame:
        groups = self.groups.loc[values["subject"].values].to_numpy()
        each = {
            cell: describe(values.isel(subject=groups == cell)) for cell in self.grouping["levels"]
        }
        return concatenated("group", each)

    def stored_arrays(self) -> dict[str, xr.Dataset]:
        """The arrays as users get them: by subject, and by condition if there are any."""
        found = {}
        for name, array in self.arrays.items():
            if self.design.conditions:
                array = by_condition(
                    array.drop_vars("group", errors="ignore"), self.entries, self.design.conditions
                )
                groups = self.entries.groupby("subject", sort=False)["group"].first()
                array.coords["group"] = ("subject", groups.replace("", "all").tolist())
            found[name] = array.assign_attrs(self.connectivity.attrs)
        return found
