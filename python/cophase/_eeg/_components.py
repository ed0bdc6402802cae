"""Channels that are the components of cortical regions, and the band that they were fitted to."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from cophase._eeg._notes import notes_of

if TYPE_CHECKING:
    import mne

FITTED_BAND = "fitted band"
"""The key of its note."""
_COMPONENT = re.compile(r"(.+)#(\d+)")


def component_names(regions: Iterable[str], count: int) -> list[str]:
    """A region with one signal keeps its name."""
    if count == 1:
        return list(regions)
    return [f"{region}#{k}" for region in regions for k in range(1, count + 1)]


def regions_of_components(names: Sequence[str]) -> dict[str, list[int]]:
    """Each region's places in ``names``, the first component first; nothing for other names."""
    parts = [found for name in names if (found := _COMPONENT.fullmatch(name))]
    if len(parts) < len(names):
        return {}
    regions: dict[str, list[int]] = {}
    for place, found in enumerate(parts):
        regions.setdefault(found[1], []).append(place)
    return {name: sorted(own, key=lambda i: int(parts[i][2])) for name, own in regions.items()}


def regions_in(info: mne.Info, rows: Sequence[int]) -> dict[str, list[int]]:
    """The same of a recording's channels, where no sensor counts, whatever its name."""
    from mne.io.constants import FIFF

    if any(info["chs"][i]["kind"] != FIFF.FIFFV_MISC_CH for i in rows):
        return {}
    # A FIF file keeps a channel's place, but not the frame of it.
    if not all(abs(info["chs"][i]["loc"][:3]).sum() > 0 for i in rows):
        return {}
    return regions_of_components([info["ch_names"][i] for i in rows])


def fitted_band(info: mne.Info) -> tuple[float, float] | None:
    band = notes_of(info).get(FITTED_BAND)
    return None if band is None else (band[0], band[1])
