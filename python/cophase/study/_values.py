"""The cohort's labelled arrays, from the subjects' results."""

from __future__ import annotations

import json
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cophase import graph
from cophase._eeg._channels import listing
from cophase._eeg._matrices import NODES, edge_mean
from cophase._engine import _measures, _results
from cophase.study import _store
from cophase.study._align import Alignment, agreed_bands, commonest, note, taken
from cophase.study._compute import Results
from cophase.study._settings import Settings
from cophase.study._subject import usable

METRICS = ("strength", "clustering", "path_length", "efficiency")


@dataclass(frozen=True)
class Values:
    """Each has a ``subject`` dimension. Those of analyses that did not run are None."""

    groups: pd.Series
    core: list[str]
    connectivity: xr.Dataset
    means: xr.Dataset
    """Each measure's mean over the core's edges, and the mean relative power."""
    graph: xr.Dataset
    power: xr.DataArray | None
    hfrn: xr.Dataset | None
    dynamic: xr.Dataset | None
    paired: xr.Dataset | None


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
        if np.ptp(values) > 0.02 * values.max():
            who = defaultdict(list)
            for subject, value in zip(found, values, strict=True):
                who[f"{value:.4g}"].append(subject)
            kinds = "; ".join(f"{value} in {listing(own, 3)}" for value, own in who.items())
            note(f"{words}: {kinds}. {risk.capitalize()}")
    return coords


def _connectivity(aligned: Alignment, settings: Settings, groups: pd.Series) -> xr.Dataset:
    names = [v for name, m in settings.measures.items() for v in _measures.variables(name, m)]
    coords = aligned.positions() | _per_subject(dict(aligned.found))
    coords["group"] = ("subject", groups.tolist())
    attrs = _results.attributes(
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
    if np.ptp(ends) > 1:
        note(f"relative power is a share of the power below {min(ends):.3g} Hz, which all have")
    shares = []
    for who, result in aligned.found.items():
        freq = result["spectrum_freq"].values + 1e-9
        power = taken(result.variables["spectrum"].values, {0: aligned.node_places[who]})
        parts = [power[:, (lo <= freq) & (freq < hi)].sum(1) for lo, hi in aligned.bands.values()]
        share = np.array(parts) / power[:, freq < min(ends)].sum(1)
        shares.append(np.where(aligned.band_places[who][:, None] < 0, np.nan, share))
    dims = ("subject", "band", "node")
    return xr.DataArray(np.array(shares), aligned.coords(dims), dims, "relative_power")


def _graph(w: xr.DataArray) -> xr.DataArray:
    """Of each subject's own nodes. Strength is scaled to the full number, as it grows with it."""
    n = w.shape[-1]
    values = np.full((len(w), len(METRICS), w.sizes["band"]), np.nan)
    for row, own in zip(values, w.values, strict=True):
        good = usable(own)
        if good.sum() > 1:
            own = own[:, good][..., good]
            strength = graph.strength(own).mean(-1) * (n - 1) / (good.sum() - 1)
            clustering = graph.clustering(own).mean(-1)
            row[:] = strength, clustering, graph.path_length(own), graph.efficiency(own)
    coords = {"subject": w["subject"].values, "metric": list(METRICS), "band": w["band"].values}
    return xr.DataArray(values, coords, tuple(coords))


def _hfrn(aligned: Alignment, results: Results) -> xr.Dataset | None:
    """The mean over the core's edges, read from one file at a time."""
    curves = {}
    core = pd.Index(aligned.nodes).get_indexer(aligned.core)
    for who, result in aligned.found.items():
        if "freq" not in result.coords:
            continue
        if (stored := _store.read(results.path(who))) is None:
            raise ValueError(f"cannot read {results.path(who)}; run the study again")
        places = aligned.node_places[who][core]
        names = {name: str(name)[5:] for name in stored if str(name).startswith("hfrn_")}
        own = stored[list(names)].rename(names).isel(dict.fromkeys(NODES, places[places >= 0]))
        curves[who] = edge_mean(own.reset_coords(drop=True)).assign(line=stored["line"].variable)
    if not curves:
        return None
    stacked = xr.concat(list(curves.values()), xr.Variable("subject", list(curves)), join="inner")
    if any(curve.sizes["freq"] > stacked.sizes["freq"] for curve in curves.values()):
        note(f"HFRN stops at {stacked['freq'].values[-1]:g} Hz, the highest band that all have")
    line = stacked["line"].astype(bool).any("subject").variable
    return stacked.drop_vars("line").assign_coords(line=line)


def _dynamic(aligned: Alignment) -> xr.Dataset | None:
    subjects = [who for who, result in aligned.found.items() if "dynamic_mu" in result]
    if not subjects:
        return None
    names = ("mu", "kappa", "z", "p", "p_rank", "stability")
    stacks = xr.Dataset({name: aligned.stacked(f"dynamic_{name}") for name in names})
    return stacks.sel(subject=subjects)


def _paired(found: dict[str, xr.Dataset], settings: Settings) -> xr.Dataset:
    tops, places = agreed_bands(found, "paired_band", "paired_fmax")
    coords = {"subject": list(found), "level": ["sensor", "source"], "band": list(tops)}
    stacks = {
        name: [taken(r[f"paired_{name}"].values, {1: places[who]}) for who, r in found.items()]
        for name in settings.measures
    }
    return xr.Dataset({name: (tuple(coords), np.array(v)) for name, v in stacks.items()}, coords)


def assemble(results: Results, settings: Settings, groups: pd.Series) -> Values:
    aligned = Alignment(results.found, groups, next(iter(settings.measures)))
    connectivity = _connectivity(aligned, settings, groups)
    core = connectivity[list(settings.measures)].sel(dict.fromkeys(NODES, aligned.core))
    core = core.reset_coords(drop=True)
    means = edge_mean(core)
    power = _power(aligned) if settings.bands else None
    if power is not None:
        means["relative_power"] = power.sel(node=aligned.core).mean("node").reset_coords(drop=True)
    weights = [
        name
        for name, measure in settings.measures.items()
        if _measures.kind(measure) != "psi" and not getattr(measure, "signed", False)
    ]
    return Values(
        groups,
        aligned.core,
        connectivity,
        means,
        xr.Dataset({name: _graph(core[name]) for name in weights}),
        power,
        _hfrn(aligned, results),
        _dynamic(aligned),
        _paired(results.found, settings) if settings.source else None,
    )
