"""Signals whose nodes are groups of channels, and what is said of the groups' reduction."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cophase import _core, _eeg
from cophase._base import counted, joined, listing, warn
from cophase._engine import _measures
from cophase._engine._measures import Measure
from cophase._engine._signals import Group, Signals

_NEARLY_ONE = 0.99


def with_groups(signals: Signals, groups: _eeg.Groups) -> Signals:
    """With only the channels that are in a group. Components are grouped by region, if not so."""
    if groups is None and not signals.regions:
        return signals
    members = _eeg.members_among(
        groups, signals.names, signals.regions, signals.positions, signals.unpicked
    )
    rows = [row for own in members.values() for row in own]
    places = {row: place for place, row in enumerate(rows)}
    xyz = _eeg.known_positions(signals.names, signals.positions)
    known = np.isfinite(xyz[:, 0])
    middles = np.array(
        [
            xyz[own][known[own]].mean(axis=0) if known[own].any() else np.full(3, np.nan)
            for own in members.values()
        ]
    )
    return replace(
        signals,
        names=[signals.names[row] for row in rows],
        picks=[signals.picks[row] for row in rows] if signals.picks else rows,
        positions=middles if known[rows].any() else None,
        groups=[Group(name, [places[row] for row in own]) for name, own in members.items()],
        regions={},
        first_node_leads=all(own in signals.regions.values() for own in members.values()),
    )


def warn_of_indices(signals: Signals, groups: _eeg.Groups) -> None:
    """Of channels that were picked by default, which users may not have counted so."""
    if isinstance(checked := _eeg.checked_groups(groups), str) or not signals.unpicked:
        return
    indices = (own for each in checked.values() for own in each if isinstance(own, int))
    inside = [i for i in indices if 0 <= i < len(signals.picks)]
    if moved := [f"{i} is {signals.names[i]}" for i in inside if signals.picks[i] != i]:
        warn(
            "the indices in groups count only the picked channels, without "
            f"{listing(signals.unpicked, 4)}, so {listing(moved, 4)}; give names to be sure",
            "group-indices",
        )


def group_attributes(signals: Signals, found: _core.Networks | None = None) -> dict[str, Any]:
    if not signals.groups:
        return {}
    members = {name: [signals.names[i] for i in own] for name, own in signals.groups}
    attrs = {"groups": json.dumps(members)}
    if found is not None:
        attrs["ranks"] = json.dumps(dict(zip(signals.nodes, found.ranks, strict=True)))
    return attrs


def warn_of_reduction(
    signals: Signals, measures: Mapping[str, Measure], found: _core.Networks
) -> None:
    traits = {name: _measures.traits(m) for name, m in measures.items()}
    if not signals.groups or not any(own.of_whole_groups for own in traits.values()):
        return
    reduced = dict.fromkeys(
        f"{name} from {len(own)} to {rank}"
        for (name, own), rank in zip(signals.groups, found.ranks, strict=True)
        if 0 < rank < len(own)
    )
    if reduced:
        warn(
            "some channels are flat or are sums of others, as after an average reference or ICA, "
            f"so these groups are reduced to their rank: {listing(reduced)}",
            "group-reduced",
        )
    nodes = signals.nodes
    apart = joined(name for name, own in traits.items() if own.needs_apart)
    pairs = {" and ".join(sorted((nodes[i], nodes[j]))): counts for i, j, *counts in found.shared}
    if each := [f"{pair} ({counted(n, 'signal')})" for pair, (n, _) in pairs.items() if n]:
        warn(
            "these groups hold the same signals in part, as when they have more channels between "
            f"them than the recording's rank: {listing(each, 6)}. For {apart}, each such pair goes "
            "without them, and is NaN if nothing else is left of a group",
            "groups-share-signals",
        )
    if each := [pair for pair, (_, nearly) in pairs.items() if nearly]:
        warn(
            f"these groups hold nearly the same signal: {listing(each, 6)}. That happens to large "
            "groups of close sensors, and where referenced or cleaned data were rounded in a file. "
            f"It makes {apart} unreliable there; use smaller groups, or mim",
            "groups-share-signals",
        )


def warn_of_saturation(signals: Signals, name: str, values: np.ndarray) -> None:
    """Of canonical coherence, which is ``(band, node, node)``."""
    rows, columns = signals.sides
    if (values[:, np.not_equal.outer(rows, columns)] > _NEARLY_ONE).any():
        warn(
            f"{name} is over {_NEARLY_ONE} between some groups. Volume conduction alone does that "
            "to groups that are large or close; mim and mic ignore it",
            "groups-share-signals",
        )
