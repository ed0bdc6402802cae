"""Groups of channels that count as one node: the user's own, the scalp regions, or the lobes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cophase._base import NotEnoughData, listing, warn
from cophase._eeg._names import canonical, is_site
from cophase._eeg._positions import (
    HEAD_CENTRE,
    centre_of,
    flat_positions,
    net_positions,
    standard_positions,
)
from cophase._eeg._region_tables import LOBES, SCALP_REGIONS

Groups = str | Mapping[str, Iterable[str | int]] | None
_FURTHEST = np.cos(np.radians(30))  # from any site: beyond it, a sensor is on the face or the neck


def checked_groups(groups: Any) -> str | dict[str, list[str | int]]:
    """All that can be told without a recording."""
    if isinstance(groups, str) and groups.lower() in ("scalp", "lobes"):
        return groups.lower()
    if not isinstance(groups, Mapping):
        raise ValueError(
            "groups must be 'scalp', 'lobes', or names with their channels, such as "
            f"{{'left': ['F3', 'C3'], 'right': ['F4', 'C4']}}, got {groups!r}"
        )
    found: dict[str, list[str | int]] = {}
    for name, given in groups.items():
        channels = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
        if not channels:
            raise ValueError(f"the group {name!r} is empty")
        for channel in channels:
            if not isinstance(channel, str | int | np.integer) or isinstance(channel, bool):
                raise ValueError(
                    f"the group {name!r} must list names or indices of channels, got {channel!r}"
                )
        if not str(name).strip() or str(name) in found:
            raise ValueError(f"each group needs a name of its own, got {name!r}")
        found[str(name)] = [str(c) if isinstance(c, str) else int(c) for c in channels]
    if len(found) < 2:
        raise ValueError(f"an edge needs 2 groups, and groups has {len(found)}")
    _require_apart(found)
    return found


def _require_apart(groups: Mapping[str, Sequence[Any]]) -> None:
    homes: dict[Any, str] = {}
    for name, channels in groups.items():
        for channel in channels:
            if homes.get(channel) == name:
                raise ValueError(f"the group {name!r} lists the channel {channel!r} twice")
            if channel in homes:
                raise ValueError(
                    f"the groups {homes[channel]!r} and {name!r} overlap in the channel "
                    f"{channel!r}, which would be coupled with itself; give it to one of them"
                )
            homes[channel] = name


def known_positions(names: Sequence[str], own: np.ndarray | None) -> np.ndarray:
    """The recording's own, and otherwise those that the names tell."""
    xyz = np.full((len(names), 3), np.nan) if own is None else own
    for by_names in (standard_positions, net_positions):
        if np.isnan(xyz).any():
            xyz = np.where(np.isnan(xyz), by_names(names), xyz)
    return xyz


def _directions(xyz: np.ndarray) -> np.ndarray:
    known = xyz[np.isfinite(xyz[:, 0])]
    outwards = xyz - ((centre_of(known) if len(known) else None) or HEAD_CENTRE)
    return np.asarray(outwards / np.linalg.norm(outwards, axis=1)[:, None])


def _scalp(names: Sequence[str], positions: np.ndarray | None) -> dict[str, list[int]]:
    """Each sensor goes with the nearest site of the 10-20 system, by its name if that tells."""
    homes = {site: region for region, sites in SCALP_REGIONS.items() for site in sites}
    sites, regions = list(homes), list(homes.values())
    # On the flat map both sides are alike, and rounding gives a tie to the first region.
    apart = np.linalg.norm(flat_positions(names)[:, None] - flat_positions(sites), axis=2).round(6)
    xyz = net_positions(names)
    if np.isnan(xyz).all():
        xyz = known_positions(names, positions)
    near = _directions(xyz) @ _directions(standard_positions(sites)).T
    found: dict[str, list[int]] = {region: [] for region in SCALP_REGIONS}
    for i, name in enumerate(names):
        if np.isfinite(apart[i, 0]):
            if is_site(name):
                found[regions[apart[i].argmin()]].append(i)
        elif near[i].max() > _FURTHEST:
            found[regions[near[i].argmax()]].append(i)
    return found


def _lobes(names: Sequence[str]) -> dict[str, list[int]]:
    places = {name: i for i, name in enumerate(names)}
    each = {
        f"{lobe}-{side}": [f"{part}-{side}" for part in parts.split()]
        for side in ("lh", "rh")
        for lobe, parts in LOBES.items()
    }
    return {lobe: [places[n] for n in own if n in places] for lobe, own in each.items()}


def _by_word(word: str, names: Sequence[str], positions: np.ndarray | None) -> dict[str, list[int]]:
    lobes = _lobes(names)
    if word == "scalp" and any(lobes.values()):
        raise ValueError("these nodes are cortical regions, and not on the scalp; use lobes")
    found = lobes if word == "lobes" else _scalp(names, positions)
    if sum(map(bool, found.values())) < 2:
        cure = (
            "they are for cortical regions (--source), and sensors take scalp"
            if word == "lobes"
            else "give the channels a montage, or list the groups yourself"
        )
        raise NotEnoughData(f"the channels ({listing(names, 5)}) fill no two {word} groups; {cure}")
    if nowhere := sorted(set(range(len(names))).difference(*found.values())):
        warn(
            f"these channels are in no {word} group: {listing(names[i] for i in nowhere)}",
            "group-lacks-channels",
        )
    if empty := [name for name, own in found.items() if not own]:
        warn(f"these groups have no channel: {listing(empty)}", "group-lacks-channels")
    return {name: own for name, own in found.items() if own}


def _warn_of_lacking(channels: Sequence[str]) -> None:
    if channels:
        warn(
            f"these channels are missing, bad or not picked, and in no group: {listing(channels)}",
            "group-lacks-channels",
        )


def members_of_groups(
    groups: Groups,
    names: Sequence[str],
    positions: np.ndarray | None = None,
    may_lack: Iterable[str] | None = (),
) -> dict[str, list[int]]:
    """Each group's places in ``names``. It goes without those that it ``may_lack``; None is any."""
    checked = checked_groups(groups)
    if isinstance(checked, str):
        _warn_of_lacking([name for name in may_lack or () if is_site(name)])
        return _by_word(checked, names, positions)
    exact = {name: i for i, name in enumerate(names)}
    by_site = {canonical(name): i for name, i in exact.items()}
    excused = None if may_lack is None else set(map(canonical, may_lack))
    found: dict[str, list[int]] = {name: [] for name in checked}
    lacking = []
    for name, channels in checked.items():
        for channel in channels:
            if isinstance(channel, int):
                place = channel % len(names) if -len(names) <= channel < len(names) else None
            else:
                place = exact.get(channel, by_site.get(canonical(channel)))
            if place is not None:
                found[name].append(place)
            elif isinstance(channel, str) and (excused is None or canonical(channel) in excused):
                lacking.append(f"{channel} of {name}")
            else:
                raise ValueError(
                    f"the group {name!r} holds {channel!r}, but the channels are {listing(names)}"
                )
        if not found[name]:
            raise NotEnoughData(
                f"the group {name!r} is empty, since {listing(channels)} are missing, bad or not "
                f"picked; the channels are {listing(names)}"
            )
    _require_apart({name: [names[i] for i in own] for name, own in found.items()})
    _warn_of_lacking(lacking)
    return found


def members_among(
    groups: Groups,
    names: Sequence[str],
    regions: Mapping[str, list[int]],
    positions: np.ndarray | None = None,
    may_lack: Iterable[str] | None = (),
) -> dict[str, list[int]]:
    """The same where the channels may be components of ``regions``.

    A group of regions takes the first of each, since all of them would span what the sensors hold.
    """
    if groups is None:
        return dict(regions)
    firsts = {region: own[0] for region, own in regions.items()}
    if regions and isinstance(checked := checked_groups(groups), str):
        rows, lobes = list(firsts.values()), members_of_groups(checked, list(regions))
        return {name: [rows[i] for i in places] for name, places in lobes.items()}
    if regions and isinstance(checked, dict):
        groups = {name: [firsts.get(str(one), one) for one in own] for name, own in checked.items()}
    return members_of_groups(groups, names, positions, may_lack)
