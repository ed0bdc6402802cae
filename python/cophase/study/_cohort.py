"""The subjects' results side by side: what every analysis starts from, and adds to."""

from __future__ import annotations

import json
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cophase import _engine
from cophase._base import listing, warn
from cophase._eeg import NODES, edge_mean
from cophase._engine import BIN_SLACK
from cophase.study._align import Alignment, commonest, taken
from cophase.study._compute import Results
from cophase.study._design import Design
from cophase.study._settings import Settings
from cophase.study._subject import Pipeline
from cophase.study._tests import IndependentGroups

_ALIKE = 0.02  # rates or epoch lengths within this share of each other differ by rounding
_NOTED_HZ = 1  # spectra that end closer together than this differ only by their last bins


def _per_subject(found: dict[str, xr.Dataset]) -> dict[str, Any]:
    """What the recordings may differ in, as coordinates; a difference that matters is noted."""
    coords = {
        name: ("subject", [result.attrs[key] for result in found.values()])
        for name, key in (("sfreq", "sfreq"), ("epoch_length", "epoch"), ("n_epochs", "n_epochs"))
    }
    for name, words, risk in (
        ("sfreq", "sampling rates differ (Hz)", "check that they do not go with the groups"),
        (
            "epoch_length",
            "epoch lengths differ (s)",
            "noise floors differ, which can fake an effect",
        ),
    ):
        values = np.array(coords[name][1])
        if np.ptp(values) > _ALIKE * values.max():
            who = defaultdict(list)
            for subject, value in zip(found, values, strict=True):
                who[f"{value:.4g}"].append(subject)
            kinds = "; ".join(f"{value} in {listing(own, 3)}" for value, own in who.items())
            warn(f"{words}: {kinds}. {risk.capitalize()}")
    return coords


def _connectivity(aligned: Alignment, settings: Settings, groups: pd.Series) -> xr.Dataset:
    names = [v for name, m in settings.measures.items() for v in _engine.measure_variables(name, m)]
    coords = aligned.positions() | _per_subject(dict(aligned.found))
    coords["group"] = ("subject", groups.tolist())
    attrs = _engine.attributes(
        measures=next(iter(aligned.found.values())).attrs["measures"],
        epoch=commonest(coords["epoch_length"][1]),
        precision=settings.precision,
        source=settings.source,
        settings=json.dumps(settings.computing()),
    )
    stacks = {name: aligned.stacked(name) for name in names}
    return xr.Dataset(stacks, attrs=attrs).assign_coords(coords)


def _power(aligned: Alignment) -> xr.DataArray:
    """Relative power, of a total that ends where the lowest sampling rate makes it end."""
    ends = [r["spectrum_freq"].values[-2:] @ [-1, 2] for r in aligned.found.values()]
    if np.ptp(ends) > _NOTED_HZ:
        warn(f"relative power is a share of the power below {min(ends):.3g} Hz, which all have")
    shares = []
    for who, result in aligned.found.items():
        freq = result["spectrum_freq"].values + BIN_SLACK
        power = taken(result.variables["spectrum"].values, {0: aligned.node_places[who]})
        parts = [power[:, (lo <= freq) & (freq < hi)].sum(1) for lo, hi in aligned.bands.values()]
        share = np.array(parts) / power[:, freq < min(ends)].sum(1)
        shares.append(np.where(aligned.band_places[who][:, None] < 0, np.nan, share))
    dims = ("subject", "band", "node")
    return xr.DataArray(np.array(shares), aligned.coords(dims), dims, "relative_power")


class Cohort:
    """The subjects who can be compared. Each array has a ``subject`` dimension."""

    def __init__(
        self, plan: Design, pipeline: Pipeline, results: Results, groups: pd.Series
    ) -> None:
        settings = plan.settings
        self.plan, self.pipeline, self.results, self.groups = plan, pipeline, results, groups
        self.people = plan.cohort.table.loc[groups.index]
        self.tests = IndependentGroups(plan, groups)
        self.aligned = Alignment(results.found, groups, next(iter(settings.measures)))
        self.core = self.aligned.core
        """The nodes that nearly all subjects have."""
        self.connectivity = _connectivity(self.aligned, settings, groups)
        networks = self.connectivity[list(settings.measures)].sel(dict.fromkeys(NODES, self.core))
        self.networks = networks.reset_coords(drop=True)
        """The measures among the core's nodes."""
        self.power = _power(self.aligned) if settings.bands else None
        self.means = edge_mean(self.networks)
        """Each measure's mean over the core's edges, and the mean relative power."""
        if self.power is not None:
            power = self.power.sel(node=self.core).mean("node")
            self.means["relative_power"] = power.reset_coords(drop=True)

        self.arrays: dict[str, xr.Dataset] = {"connectivity": self.connectivity}
        self.tables: dict[str, pd.DataFrame] = {}
        """Arrays and tables go by the names of their files."""
        self.columns: dict[str, pd.Series] = {}
        """Of subjects.csv."""
