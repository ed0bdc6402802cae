"""Putting subjects side by side: nodes by name, and bands only where their edges agree."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from cophase._base import listing, warn
from cophase._eeg import NODES, canonical
from cophase.study._compute.own_bands import usual_edge

_COVERAGE = 0.8  # of each group, for a node to enter the means over edges
T = TypeVar("T", bound=Hashable)


def commonest(values: Iterable[T]) -> T:
    """Of equally common values, the largest, so that the order of the subjects is immaterial."""
    counts: Counter[Any] = Counter(values)
    return max(counts, key=lambda value: (counts[value], value))


@lru_cache(maxsize=64)
def sites_of(names: tuple[str, ...]) -> list[str]:
    sites = [canonical(name).casefold() for name in names]
    return sites if len(set(sites)) == len(sites) else [name.casefold() for name in names]


def _names(result: xr.Dataset) -> tuple[str, ...]:
    return tuple(result["node_from"].values.tolist())


def _good_sites(result: xr.Dataset) -> set[str]:
    """Those that are not flat. The spectrum tells that, whatever a measure's model may fail on."""
    good = ~np.isnan(result.variables["spectrum"].values[:, 0])
    return {site for site, ok in zip(sites_of(_names(result)), good, strict=True) if ok}


def without_shared_channels(found: Mapping[str, xr.Dataset]) -> dict[str, str]:
    """The subjects who share no edge with the cohort, and the reason in words."""
    own = {who: _good_sites(result) for who, result in found.items()}
    counts = Counter(site for sites in own.values() for site in sites)
    most = max(counts.values(), default=0)
    usual = {site for site, count in counts.items() if 2 * count > most}
    return {
        who: f"its channels ({listing(_names(found[who]), 4)}) are not those of the others"
        for who, sites in own.items()
        if len(sites & usual) < 2
    }


def agreed_bands(
    found: Mapping[str, xr.Dataset], dim: str = "band", edge: str = "fmax"
) -> tuple[dict[str, float], dict[str, np.ndarray]]:
    """Each band's commonest upper edge, and each subject's index of it: -1 if it has another."""
    own = {
        who: dict(
            zip(r[dim].values.tolist(), np.nan_to_num(usual_edge(r, edge)).tolist(), strict=True)
        )
        for who, r in found.items()
    }
    tops = {
        band: commonest(edges[band] for edges in own.values() if band in edges)
        for band in max(own.values(), key=len)
    }
    places = {
        who: np.array([list(has).index(b) if has.get(b) == top else -1 for b, top in tops.items()])
        for who, has in own.items()
    }
    for index, (band, top) in enumerate(tops.items()):
        if others := [who for who in found if places[who][index] < 0]:
            warn(
                f"{band} reaches {top:g} Hz here, but the sampling rate gives it "
                f"another edge, or none, in {listing(others, 6)}; they are left out of that band. "
                "To compare everybody, choose bands that fit the lowest rate (--bands)",
                "unequal-bands",
            )
    return tops, places


def taken(values: np.ndarray, places: Mapping[int, np.ndarray]) -> np.ndarray:
    """``values`` at these indices of these axes, and NaN for the index -1."""
    for axis, index in places.items():
        values = values.take(index, axis).astype(float, copy=False)
        np.moveaxis(values, axis, 0)[index < 0] = np.nan
    return values


class Alignment:
    """The cohort's nodes and bands, and where each subject has them."""

    def __init__(self, found: Mapping[str, xr.Dataset], groups: pd.Series) -> None:
        self.found = found
        spellings: dict[str, list[str]] = {}
        for result in found.values():
            for site, name in zip(sites_of(_names(result)), _names(result), strict=True):
                spellings.setdefault(site, []).append(name)
        if lone := [names[0] for names in spellings.values() if len(names) < 2]:
            warn(
                f"channels that only one subject has are left out: {listing(lone)}",
                "unequal-channels",
            )
        sites = pd.Index([site for site, names in spellings.items() if len(names) > 1])
        self.nodes = [commonest(spellings[site]) for site in sites]
        if len(set(self.nodes)) < len(sites):  # somebody has both T3 and T7
            self.nodes = [max(spellings[s], key=lambda n: n.casefold() == s) for s in sites]
        self.node_places = {
            who: pd.Index(sites_of(_names(result))).get_indexer(sites)
            for who, result in found.items()
        }
        good = [sites.isin(_good_sites(result)) for result in found.values()]
        self.core = self._core(pd.DataFrame(good, list(found), self.nodes), groups)
        tops, self.band_places = agreed_bands(found)
        lows = {
            band: low
            for result in found.values()
            for band, low in zip(result["band"].values, usual_edge(result, "fmin"), strict=True)
        }
        self.bands = {band: (lows[band], top or np.nan) for band, top in tops.items()}
        """Of individual bands, the edges that hold for the usual peak."""

    @staticmethod
    def _core(has: pd.DataFrame, groups: pd.Series) -> list[str]:
        """The nodes that nearly all of each group have."""
        core = has.columns[has.groupby(groups).mean().min() >= _COVERAGE].tolist()
        if len(core) < 2:
            raise ValueError(
                "the groups have fewer than two channels in common; channels are matched by name, "
                f"and the names are {listing(has.columns)}"
            )
        if rare := has.columns.drop(core).tolist():
            warn(
                f"too many subjects of a group lack {listing(rare)}: these channels are tested "
                "edge by edge, but are left out of all means and graph measures",
                "unequal-channels",
            )
        lacks = {who: row.index[~row] for who, row in has[core].iterrows() if not row.all()}
        if lacks:
            named = listing((f"{who} ({listing(nodes, 4)})" for who, nodes in lacks.items()), 6)
            warn(
                f"channels are missing, bad or flat in {named}; their means rest on fewer edges",
                "unequal-channels",
            )
        return core

    def coords(self, dims: Collection[str]) -> dict[str, Any]:
        coords: dict[str, Any] = {"subject": list(self.found)}
        coords |= {dim: self.nodes for dim in dims if dim in (*NODES, "node")}
        if "band" not in dims:
            return coords
        low, high = zip(*self.bands.values(), strict=True)
        edges = {"fmin": low, "fmax": high}
        coords["band"] = list(self.bands)
        return coords | {k: ("band", list(v), {"units": "Hz"}) for k, v in edges.items()}

    def stacked(self, name: str) -> xr.DataArray:
        """A stored variable of all subjects; NaN for what a subject lacks."""
        like = next(result[name] for result in self.found.values() if name in result)
        dims = list(map(str, like.dims))
        sizes = {"band": len(self.bands)} | dict.fromkeys(NODES, len(self.nodes))
        shape = [sizes.get(dim, like.sizes[dim]) for dim in dims]
        values = np.full((len(self.found), *shape), np.nan)
        for row, (who, result) in enumerate(self.found.items()):
            if name in result:
                places = {"band": self.band_places[who]}
                places |= dict.fromkeys(NODES, self.node_places[who])
                by_axis = {axis: places[dim] for axis, dim in enumerate(dims) if dim in places}
                values[row] = taken(result.variables[name].values, by_axis)
        own = {dim: like[dim].values for dim in dims if dim not in sizes}
        attrs = {key: value for key, value in like.attrs.items() if key != "n_epochs"}
        return xr.DataArray(values, self.coords(dims) | own, ("subject", *dims), name, attrs)

    def groups_of_channels(self) -> tuple[dict[str, list[str]], pd.DataFrame, pd.DataFrame]:
        """The channels of each that anybody has; and each subject's numbers of them, and ranks."""
        members = {who: json.loads(r.attrs["groups"]) for who, r in self.found.items()}
        every: dict[str, dict[str, str]] = {}
        for own in members.values():
            for name, channels in own.items():
                every.setdefault(name, {}).update({canonical(c): c for c in channels})
        sizes = [
            {name: len(channels) for name, channels in own.items()} for own in members.values()
        ]
        ranks = [json.loads(r.attrs["ranks"]) for r in self.found.values()]
        subjects = pd.Index(self.found, name="subject")
        return (
            {name: list(channels.values()) for name, channels in every.items()},
            pd.DataFrame(sizes, subjects)[self.core],
            pd.DataFrame(ranks, subjects)[self.core],
        )

    def positions(self) -> dict[str, Any]:
        """The mean position of each node, if any recording has some."""
        coords = {}
        for axis in ("node_x", "node_y", "node_z"):
            known = {who: r[axis] for who, r in self.found.items() if axis in r.coords}
            each = [taken(own.values, {0: self.node_places[who]}) for who, own in known.items()]
            if known:
                attrs = dict(next(iter(known.values())).attrs)
                coords[axis] = ("node_from", pd.DataFrame(each).mean().to_numpy(), attrs)
        return coords
