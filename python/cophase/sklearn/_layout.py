"""What ``fit`` learns from the first item, and whether another item fits it."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import mne
import numpy as np
import xarray as xr

from cophase import _eeg, _engine
from cophase._base import listing, warn
from cophase.sklearn._columns import Columns
from cophase.sklearn._items import Item
from cophase.sklearn._settings import Settings

_SHORT = 5.0  # seconds: with epoch=None, equal arrays up to the usual epoch's length are epochs
_SAME_RATE = 1e-6  # relative: a rate that was stored in single precision
_SAME_LENGTH = 0.02  # of an epoch: MNE's often have one more sample, and rates round differently


def places_of(wanted: list[str], names: list[str]) -> list[int | None]:
    """Where each is among ``names``: by its own spelling, or else by another, as T3 is T7."""
    exact, taken = {name: i for i, name in enumerate(names)}, set(wanted)
    if taken <= exact.keys():
        return [exact[name] for name in wanted]
    spare = {i: _eeg.canonical(name).casefold() for name, i in exact.items() if name not in taken}
    uses = Counter(spare.values())
    respelt = {name: i for i, name in spare.items() if uses[name] == 1}
    return [
        exact[name] if name in exact else respelt.pop(_eeg.canonical(name).casefold(), None)
        for name in wanted
    ]


def _without_bads(info: mne.Info) -> mne.Info:
    """Which channels are bad differs between recordings, and must not decide the columns."""
    info = info.copy()
    info["bads"] = []
    return info


def electrodes_of(item: Item) -> list[int]:
    """The channels that cleaning and an average reference work on, and the bad ones among them."""
    return _eeg.brain(_without_bads(item.data.info))


def _picked(item: Item, settings: Settings) -> list[str]:
    if item.is_array:
        signals = item.data
        return _engine.as_signals(signals.samples, item.sfreq, item.names, settings.picks).names
    return [item.names[i] for i in _eeg.select(_without_bads(item.data.info), settings.picks)]


def _groups(item: Item, nodes: list[str], settings: Settings) -> dict[str, list[int]] | None:
    rows = [item.names.index(node) for node in nodes]
    regions = {} if item.is_array else _eeg.regions_in(item.data.info, rows)
    if settings.groups is None and not regions:
        return None
    positions = None if item.is_array else _eeg.own_positions(item.data.info, rows)
    unpicked = set(item.names) - set(nodes)
    return _eeg.members_among(settings.groups, nodes, regions, positions, unpicked)


def epoch_samples(items: list[Item], settings: Settings) -> int | None:
    """The length of the epochs, if the rows are single epochs. The first item is no path."""
    first = items[0]
    if first.by_epoch:
        return first.n_times
    if not all(own.is_array and not own.is_epoched for own in items):
        return None
    is_short = first.n_times <= np.round((settings.options.epoch or _SHORT) * first.sfreq)
    return first.n_times if is_short and len({own.n_times for own in items}) == 1 else None


def _in_words(bands: dict[str, tuple[float, float]]) -> str:
    return listing(f"{name} {low:g}-{high:g} Hz" for name, (low, high) in bands.items())


@dataclass(frozen=True)
class Layout:
    settings: Settings
    nodes: list[str]
    seeds: list[int]
    targets: list[int]
    bands: dict[str, tuple[float, float]]
    columns: Columns
    sfreq: float
    seconds: float | None
    """Of an epoch; None where each recording is one, however long."""
    epoch_samples: int | None
    n_channels: int | None
    """Of an array, picked or not."""
    electrodes: list[str]
    """Those that `preprocess` is to work on, picked or not."""
    groups: dict[str, list[int]] | None = None
    """Of places among the nodes. Seeds, targets and columns then speak of the groups."""

    @classmethod
    def of(cls, first: Item, settings: Settings) -> Layout:
        if len(nodes := _picked(first, settings)) < 2:
            raise ValueError(f"an edge needs 2 channels, got n_features={len(nodes)}")
        groups = _groups(first, nodes, settings)
        # The bands depend on the rate and on the length of stored epochs, and on no sample.
        blank = np.zeros((1, len(nodes), first.n_times) if first.is_epoched else (len(nodes), 1))
        plan = _engine.Plan.of(
            blank, settings.measures, settings.options, first.sfreq, nodes, groups=groups
        )
        plan = plan.in_bands(settings.bands)
        seeds, targets = _engine.sides_of(plan.signals, settings.seeds, settings.targets)
        columns = Columns(settings.measures, plan.labels, plan.signals.nodes, seeds, targets)
        if not len(columns):
            raise ValueError("seeds and targets are the same one channel, so there is no edge")
        cleaned = [] if settings.cleaning is None else electrodes_of(first)
        return cls(
            settings,
            nodes,
            seeds,
            targets,
            bands=dict(zip(plan.labels, plan.bands or [(0.0, first.sfreq / 2)], strict=True)),
            columns=columns,
            sfreq=first.sfreq,
            seconds=first.n_times / first.sfreq if first.is_epoched else settings.options.epoch,
            epoch_samples=first.n_times if first.by_epoch else None,
            n_channels=len(first.names) if first.is_array else None,
            electrodes=[first.names[i] for i in cleaned],
            groups=groups,
        )

    def places_in(self, item: Item) -> list[int]:
        """Where each node is among the item's channels."""
        names = item.names
        is_numbered = item.is_array and names == list(map(str, range(len(names))))
        if is_numbered and self.n_channels not in (None, len(names)):
            raise ValueError(
                "channels without names cannot be matched, so their number must stay. X has "
                f"{len(names)} features, but Connectivity is expecting {self.n_channels} features "
                "as input"
            )
        places = places_of(self.nodes, names)
        if lacking := [node for node, at in zip(self.nodes, places, strict=True) if at is None]:
            cure = "choose the channels that all recordings have with picks"
            raise ValueError(
                f"it lacks {listing(lacking)}, which the first item of fit had; "
                + ("name an array's channels with names" if is_numbered else cure)
            )
        return [at for at in places if at is not None]

    def check(self, result: xr.Dataset) -> None:
        """Refuse other bands, and warn of what only shifts the values."""
        sfreq, seconds = result.attrs["sfreq"], result.attrs["epoch"]
        edges = list(zip(result["fmin"].values, result["fmax"].values, strict=True))
        if self.settings.bands is None:
            edges = [(0.0, sfreq / 2)]
        bands = dict(zip(result["band"].values.tolist(), edges, strict=True))
        if list(bands) != list(self.bands) or not np.allclose(edges, list(self.bands.values())):
            raise ValueError(
                f"at {sfreq:g} Hz and in epochs of {seconds:g} s, it has {_in_words(bands)}, but "
                f"fit found {_in_words(self.bands)} at {self.sfreq:g} Hz; give bands that all "
                "recordings hold"
            )
        if not math.isclose(sfreq, self.sfreq, rel_tol=_SAME_RATE):
            warn(
                f"some rows are sampled at {sfreq:g} Hz, and the first item of fit at "
                f"{self.sfreq:g} Hz; a classifier may tell them apart by that alone",
                "unequal-recordings",
            )
        if self.seconds and not math.isclose(seconds, self.seconds, rel_tol=_SAME_LENGTH):
            warn(
                f"some rows have epochs of {seconds:g} s, and the first item of fit of "
                f"{self.seconds:g} s; shorter epochs give higher values by noise alone",
                "unequal-recordings",
            )
