"""Which sensors a step works on, where they are, and the EEG reference."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import mne
import numpy as np
from mne.io.constants import FIFF

from cophase._base import listing, warn
from cophase._eeg import _channels, _devices, _names, _positions, _roles, _strays
from cophase._eeg._mne_private import samples, unlocked
from cophase._eeg._segments import Recording


def set_types(rec: Recording, types: Sequence[str]) -> None:
    old = rec.info.get_channel_types()
    if changed := {n: b for n, a, b in zip(rec.ch_names, old, types, strict=True) if a != b}:
        rec.set_channel_types(changed, on_unit_change="ignore", verbose="error")


def correct_types(rec: Recording) -> None:
    """Retype, in place, the brain channels whose names say that they are something else."""
    reasons, before = _roles.misnamed(rec.info), rec.get_channel_types()
    _roles.warn_of_left_out(reasons)
    set_types(rec, _roles.types_in(rec.info))
    each = zip(rec.ch_names, before, strict=True)
    _strays.settle(rec.info, {name: kind for name, kind in each if name in reasons})


def bring_back(rec: Recording, picks: _channels.Picks) -> None:
    """Make electrodes again, in place, of those that ``picks`` names, so that they are cleaned too.

    Eye, heart and muscle leads keep their types, by which cleaning knows them.
    """
    named, before = _channels.picked(rec.info, picks, by_type=False), _strays.settled(rec.info)
    each = zip(rec.ch_names, rec.get_channel_types(), strict=True)
    set_types(rec, [before.get(n, t) if t == "misc" and n in named else t for n, t in each])


def brain(info: mne.Info) -> list[int]:
    """The good brain channels, of all sensor types."""
    kinds = set(info.get_channel_types()) & set(_roles.BRAIN_TYPES)
    if len(kinds) < 2:
        return _channels.select(info)
    return mne.pick_types(
        info, meg=True, ref_meg=False, eeg=True, csd=True, ecog=True, seeg=True, dbs=True
    ).tolist()


def by_type(info: mne.Info) -> dict[str, list[int]]:
    """The good brain channels of each sensor type."""
    types = info.get_channel_types()
    groups: dict[str, list[int]] = {}
    for index in brain(info):
        groups.setdefault(types[index], []).append(index)
    return groups


def _of_net(info: mne.Info) -> np.ndarray:
    return _positions.net_positions(_devices.net_names(info))


def own_positions(info: mne.Info, picks: Sequence[int]) -> np.ndarray:
    """Positions (channel, 3) in metres: the recording's, else those of its net, else NaN."""
    xyz = np.array([ch["loc"][:3] for ch in info["chs"]], float).reshape(-1, 3)
    xyz[~(np.isfinite(xyz).all(axis=1) & xyz.any(axis=1))] = np.nan
    return (xyz if np.isfinite(xyz).any() else _of_net(info))[list(picks)]


def positions(info: mne.Info, picks: Sequence[int]) -> np.ndarray:
    """As `own_positions`, with the standard one for an electrode that has none."""
    xyz = own_positions(info, picks)
    elsewhere = np.isin(info.get_channel_types(), (*_devices.MEG, *_devices.INTRACRANIAL))
    if (missing := np.isnan(xyz[:, 0]) & ~elsewhere[list(picks)]).any():
        names = _names.clean_names(info["ch_names"])
        xyz[missing] = _positions.standard_positions([names[i] for i in picks])[missing]
    return xyz


def head_positions(info: mne.Info, picks: Sequence[int]) -> np.ndarray:
    """As `positions`, with the electrodes on the head whatever axes and unit they came in."""
    xyz, names = positions(info, range(info["nchan"])), info["ch_names"]
    if len(rows := np.flatnonzero(np.array(info.get_channel_types()) == "eeg")):
        own = own_positions(info, rows.tolist())
        named = _positions.standard_positions(np.take(_names.clean_names(names), rows).tolist())
        known = np.isfinite(own + named).any()
        placed = _positions.by_names(own, named if known else _of_net(info)[rows])
        if placed is None:  # a name is surer than a position that contradicts it; a number is not
            placed = np.full_like(own, np.nan) if known else _positions.by_shape(own)
        xyz[rows] = np.where(np.isnan(placed), named, placed)
    return xyz[list(picks)]


def is_bipolar(info: mne.Info) -> bool:
    """Whether the EEG channels are differences along chains, with no reference in common."""
    channels = [ch for ch in info["chs"] if ch["kind"] == FIFF.FIFFV_EEG_CH]
    if 2 * sum(ch["coil_type"] == FIFF.FIFFV_COIL_EEG_BIPOLAR for ch in channels) > len(channels):
        return True
    seconds = [ch["ch_name"].split("-")[1].strip() for ch in channels if "-" in ch["ch_name"]]
    if 2 * len(seconds) <= len(channels):
        return False
    # One or two second electrodes are a common reference or the two ears.
    return int(np.isfinite(_positions.standard_positions(sorted(set(seconds)))[:, 0]).sum()) > 2


def channel_named(info: mne.Info, name: str) -> int | None:
    """By its name as stored, or else as cleaned and in any letter case."""
    cleaned = _names.clean_names(info["ch_names"])
    known = {_names.canonical(own).lower(): i for i, own in enumerate(cleaned)}
    known |= {own: i for i, own in enumerate(info["ch_names"])}
    return known.get(name, known.get(_names.canonical(name).lower()))


def _named(info: mne.Info, names: Sequence[str]) -> list[int]:
    found = []
    for name in names:
        if (index := channel_named(info, name)) is None:
            raise ValueError(
                f"reference={name!r} is not a channel: give 'average', 'csd', 'rest', False or "
                f"any of {listing(info['ch_names'], 24)}"
            )
        if info["ch_names"][index] in info["bads"]:
            raise ValueError(f"reference={name!r} is a bad channel: choose another, or 'average'")
        found.append(index)
    return found


def reference_channels(
    info: mne.Info, reference: str | Sequence[str], say: Callable[[str, str], None] = warn
) -> list[int]:
    """The channels whose mean is the new reference; none, with the reason said, if none can be."""
    types = info.get_channel_types()
    good = [
        i for i, t in enumerate(types) if t == "eeg" and info["ch_names"][i] not in info["bads"]
    ]
    if not good and reference == "average":  # the default, which MEG has no use for
        return []
    if not good:
        why = "there is no good EEG channel"
    elif is_bipolar(info):
        why = "the montage is bipolar"
    elif reference != "average":
        return _named(info, [reference] if isinstance(reference, str) else reference)
    elif len(good) < 3:
        why = "the average of fewer than 3 channels leaves copies of one signal"
    else:
        return good
    say(f"not re-referenced: {why}; reference=False silences this", "not-rereferenced")
    return []


def rereference(rec: Recording, channels: list[int]) -> None:
    """Subtract the mean of ``channels`` from every EEG channel, in place."""
    rows = np.moveaxis(samples(rec), -2, 0)
    mean = np.zeros(rows.shape[1:])
    for index in channels:
        mean += rows[index]
    mean /= len(channels)
    for index, kind in enumerate(rec.info.get_channel_types()):
        if kind == "eeg":
            rows[index] -= mean
    with unlocked(rec.info):
        rec.info["custom_ref_applied"] = FIFF.FIFFV_MNE_CUSTOM_REF_ON
    drop_average_projector(rec.info)


def drop_average_projector(info: mne.Info) -> None:
    with unlocked(info):
        info["projs"] = [p for p in info["projs"] if p["kind"] != FIFF.FIFFV_PROJ_ITEM_EEG_AVREF]
