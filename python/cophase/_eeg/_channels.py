"""Which channels an analysis takes: by default, or as ``picks`` says."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral
from typing import TYPE_CHECKING, Any

from cophase._base import listing, warn
from cophase._eeg._names import bare, canonical, clean_names, tidy
from cophase._eeg._roles import BRAIN_TYPES, channel_types, types_in
from cophase._eeg._strays import settled

if TYPE_CHECKING:
    import mne

Picks = str | int | slice | Iterable[str] | Iterable[int] | None


def _default(info: mne.Info, types: list[str]) -> list[int]:
    present = [kind for kind in BRAIN_TYPES if kind in types]
    if not present:  # channels of no stated type may serve, unless their names say what they are
        unstated = ["eeg" if kind == "misc" else "stim" for kind in info.get_channel_types()]
        found = channel_types(info["ch_names"], unstated)
        types = ["misc" if kind == "eeg" else "" for kind in found]
    if not present and "misc" not in types:
        raise ValueError(
            f"none of the channels ({listing(info['ch_names'])}) is EEG or MEG; "
            "name the ones to use with picks (--picks)"
        )
    kinds = present or ["misc"]
    good = [i for i, name in enumerate(info["ch_names"]) if name not in info["bads"]]
    groups = [group for kind in kinds if (group := [i for i in good if types[i] == kind])]
    if not groups:
        raise ValueError("every brain channel is marked bad; choose some with picks (--picks)")
    chosen = next((group for group in groups if len(group) > 1), groups[0])
    if len(groups) > 1:
        warn(
            f"the recording has several sensor types ({listing(present)}); using the {len(chosen)} "
            f"of type {types[chosen[0]]}. Choose a type with picks (--picks)",
            "sensor-type-chosen",
        )
    return chosen


def _named(pick: str, info: mne.Info, types: list[str]) -> list[int]:
    names = info["ch_names"]
    if pick in names:
        return [names.index(pick)]
    groups = {"meg": ("mag", "grad"), "data": BRAIN_TYPES, "all": types}
    good = {kind for i, kind in enumerate(types) if names[i] not in info["bads"]}
    if "csd" in good and "eeg" not in good:  # the type that current source density gives to EEG
        groups["eeg"] = ("csd",)
    kinds = groups.get(pick.lower(), (pick.lower(),))
    typed = [i for i, kind in enumerate(types) if kind in kinds and names[i] not in info["bads"]]
    is_type = any(kind in types for kind in kinds)
    if is_type and pick.islower():
        return typed
    cleaned = clean_names(names)
    # A name may be given with the shared reference or the input's number that it had in the file.
    for spell, given in (
        (tidy, pick),
        (canonical, pick),
        (canonical, pick.rpartition("-")[0]),
        (canonical, bare(pick)),
    ):
        wanted = spell(given).casefold()
        hits = [i for i, name in enumerate(cleaned) if spell(name).casefold() == wanted]
        if len(hits) == 1 and given:
            return hits
    if is_type:
        return typed
    raise ValueError(
        f"picks has {pick!r}, which is neither one channel ({listing(cleaned, 24)}) "
        f"nor a type ({listing(dict.fromkeys(types))}) of this recording"
    )


def each_pick(picks: Picks, n_channels: int) -> list[Any]:
    """The names, types or indices in ``picks``, be it one of them, several or a slice."""
    if isinstance(picks, slice):
        return list(range(n_channels)[picks])
    return list(picks) if isinstance(picks, Iterable) and not isinstance(picks, str) else [picks]


def picked(info: mne.Info, picks: Picks, by_type: bool = True) -> list[str]:
    """The channels that ``picks`` has by name or index, and also ``by_type``."""
    names = info["ch_names"]
    types = info.get_channel_types() if by_type else []
    rows: list[int] = []
    for pick in each_pick(picks, len(names)):
        with suppress(ValueError, IndexError):  # `select` has the words for them
            if isinstance(pick, Integral):
                rows.append(range(len(names))[int(pick)])
            elif isinstance(pick, str):
                rows += _named(pick, info, types)
    return [names[i] for i in rows]


def select(info: mne.Info, picks: Picks = None) -> list[int]:
    """Indices of the channels to analyse.

    By default: the brain channels of one sensor type that are not marked bad. ``picks`` gives
    names (as stored or cleaned), indices or types, in the order wanted; a type leaves out bad
    channels, while a name or an index does not.
    """
    names = info["ch_names"]
    types = types_in(info)
    if picks is None:
        return _default(info, types)
    chosen: list[int] = []
    for pick in each_pick(picks, len(names)):
        if isinstance(pick, str):
            chosen += _named(pick, info, types)
        elif isinstance(pick, bool) or not isinstance(pick, Integral):
            raise ValueError(f"picks has {pick!r}; give channel names, indices or types")
        elif -len(names) <= int(pick) < len(names):
            chosen.append(int(pick) % len(names))
        else:
            raise ValueError(f"picks has index {pick}, but there are {len(names)} channels")
    if not chosen:
        raise ValueError(f"picks={picks!r} selects no channel that is not marked bad")
    # "eeg" and its name both select a channel that was brought back.
    uses, before = Counter(chosen), settled(info)
    if twice := [names[i] for i, n in uses.items() if n > 1 and before.get(names[i]) != types[i]]:
        raise ValueError(f"picks selects {listing(twice)} more than once; give each channel once")
    chosen = list(uses)
    untouched = [names[i] for i in chosen if types[i] == "misc" and before.get(names[i]) == "eeg"]
    if untouched and (info["custom_ref_applied"] or "preprocess" in info["temp"]):
        warn(
            f"picks has {listing(untouched)}, which cleaning and re-referencing pass over; if they "
            "are electrodes, give them the type 'eeg' with set_channel_types before preprocess",
            "uncleaned-picks",
        )
    if len(mixed := [kind for kind in BRAIN_TYPES if any(types[i] == kind for i in chosen)]) > 1:
        warn(f"picks mixes sensor types ({listing(mixed)})", "mixed-sensor-types")
    return chosen
